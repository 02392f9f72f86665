// What a caller sees: arguments, results and errors.

import assert from "node:assert/strict";
import { test } from "node:test";

import { normalise } from "../src/draw/entry.js";
import { planToJson, readPlan } from "../src/draw/file.js";
import { planHash } from "../src/draw/plan.js";
import { drawReceipt } from "../src/draw/receipt.js";
import * as api from "../src/index.js";
import { Client, VerifyError, verifyProof, verifyReceipt } from "../src/index.js";
import { inspect } from "../src/verify.js";
import { hashValidators, precommit, validators } from "../src/proof/commit.js";
import { hashHeader } from "../src/proof/header.js";
import { readProof } from "../src/proof/proof.js";
import { EXAMPLE, fixtures, read, VECTORS } from "./support/files.js";
import { Ledger } from "./support/ledger.js";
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
    publishBy: "2026-12-21T07:15:24Z",
    rehearsal: false,
    plan: { ...trust, after, winners: 2, entries: ["Ada", "Boris", "Chloé", "Dai", "Emeka"] },
    beacon: file.proof.beacon,
  });
  assert(verifyProof(JSON.stringify(file.proof), { ...trust, after: new Date(after) }));
});

test("a receipt is checked against a published plan hash, unless the caller opts out", () => {
  const trust = { chainHash: file.plan.chain_hash };
  const refusal = { code: "bad_argument", message: /`planHash`, or `unverified: true`/ };
  for (const options of [trust, { ...trust, planHash: undefined, unverified: false }]) {
    assert.throws(() => verifyReceipt(receipt, options as never), refusal);
  }
  assert.equal(verifyReceipt(receipt, { ...trust, unverified: true }).planHash, file.plan_hash);
  const other = { ...trust, planHash: chainHash, unverified: true };
  assert.throws(() => verifyReceipt(receipt, other), { code: "other_plan" });
});

