// Draws: the published vectors, and Rust's very bytes for seeded plans of every kind.

import assert from "node:assert/strict";
import { test } from "node:test";

import { flaw, likeness, locator, normalise, readCode, seal } from "../src/draw/entry.js";
import { planToJson, readPlan } from "../src/draw/file.js";
import { type Plan, planHash } from "../src/draw/plan.js";
import { awardOf, drawReceipt, drawWinners } from "../src/draw/receipt.js";
import { isNear, plain, unseal } from "../src/draw/spelling.js";
import { below, words } from "../src/draw/sample.js";
import { verifyReceipt } from "../src/index.js";
import { Dice, times } from "./support/dice.js";
import { EXAMPLE, read } from "./support/files.js";
import { Ledger, seats, timeOf } from "./support/ledger.js";
import { mutate } from "./support/mutate.js";
import { assertAgreement, assertNoLaxer, type Question } from "./support/oracle.js";

const MAX = Number.MAX_SAFE_INTEGER;

test("the vectors in docs/draws.md hold", () => {
  const page = read("docs/draws.md");
  const value = (name: string) =>
    new RegExp(`^${name} +([\\da-f]{64})$`, "m").exec(page)?.[1] ?? "";
  const vectors = [...page.matchAll(/^plan +(.*)\nhash +(.*)\nwords +(.*)\nwinners +(.*)$/gm)];
  assert(vectors.length >= 7);
  for (const [, fields = "", hash = "", first, winners = ""] of vectors) {
    const file = { version: 1, chain_hash: value("chain_hash"), ...(JSON.parse(fields) as object) };
    const plan = readPlan(JSON.stringify(file));
    assert.equal(planHash(plan), hash);
    const next = words(hash, value("randomness"));
    assert.equal(times(5, () => next().toString(16).padStart(16, "0")).join(" "), first);
    assert.deepEqual(drawWinners(plan, hash, value("randomness")), JSON.parse(winners));
  }
  const seals = [...page.matchAll(/^sealed +(\w{64}) (\S+) (.*)$/gm)];
  assert(seals.length >= 2);
  for (const [, sealed, code = "", entry = ""] of seals) {
    assert.equal(seal(readCode(code) ?? "", entry), sealed);
  }
});

test("a word in the last, incomplete run is passed over", () => {
  const from =
    (...words: bigint[]) =>
    () =>
      words.shift() ?? assert.fail("too many were taken");
  const last = 2n ** 64n - 1n;
  assert.equal(below(10n, from(last, last - 5n, last - 6n)), 9n);
  assert.equal(below(16n, from(last)), 15n);
});

function oddPlan(dice: Dice, ledger: Ledger): Plan {
  const size = dice.pick([1, 2, 3, 7, 8, 9, 40]);
  const plan: Plan = {
    chainHash: ledger.chainHash,
    committeeHash: dice.mostly<string | undefined>(
      4,
      undefined,
      dice.hex(),
      ...ledger.committeeHashes,
    ),
    ...(dice.oneIn(2)
      ? { round: dice.mostly(10, 3, 4) }
      : { after: timeOf(dice.mostly(10, 3, 2)) }),
    winners: 1 + dice.below(size),
  };
  if (dice.oneIn(3)) {
    const [min = 0, max = 0] = dice.pick([
      [1, size],
      [-size, 0],
      [-MAX, MAX],
      [MAX - size, MAX],
      [-2, MAX],
    ]);
    plan.range = { min, max, repeats: dice.oneIn(2) };
  } else if (dice.oneIn(4)) {
    Object.assign(plan, { private: true, entries: times(size, () => dice.hex()).sort() });
  } else {
    const names = ["Ada", "Chloé", "李", "😀", '"\\u00001"', "<b>", "__proto__", "a\u200db"];
    plan.entries = times(size, (index) => dice.pick(names) + dice.mostly(20, ` ${index}`, ""));
  }
  if (plan.entries && dice.oneIn(2)) {
    const most = dice.pick([1, 5, 1000]);
    const scale = dice.pick([1, Math.floor(MAX / size / most), Math.floor(MAX / most)]);
    plan.weights = times(size, () => scale * (1 + dice.below(most)));
  }
  if (dice.oneIn(4)) plan.rehearsal = true;
  if (dice.oneIn(3)) plan.title = "Fête de l’été";
  if (dice.oneIn(3) && plan.winners > 1) plan.reserves = 1 + dice.below(plan.winners - 1);
  const places = plan.winners - (plan.reserves ?? 0);
  if (dice.oneIn(3))
    plan.prizes = [
      { name: "Bike", count: 1 },
      { name: "Mug", count: places - 1 },
    ];
  return plan;
}

test("seeded plans give Rust's receipts byte for byte, and changed ones pass only if they do in Rust", (t) => {
  const [dice, ledger] = [new Dice("plans"), new Ledger()];
  const older = ledger.text(3, { beacon: { height: 2n ** 64n - 1n } });
  const proof = ledger.change(seats(3, 2, 1)).text(3);
  const draws = times(1000, (): Question => {
    const text = planToJson(oddPlan(dice, ledger));
    return { kind: "draw", text, proof: dice.mostly(3, proof, older) };
  });
  const tally = assertAgreement(t, draws);
  assert(tally.accepted > 400);

  const options = { chainHash: ledger.chainHash };
  const receipts = tally.results as string[];
  const about = (text: string): Question => ({ kind: "receipt", text, options });
  assert.equal(assertAgreement(t, receipts.map(about)).accepted, receipts.length);
  const changed = receipts.map((text) => about(mutate(dice, text)));
  assert(assertNoLaxer(t, changed).accepted < receipts.length / 2);
});

