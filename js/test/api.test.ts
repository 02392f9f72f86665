// What a caller sees: arguments, results and errors.

import assert from "node:assert/strict";
import { test } from "node:test";

import { normalise } from "../src/draw/entry.js";
import * as api from "../src/index.js";
import { Client, VerifyError, verifyProof, verifyReceipt } from "../src/index.js";
import { inspect } from "../src/inspect.js";
import { hashValidators, precommit, validators } from "../src/proof/commit.js";
import { hashHeader } from "../src/proof/header.js";
import { readProof } from "../src/proof/proof.js";
import { EXAMPLE, fixtures, read, VECTORS } from "./support/files.js";
import { mock, saying } from "./support/mock.js";

const { text: proof, chainHash } = EXAMPLE;
const receipt = read("tests/fixtures/v1/receipt.json");
const file = JSON.parse(receipt) as {
  plan_hash: string;
  plan: { chain_hash: string };
  proof: { beacon: object };
};

const BAD_HASHES = [undefined, null, "", "00", `0x${chainHash}`, "g".repeat(64), 1, [chainHash]];
const BAD_ROUNDS = [null, 0, -1, 1.5, NaN, Infinity, 2 ** 53, "3", 3n];
const BAD_TIMES = [null, "", "soon", "2027-03-01T18:00:00", "2027-03-01", 0, new Date(NaN), {}];

/** Options that hold one mistake each. */
function mistakes(bad: Record<string, unknown[]>): never[] {
  const rules = { chainHash: BAD_HASHES, committeeHash: BAD_HASHES.slice(1), ...bad };
  const fields = Object.entries(rules).flatMap(([name, values]) =>
    values.map((value) => ({ chainHash, [name]: value })),
  );
  const misspelt = ["chain_hash", "planhash", "constructor"].map((name) => ({
    chainHash,
    [name]: chainHash,
  }));
  return [undefined, null, chainHash, [], {}, ...fields, ...misspelt] as never[];
}

test("the package exports only what it promises", () => {
  const names = ["Client", "ClientError", "VerifyError", "verifyProof", "verifyReceipt"];
  assert.deepEqual(Object.keys(api).sort(), names);
});

test("a proof gives its beacon, and a receipt its draw", () => {
  const options = { chainHash: ` ${chainHash.toUpperCase()}\n`, round: 3, after: undefined };
  assert.deepEqual(verifyProof(proof, options), (JSON.parse(proof) as { beacon: 0 }).beacon);

  const trust = { chainHash: file.plan.chain_hash };
  const after = "2026-12-21T07:20:24Z";
  assert.deepEqual(verifyReceipt(receipt, { ...trust, planHash: file.plan_hash }), {
    winners: ["Dai", "Ada"],
    planHash: file.plan_hash,
    plan: { ...trust, after, winners: 2, entries: ["Ada", "Boris", "Chloé", "Dai", "Emeka"] },
    beacon: file.proof.beacon,
  });
  assert(verifyProof(JSON.stringify(file.proof), { ...trust, after: new Date(after) }));
});

test("a mistake in the arguments throws, and never skips a check", () => {
  const refusal = { name: "VerifyError", code: "bad_argument" };
  for (const options of mistakes({ round: BAD_ROUNDS, after: BAD_TIMES, planHash: [chainHash] })) {
    assert.throws(() => verifyProof(proof, options), refusal);
  }
  for (const options of mistakes({ planHash: BAD_HASHES.slice(1), round: [3] })) {
    assert.throws(() => verifyReceipt(receipt, options), refusal);
  }
  for (const text of [undefined, null, file, Buffer.from(proof)] as never[]) {
    assert.throws(() => verifyProof(text, { chainHash }), refusal);
    assert.throws(() => verifyReceipt(text, { chainHash }), refusal);
  }
});