test("a rehearsal says so, and its mark cannot be taken off", () => {
  const real = { chainHash, round: 3, winners: 1, entries: ["Ada", "Bo"] };
  const plan = { ...real, rehearsal: true } as const;
  const [text, options] = [drawReceipt(plan, proof), { chainHash, planHash: planHash(plan) }];
  const { rehearsal, publishBy, beacon } = verifyReceipt(text, options);
  assert.equal(rehearsal, true);
  assert.equal(Date.parse(publishBy), Date.parse(beacon.time.replace(/\.\d+/, "")) - 300_000);
  assert.match(planToJson(plan), /^{\n {2}"version": 4,\n {2}"rehearsal": true,\n/);

  const stripped = text
    .replace('"rehearsal": true,', "")
    .replaceAll('"version": 4', '"version": 1');
  assert.throws(() => verifyReceipt(stripped, options), { code: "other_plan" });
  for (const mark of [
    '"version": 4',
    '"version": 1, "rehearsal": false',
    '"version": 3, "rehearsal": true',
  ]) {
    const changed = planToJson(real).replace('"version": 1', mark);
    assert.throws(() => readPlan(changed), { code: "malformed" });
  }
});

test("a mistake in the arguments throws, and never skips a check", () => {
  const refusal = { name: "VerifyError", code: "bad_argument" };
  for (const options of mistakes({ round: BAD_ROUNDS, after: BAD_TIMES, planHash: [chainHash] })) {
    assert.throws(() => verifyProof(proof, options), refusal);
  }
  for (const options of mistakes({ planHash: BAD_HASHES.slice(1), round: [3] })) {
    const lenient = options && { unverified: true, ...(options as object) };
    assert.throws(() => verifyReceipt(receipt, lenient), refusal);
  }
  assert.throws(() => verifyReceipt(receipt, { chainHash, unverified: "no" as never }), refusal);
  for (const text of [undefined, null, file, Buffer.from(proof)] as never[]) {
    assert.throws(() => verifyProof(text, { chainHash }), refusal);
    assert.throws(() => verifyReceipt(text, { chainHash, unverified: true }), refusal);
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
    assert.throws(() => client.range(round, 9), refusal);
    assert.throws(() => client.range(1, round), refusal);
  }
  assert.throws(() => client.range(3, 2), refusal);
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
  const changed = (from: string | RegExp, to: string) => message(proof.replace(from, to));
  assert.match(message("\x1b[2J"), /^it is not JSON \([^\p{Cc}]*$/u);
  assert.equal(changed("{", '{"\\u001b":0,'), "unknown field \\u{1b}");
  assert.equal(changed('"round": 3,', ""), "beacon.round is missing");
  assert.match(changed('"round": 3', '"round": "3"'), /^beacon.round must be a whole number/);
  assert.match(changed(/"time": "\d{4}-\d\d-\d\d/, '"time": "2027-02-30'), /^beacon.time must be/);
  // A mail program has wrapped a long line.
  assert.match(changed(/"randomness": "\w{20}/, "$&\n  "), /not JSON.*as an attached file/);
});

test("what JSON.parse would hide is refused", () => {
  const options = { chainHash: file.plan.chain_hash, planHash: file.plan_hash };
  for (const [from, to, message] of [
    ['"winners": [', '"winners": ["Eve"], $&', /same key twice/],
    ['"winners": [', '"winn\\u0065rs": ["Eve"], $&', /same key twice/],
    ['"randomness"', `"randomness": "${"0".repeat(64)}", $&`, /same key twice/],
    ['"winners": 2', '"winners": 2.0000000000000000001', /not a plain whole number/],
    ['"winners": 2', '"winners": 2e0', /not a plain whole number/],
    ['"version": 1', '"__proto__": {}, $&', /unknown field __proto__/],
    ['"Boris"', '"Bo\\ud800"', /plan.entries\[1\] must be Unicode text/],
  ] as const) {
    const refusal = { code: "malformed", message };
    assert.throws(() => verifyReceipt(receipt.replace(from, to), options), refusal, to);
  }
  const punctuated = { chainHash, round: 3, winners: 1, entries: ['a": 1.5, \\', '\\": {'] };
  assert.deepEqual(readPlan(planToJson(punctuated)), punctuated);
});

test("a height past 2^53 is checked in its last digit", () => {
  const ledger = new Ledger(undefined, { initial_height: 2n ** 60n });
  const text = ledger.text(3, { beacon: { height: 2n ** 60n + 3n } });
  const options = { chainHash: ledger.chainHash };
  assert.equal(verifyProof(text, options).height, 2 ** 60);
  const changed = text.replace(String(2n ** 60n + 3n), String(2n ** 60n + 4n));
  assert.throws(() => verifyProof(changed, options), { code: "not_included" });
});

test("a hostile text of many megabytes exhausts neither the stack nor the heap", () => {
  const many = 15 << 20;
  for (const [text, message] of [
    ["[".repeat(many) + "]".repeat(many), /more values than/],
    [`[${"{},".repeat(10 << 20)}{}]`, /more values than/],
    [`[${"0,".repeat(many)}0]`, /more values than/],
    ["[".repeat(100_000) + "]".repeat(100_000), /not a valid proof/],
    [proof.replace('"round": 3', `"round": ${"9".repeat(many)}`), /not a plain whole number/],
    [proof.replace('"state_hash": "', `$&${'\\"'.repeat(many)}`), /state_hash must be/],
  ] as const) {
    assert.throws(() => verifyProof(text, { chainHash }), { code: "malformed", message });
  }
  assert.equal(normalise(`a${"\u2003".repeat(many)}b`), "a b");
});

test("inspect tells the kinds apart, and checks each", () => {
  for (const { kind, text, chainHash } of fixtures()) {
    const found = inspect(`\ufeff${text}`);
    assert.equal(found.kind, kind);
    if (found.kind === "proof") assert.equal(found.chainHash, chainHash);
    if (found.kind === "receipt")
      assert.deepEqual(found.receipt, verifyReceipt(text, { chainHash, unverified: true }));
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
