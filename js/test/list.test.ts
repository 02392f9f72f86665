// The page's reader of lists against the command, on the shared cases and seeded mixtures of them.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { availableParallelism } from "node:os";
import { test } from "node:test";

import { ListError, type ListOptions, readList } from "../pages/list/index.js";
import { Dice, times } from "./support/dice.js";
import { built, read } from "./support/files.js";

const MIXTURES = 100;

/** A text and then its flags. tests/system/lists.rs says what each group is. */
type Case = [string, ...string[]];
const CASES = JSON.parse(read("tests/fixtures/lists/cases.json")) as {
  entrants: string[];
  mended: Record<string, Case[]>;
  read: Case[];
  refused: Record<string, Case[]>;
  ordinary: string[][];
};

interface Pasted {
  text: string;
  options: ListOptions;
}

function pasted([text, flag, value]: Case): Pasted {
  if (flag === undefined) return { text, options: {} };
  return {
    text,
    options: flag === "--column" ? { column: value } : { columnNumber: Number(value) },
  };
}

function onPage({ text, options }: Pasted) {
  try {
    const { entries, weights } = readList(text, options);
    return { entries, weights };
  } catch (error) {
    if (error instanceof ListError) return error;
    throw error;
  }
}

/** What the command's plan holds, or nothing if it refuses the list. */
function byCommand({ text, options }: Pasted) {
  const flags = Object.entries(options).map(([key, value]) => {
    const flag = `--${key.replace(/Rows$/, "Row").replace(/[A-Z]/, "-$&").toLowerCase()}`;
    return value === true ? flag : `${flag}=${value === "\n" ? "line" : String(value)}`;
  });
  const terms = ["--winners=1", "--after=2999-01-01T00:00:00Z", `--chain-hash=${"1".repeat(64)}`];
  const plan = ["draw", "plan", "-", ...terms];
  return new Promise((resolve, reject) => {
    const child = execFile(built("RANDSOLOMON"), [...plan, ...flags], (error, stdout, stderr) => {
      if (error?.code === 1) return resolve(undefined);
      if (error) return reject(new Error(`${error.message}\n${stderr}`));
      const { entries, weights } = JSON.parse(stdout) as Record<string, unknown>;
      resolve({ entries, weights });
    });
    // It stops reading when it refuses its flags, and says so itself.
    child.stdin?.on("error", () => {}).end(text);
  });
}

async function assertAgree(lists: Pasted[]): Promise<void> {
  const queue = lists.values();
  async function work() {
    for (const list of queue) {
      const found = onPage(list);
      const expected = await byCommand(list);
      assert.deepEqual(
        found instanceof ListError ? undefined : found,
        expected,
        JSON.stringify(list),
      );
    }
  }
  await Promise.all(times(availableParallelism(), work));
}

/** The list as it stands after some of the remedies for its refusals. */
function remedied(list: Pasted, pick: <T>(items: T[]) => T): Pasted {
  for (let tries = 0; tries < 3; tries++) {
    const found = onPage(list);
    if (!(found instanceof ListError) || found.remedies.length === 0) break;
    list = { ...list, options: { ...list.options, ...pick(found.remedies).options } };
  }
  return list;
}

const first = <T>(items: T[]) => items[0] as T;
const MENDED = Object.values(CASES.mended).flat().map(pasted);
const REFUSED = Object.values(CASES.refused).flat().map(pasted);

test("the shared cases are refused for the command's causes, and their remedies work", () => {
  for (const [cause, cases] of [CASES.mended, CASES.refused].flatMap((it) => Object.entries(it))) {
    for (const list of cases.map(pasted)) {
      assert.throws(() => readList(list.text, list.options), new RegExp(cause), list.text);
    }
  }
  for (const list of [...MENDED.map((list) => remedied(list, first)), ...CASES.read.map(pasted)]) {
    assert.deepEqual(readList(list.text, list.options).entries, CASES.entrants, list.text);
  }
  for (const lines of CASES.ordinary) assert.deepEqual(readList(lines.join("\n")).entries, lines);
});

const WEIGHTS =
  '1|2|3|4| 3 |3.0|3,00|３|0|1 000|1.000|1,000.00|1.000.0|2.5|-1||="2"|9007199254740991';
const NOISE = [...'",;|\t \n\r\u00a0\u0085\u200b\u0301\ufeff\u0007', "\n\n", '""', "sep=;\n"];

function mixture(pick: <T>(items: T[]) => T): Pasted {
  const sources = [...MENDED, ...REFUSED].map(({ text }) => text.split("\n"));
  const names = pick([...CASES.ordinary, CASES.entrants]);
  let lines = [...pick([names, names, pick(sources)]), ...pick([[], [], pick(CASES.ordinary)])];
  lines.splice(pick([0, 1, 99]), 0, ...pick([[], [pick(pick(sources))]]));
  let options: ListOptions = {};
  if (pick([true, false])) {
    const separator = pick([..."\t\t,;|"]);
    const cell = pick([(it: string) => it, (it: string) => `"${it.replaceAll('"', '""')}"`]);
    const weights = [...pick([["1"], ["1", "2", "3"]]), pick(WEIGHTS.split("|"))];
    lines = lines.map((line) => [line, pick(weights)].map(cell).join(separator));
    const heading = pick(["Name", "Scout"]);
    lines.unshift(...pick([[], [], ["Spring"]]), `${heading}${separator}Tickets`);
    options = pick<ListOptions>([{}, { column: heading }, { weightColumn: "tickets" }]);
  }
  const chars = [...lines.join(pick(["\n", "\n", "\r\n"]))];
  chars.splice(pick([0, chars.length, ...chars.keys()]), 0, pick(["", pick(NOISE)]));
  return { text: chars.join(""), options };
}

test("the page gives the command's entries, and refuses what it refuses", async () => {
  const dice = new Dice("lists");
  const pick = <T>(items: T[]) => dice.pick(items);
  const mixtures = times(MIXTURES, () => mixture(pick));
  const lists = mixtures.flatMap((list) => [...new Set([list, remedied(list, pick)])]);
  const taken = lists.map(onPage).filter((found) => !(found instanceof ListError));
  assert.ok(taken.length > lists.length / 3 && taken.length < lists.length);
  await assertAgree(lists);
});
