// Text that has a syntax of its own, as src/cli/lists/markup.rs.

import { LONE_SURROGATE } from "../../src/shape.js";
import { type Row, TOP_ROWS, rowOf } from "./cell.js";
import { TABLE_RULE, formatOf } from "./patterns.js";
import { WHOLE_LINES } from "./remedies.js";
import { ListError } from "./types.js";
import { trim } from "./words.js";

/** How many characters of a text tell its format. */
const OPENING = 2000;

/** The rows of a JSON array of strings, numbered as its items. */
export function jsonRows(text: string): Row[] | undefined {
  let items: unknown;
  try {
    items = JSON.parse(text);
  } catch {
    return undefined;
  }
  const isText = (item: unknown) => typeof item === "string" && !LONE_SURROGATE.test(item);
  if (!Array.isArray(items) || !items.every(isText)) return undefined;
  return items.flatMap((item: string, at) => rowOf(at + 1, [item]) ?? []);
}

export function refuseOthers(text: string): void {
  const start = Math.max(0, text.search(/\P{White_Space}/u));
  const opening = [...text.slice(start, start + 2 * OPENING)].slice(0, OPENING);
  const format = formatOf(opening.join(""));
  if (format !== undefined) {
    throw new ListError(`it is ${format}: paste only the entries, one a line`, 1, [WHOLE_LINES]);
  }
}

const isRule = (line = "") => line.includes("|") && TABLE_RULE.test(line);

/** A Markdown table and the lines around it, but for the rule under its header. */
export function markdownTable(text: string): { header: number; rows: Row[] } | undefined {
  const isHeader = (line: string, at: number, all: string[]) =>
    line.includes("|") && isRule(all[at + 1]);
  const header = text.split(/\r?\n/, TOP_ROWS + 1).findIndex(isHeader) + 1;
  if (header === 0) return undefined;
  const rows = text.split(/\r?\n/).flatMap((line, at) => {
    if (at === header) return [];
    if (isRule(line)) throw new ListError(`row ${at} starts a second Markdown table`, at);
    const guarded = trim(line).replaceAll("\\|", "\0");
    const cells = guarded.replace(/^\|/, "").replace(/\|$/, "").split("|");
    const row = rowOf(
      at + 1,
      cells.map((cell) => cell.replaceAll("\0", "|")),
    );
    return row ? { ...row, isOutside: !guarded.includes("|") } : [];
  });
  return { header, rows };
}