test("every character is normalised and judged as in Rust", (t) => {
  const plan = (entries: string[]): Question => {
    const text = planToJson({ chainHash: EXAMPLE.chainHash, round: 1, winners: 1, entries });
    return { kind: "plan", text };
  };
  // Unicode never changes the form of a character that it has assigned, but it assigns more.
  const isSettled = (char: string) => /[^\p{Cn}\p{Cs}\p{Co}]|[\u2060-\u206f]/u.test(char);
  const chars = times(0x20000, (code) => String.fromCodePoint(code)).filter(isSettled);
  const entry = (char: string) => `${char}e${char}\u0301${char}`;
  const [controls, others] = [/\p{Cc}/u, /\P{Cc}/u].map((kind) =>
    chars.filter((it) => kind.test(it)),
  );
  const questions = [
    plan(others?.map(entry) ?? []),
    ...(controls ?? []).map((it) => plan([entry(it)])),
  ];
  assert.deepEqual(assertAgreement(t, questions).counts, { accepted: 7, bad_entry: 59 });
});

test("entries that a reader would take for one have the same likeness", () => {
  const alike = [
    ["ADA", "ada"],
    ["Straße", "STRASSE"],
    ["ＯＤＯΣ", "odoσ"],
    ["O’Neil", "o'neil\u200d"],
  ];
  for (const [a = "", b = ""] of alike) assert.equal(likeness(a), likeness(b));
  assert.notEqual(likeness("Chloé"), likeness("Chloe"));
  assert.equal(normalise("\ufeff Chloe\u0301\x85\xa0X\xad "), "Chloé X");
  assert.equal(flaw("a\x07"), "holds the control character U+0007");
  assert.equal(flaw("a\ud800"), "holds half a character");
});

test("near names differ in accents, punctuation, spacing or order, and in nothing else", () => {
  const near = (one: string, other: string) => isNear(plain(one), plain(other));
  assert(near("Łukasz O’Neil", "lukasz o neil") && near("Kim, Eun-ji", "Eunji Kim"));
  assert(!near("A-123", "A-132") && !near("Ann Lee", "Anna Lee") && !near("🎉", "🎈"));
});

test("a ticket is opened by a spelling of its entry, and by no other name", () => {
  const code = "0".repeat(25);
  const sealed = seal(code, "DeShawn O’Hara");
  assert.equal(unseal(sealed, code, " deshawn o'hara"), "DeShawn O’Hara");
  for (const other of ["Shawn O’Hara", "é".repeat(500)])
    assert.equal(unseal(sealed, code, other), undefined);
});

test("the codes that Rust gave out find their entries, however retyped", () => {
  const { entries } = readPlan(read("tests/fixtures/plan-v3/private/plan.json"));
  const rows = [
    ...read("tests/fixtures/plan-v3/private/tickets.csv").matchAll(/^"(.*)","(.*)",/gm),
  ];
  const sealed = rows.map(([, entry = "", shown = ""]) => {
    const retyped = shown.toLowerCase().replaceAll("-", " – ").replace("0", "O").replace("1", "l");
    const code = readCode(retyped) ?? assert.fail(retyped);
    assert.equal(code, shown.replaceAll("-", ""));
    assert(seal(code, entry).startsWith(locator(code)));
    return seal(code, entry);
  });
  assert.deepEqual(sealed.sort(), entries);

  for (const end of ["", "00", "U", "ı", "ſ"])
    assert.equal(readCode("0".repeat(24) + end), undefined);
});

test("prizes take the places in order, and reserves the last", () => {
  const plan = { chainHash: EXAMPLE.chainHash, winners: 5, reserves: 2 };
  const prizes = [
    { name: "Bike", count: 1 },
    { name: "Mug", count: 2 },
  ];
  const [bike, mug, first, second] = [
    { prize: "Bike" },
    { prize: "Mug" },
    { reserve: 1 },
    { reserve: 2 },
  ];
  const awards = (plan: Plan) => times(7, (place) => awardOf(plan, place) ?? null);
  assert.deepEqual(awards({ ...plan, prizes }), [null, bike, mug, mug, first, second, null]);
  assert.deepEqual(awards(plan), [null, null, null, null, first, second, null]);
});

test("a receipt of a million weighted entries verifies", (t) => {
  const entries = times(1_000_000, (index) => `entrant${index}@example.org`);
  const weights = entries.map((_, index) => 1 + (index % 9));
  const { chainHash } = EXAMPLE;
  const text = drawReceipt({ chainHash, round: 3, winners: 1000, entries, weights }, EXAMPLE.text);
  const start = performance.now();
  const { winners } = verifyReceipt(text, { chainHash, unverified: true });
  t.diagnostic(`${text.length} bytes took ${Math.round(performance.now() - start)} ms`);
  assert.equal(new Set(winners).size, 1000);
});