test("a client with a bad argument asks no node", async (t) => {
  const refusal = { name: "ClientError", code: "bad_argument" };
  const node = await mock(t, saying(proof));
  for (const trust of mistakes({})) assert.throws(() => new Client(node.url, trust), refusal);
  for (const urls of [undefined, [], "", "localhost:1", "/beacon", [node.url, null]] as never[]) {
    assert.throws(() => new Client(urls, { chainHash }), refusal);
  }
  const client = new Client(new URL(node.url), { chainHash });
  for (const round of BAD_ROUNDS as never[]) {
    await assert.rejects(client.round(round), refusal);
    await assert.rejects(client.proof(round), refusal);
    assert.throws(() => client.watch({ from: round }), refusal);
  }
  for (const after of BAD_TIMES as never[]) {
    await assert.rejects(client.after(after), refusal);
    await assert.rejects(client.proof({ after }), refusal);
  }
  for (const options of [{ signal: true }, { onRetry: 1 }, { timeout: 1 }, t.signal] as never[]) {
    await assert.rejects(client.latest(options), refusal);
  }
  assert.equal(node.requests.length, 0);
});

test("an error says where the text is wrong, and is safe to print", () => {
  const message = (text: string) => {
    try {
      return assert.fail(verifyProof(text, { chainHash }).randomness);
    } catch (error) {
      assert(error instanceof VerifyError && error.code === "malformed");
      return error.message.replace("not a valid proof: ", "");
    }
  };
  assert.equal(message(""), "the text ends too soon at line 1 column 1");
  assert.equal(
    message(proof.replace("{", '{"\\u001b":0,')),
    "unknown field `\\u{1b}` at line 1 column 11",
  );
  assert.match(
    message(proof.replace('"round": 3', '"round": 3.0')),
    /whole number .* line 4 column/,
  );
  // No such text could be put to Rust.
  assert.equal(
    message(proof.replace('"round"', '"round": "\ud800", $&')),
    "it holds half a character",
  );
});

test("a field of many megabytes does not overflow the stack", () => {
  const [many, time] = [15 << 20, "46.889502905Z"];
  for (const [place, padding] of [
    [time, `[${"a/".repeat(many)}a]`],
    [time, `[a=${"a-".repeat(many)}a]`],
    ['"state_hash": "', "\u2003".repeat(many)],
  ] as const) {
    assert.equal(verifyProof(proof.replace(place, place + padding), { chainHash }).round, 3);
  }
  assert.equal(normalise(`a${"\u2003".repeat(many)}b`), "a b");
});

test("inspect tells the kinds apart, and checks each", () => {
  for (const { kind, text, chainHash } of fixtures()) {
    const found = inspect(`\ufeff${text}`);
    assert.equal(found.kind, kind);
    if (found.kind === "proof") assert.equal(found.chainHash, chainHash);
    if (found.kind === "receipt")
      assert.deepEqual(found.receipt, verifyReceipt(text, { chainHash }));
  }
  assert.throws(() => inspect(receipt.replace('"Dai"', '"Emeka"')), { code: "other_winner" });
  assert.throws(() => inspect(proof.replace('"round": 3', '"round": 4')), { code: "not_included" });
  for (const text of ["", "{}", "[]", '{"plan": 1}', proof + " ".repeat(32 << 20)]) {
    assert.throws(() => inspect(text), { code: "malformed" });
  }
});

test("the steps in docs/vectors-proofs.json hold", () => {
  for (const vector of VECTORS.proofs) {
    const { header, commit, committees } = readProof(JSON.stringify(vector.proof));
    const set = validators(committees.at(-1)?.members ?? []);
    assert.deepEqual(
      set.map(({ seat }) => seat),
      vector.seats_in_engine_order,
    );
    assert.equal(hashValidators(set), vector.validators_hash);
    assert.equal(hashHeader(header), vector.header_hash);
    const signed = commit.votes.map(({ time }) => precommit(header, commit)(time));
    assert.deepEqual(signed, vector.precommits);
  }
});
