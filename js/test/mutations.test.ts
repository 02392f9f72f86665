// Rust's verdict, with its reason or its result, on the fixtures and on changes to them.

import assert from "node:assert/strict";
import { test } from "node:test";

import { readReceipt } from "../src/draw/receipt.js";
import { hashCommittee } from "../src/proof/lineage.js";
import { readProof } from "../src/proof/proof.js";
import { Dice, times } from "./support/dice.js";
import { EXAMPLE, fixtures, read, type Sample } from "./support/files.js";
import { mutate, substitutions } from "./support/mutate.js";
import { assertAgreement, type Question } from "./support/oracle.js";
import { garble, respellTime, VALUES } from "./support/spellings.js";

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
  test(`seeded mutations of ${kind}s get Rust's verdict`, (t) => {
    const dice = new Dice(kind);
    const askers = SAMPLES.filter((it) => it.kind === kind).map((it) => asker(dice, it));
    const tally = assertAgreement(
      t,
      times(count, () => dice.pick(askers)()),
    );
    assert(tally.accepted > count / 6 && tally.accepted < count / 2);
    assert(Object.keys(tally.counts).length >= (kind === "plan" ? 5 : 15));
  });
}

test("each field gets Rust's verdict when it is absent, odd or there twice", (t) => {
  const values = ["null", "[]", "{}", '""', "0", "-0", "1e999", '"\\ud800"'];
  const receipt = read("tests/fixtures/plan-v3/receipt.json");
  const { chainHash } = readReceipt(receipt).plan;
  const texts = [...substitutions(receipt, values)];
  const tally = assertAgreement(
    t,
    texts.map((text) => plainly({ kind: "receipt", text, chainHash })),
  );
  assert(tally.accepted > 100);
});

test("a value that a later one replaces is held to Rust's limits", (t) => {
  const reserved = '{"$serde_json::private::RawValue": "3"}';
  const room = (1 << 20) - (/\{\n +"round".*?\}/s.exec(EXAMPLE.text)?.[0].length ?? 0) - 11;
  const long = [room, room + 1].map((bytes) => `"é${"a".repeat(bytes - 2)}"`);
  const texts = [...VALUES, ...long, reserved, reserved.replace("{", '{"a":0,')].flatMap((value) =>
    ['"round": 3', '"block"'].map((key) => {
      return EXAMPLE.text.replace(key, () => `${key.split(":")[0]}:${value},${key}`);
    }),
  );
  const tally = assertAgreement(
    t,
    texts.map((text) => plainly({ ...EXAMPLE, text })),
  );
  assert(tally.accepted > 20);
});

test("times are read and printed as Rust does", (t) => {
  const dice = new Dice("times");
  const seeds = [
    ...["2027-03-01T18:00:00Z", "2024-02-29T23:59:59.999999999Z", "1969-12-31T23:59:59.5Z"],
    ...["0000-01-01T00:00:00Z", "9999-12-30T22:00:00.999999999Z", "9999-12-30T22:00:01Z"],
    ...["-009999-01-02T01:59:59Z", "-009999-01-02T01:59:58.9Z", "-000001-12-31T00:00:00.1Z"],
  ];
  const texts = times(10_000, () => {
    const text = respellTime(dice, dice.pick(seeds));
    return dice.oneIn(2) ? text : garble(dice, text, [..."00112356669:-+.,TZ[]=!/a_"]);
  });
  const tally = assertAgreement(
    t,
    [...seeds, ...texts].map((text) => ({ kind: "time", text })),
  );
  assert(tally.accepted > 2000);
});
