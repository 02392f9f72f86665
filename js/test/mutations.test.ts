// This package against the Rust library, on the fixtures and on seeded changes to them.

import assert from "node:assert/strict";
import { test } from "node:test";

import { planToJson } from "../src/draw/file.js";
import { readReceipt } from "../src/draw/receipt.js";
import { hashCommittee } from "../src/proof/lineage.js";
import { readProof } from "../src/proof/proof.js";
import { Dice, times } from "./support/dice.js";
import { EXAMPLE, fixtures, read, type Sample } from "./support/files.js";
import { mutate, substitutions } from "./support/mutate.js";
import { assertAgreement, assertNoLaxer, type Question } from "./support/oracle.js";

const proofIn = (receipt: string) => JSON.stringify((JSON.parse(receipt) as { proof: 0 }).proof);

const SAMPLES = fixtures().flatMap((sample): Sample[] =>
  sample.kind === "receipt" && sample.text.includes('"version": 1,\n  "plan_hash"')
    ? [sample, { ...sample, kind: "proof", text: proofIn(sample.text) }]
    : [sample],
);

function plainly({ kind, text, chainHash }: Sample): Question {
  return kind === "plan" ? { kind, text } : { kind, text, options: { chainHash } };
}

/** Makes questions about changed copies of `sample`, with options that mostly suit it. */
function asker(dice: Dice, { kind, text, chainHash }: Sample): () => Question {
  if (kind === "plan") return () => ({ kind, text: mutate(dice, text) });
  const { chain, committees, beacon, previous } = readProof(
    kind === "proof" ? text : proofIn(text),
  );
  const pins = committees.map((link) => hashCommittee(chain, link));
  const trust = () => ({
    chainHash: dice.mostly(30, chainHash, dice.hex()),
    committeeHash: dice.mostly(5, undefined, dice.hex(), ...pins, ...pins),
  });
  if (kind === "receipt") {
    const { planHash } = readReceipt(text);
    return () => ({
      kind,
      text: mutate(dice, text),
      options: { ...trust(), planHash: dice.mostly(3, undefined, planHash, planHash, dice.hex()) },
    });
  }
  const round = Number(beacon.round);
  const moments = [beacon.time, previous?.beacon.time ?? chain.genesis_time];
  const near = moments.flatMap((time) => ["0Z", "9Z"].map((end) => time.replace(/\dZ/, end)));
  return () => ({
    kind,
    text: mutate(dice, text),
    options: {
      ...trust(),
      round: dice.mostly(5, undefined, round, round, round + 1),
      after: dice.mostly(5, undefined, ...moments, ...near),
    },
  });
}

test("every fixture is accepted, with Rust's result", (t) => {
  assert(SAMPLES.length >= 14);
  assert.equal(assertAgreement(t, SAMPLES.map(plainly)).accepted, SAMPLES.length);
});

test("a document of one kind is not taken for another", (t) => {
  const kinds = ["proof", "plan", "receipt"] as const;
  const questions = SAMPLES.flatMap((sample) =>
    kinds.filter((kind) => kind !== sample.kind).map((kind) => plainly({ ...sample, kind })),
  );
  assert.equal(assertAgreement(t, questions).accepted, 0);
});

for (const [kind, count] of Object.entries({ proof: 3000, receipt: 2000, plan: 3000 })) {
  test(`seeded mutations of ${kind}s pass only if Rust passes them`, (t) => {
    const dice = new Dice(kind);
    const askers = SAMPLES.filter((it) => it.kind === kind).map((it) => asker(dice, it));
    const tally = assertNoLaxer(
      t,
      times(count, () => dice.pick(askers)()),
    );
    assert(tally.accepted > count / 20 && tally.accepted < count / 2);
    assert(Object.keys(tally.counts).length >= (kind === "plan" ? 5 : 15));
  });
}

test("no field passes when absent, odd or there twice, unless it does in Rust", (t) => {
  const values = ["null", "[]", "{}", '""', "0", "-0", "1e999", '"\\ud800"'];
  const receipt = read("tests/fixtures/plan-v3/receipt.json");
  const { chainHash } = readReceipt(receipt).plan;
  const texts = [...substitutions(receipt, values)];
  const tally = assertNoLaxer(
    t,
    texts.map((text) => plainly({ kind: "receipt", text, chainHash })),
  );
  assert(tally.accepted > 0);
});

test("every time that a release can write has Rust's hash, to the nanosecond", (t) => {
  const dice = new Dice("times");
  const edges = [
    ...["2024-02-29T23:59:59.999999999Z", "1969-12-31T23:59:59.5Z", "1970-01-01T00:00:00Z"],
    ...["0000-01-01T00:00:00Z", "9999-12-30T22:00:00.999999999Z", "2027-03-01T18:00:00.000000001Z"],
    ...["-009999-01-02T01:59:59Z", "-000001-12-31T00:00:00.1Z"],
  ];
  const seeded = times(500, () => {
    const whole = new Date(1000 * dice.below(2 ** 32)).toISOString().slice(0, 19);
    const fraction = String(dice.below(1e9)).padStart(9, "0");
    return `${whole}.${fraction.slice(dice.below(9))}${dice.pick(["Z", "+05:30", "-11:00"])}`;
  });
  const plan = JSON.parse(read("tests/fixtures/v1/plan.json")) as object;
  const questions = [...edges, ...seeded].map((after): Question => {
    return { kind: "plan", text: JSON.stringify({ ...plan, after }) };
  });
  assert.equal(assertAgreement(t, questions).accepted, questions.length);
});

test("a plan's round has Rust's hash in every digit, past 2^53 too", (t) => {
  const { chainHash } = EXAMPLE;
  const questions = [2n ** 53n, 2n ** 53n + 1n, 2n ** 64n - 1n].map((round): Question => {
    return { kind: "plan", text: planToJson({ chainHash, round, winners: 1, entries: ["Ada"] }) };
  });
  assert.equal(assertAgreement(t, questions).accepted, 3);
});
