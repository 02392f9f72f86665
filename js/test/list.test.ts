// The entries of /draw against the command's, for seeded tables and the same choices.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { test } from "node:test";

import { readList } from "../pages/draw/list.js";
import { SPLITS, rowsOf } from "../pages/draw/rows.js";
import { Dice, times } from "./support/dice.js";
import { built } from "./support/files.js";

const TABLES = 40;

/** Cells as a spreadsheet copies them. */
const NAMES = [
  ...["Ada", " ADA ", "Chloe\u0301", "Li,  Bo", "O’Neil", "o'neil", "李\u3000雷", "007", '="007"'],
  ...['"Bo ""B"" Li"', '"Weird Al" Y', 'Six 6" Feet', '"two\nlines"', "\u200fאב\u00a0ג", "a;b|c"],
];
const WEIGHTS = ["1", "2", " 3 ", "4.0", "5,00", "６", "0", "007", '="8"', '"9"', "١٢", "๓"];

test("the page's entries are the command's", () => {
  const dice = new Dice("tables");
  times(TABLES, () => {
    const row = () => [dice.pick(NAMES), dice.pick(WEIGHTS), dice.pick(["", ...NAMES])].join("\t");
    const lines = times(6, () => (dice.oneIn(8) ? "\t\t" : row()));
    const text = ["A\tB\tC", "Zoe\t1\tRay", ...lines].join("\n");
    const names = dice.pick([[0], [0, 2], [2, 0]]);
    const weights = dice.pick([undefined, 1]);
    const repeats = weights === undefined ? dice.pick(["keep", "merge"]) : "keep";

    const layout = { hasHeading: true, names, weights };
    const answer = (id: string) => (id !== "repeats" ? "in" : repeats === "keep" ? "keep" : "out");
    const list = readList(rowsOf(text), layout, ({ id }) => [answer(id)]);

    const flags = [
      ...["--separator=\t", "--header-row=1", "--keep-row=2-99", `--duplicates=${repeats}`],
      ...names.map((column) => `--column-number=${column + 1}`),
      ...(weights === undefined ? [] : [`--weight-column-number=${weights + 1}`]),
      ...["--winners=1", "--after=2999-01-01T00:00:00Z", `--chain-hash=${"1".repeat(64)}`],
    ];
    const options = { input: text, encoding: "utf8", stdio: "pipe" } as const;
    const plan = execFileSync(built("RANDSOLOMON"), ["draw", "plan", "-", ...flags], options);
    const { entries, weights: shares } = JSON.parse(plan) as typeof list;
    assert.deepEqual([list.entries, list.weights], [entries, shares], JSON.stringify(text));
  });
});

test("tickets beside a name can be read, whatever keyboard typed them", () => {
  const layout = { hasHeading: false, names: [0], weights: 1 };
  const tails = ["，3", "、3", "، ٣", "；3", "\u30003", "\u00a03", " ３", "（3）", "：3", " ३"];
  for (const tail of tails) {
    const text = `Ada${tail}\nBo${tail}`;
    const offered = SPLITS.filter(({ sign }) => sign.test(text));
    const lists = offered.map((split) => readList(rowsOf(text, split), layout, () => []));
    const read = lists.map(({ entries, weights }) => `${entries.join()} ${weights?.join()}`);
    assert(read.includes("Ada,Bo 3,3"), text);
  }
});

test("a spreadsheet's error is asked about, in any language", () => {
  const damaged = ["#Н/Д", "#I/T", "#NV", "#值!", "Bo #N/A", "Err:502", "4.47701E+11"];
  const rows = rowsOf(["Ada", "#raffle", "Flat #3/4", "AC/DC", ...damaged].join("\n"));
  const { notes } = readList(rows, { hasHeading: false, names: [0], weights: undefined }, () => []);
  assert.deepEqual(
    [...notes.keys()].map(({ cells }) => cells[0]),
    damaged,
  );
});
