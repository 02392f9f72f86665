// Rows and cells, and the entry that a cell holds, as src/cli/lists/cell.rs.

import { flaw, normalise } from "../../src/draw/entry.js";
import { utf8Length } from "../../src/hash.js";
import { SPREADSHEET_ERRORS } from "./patterns.js";
import { ListError } from "./types.js";
import { folded, isBlank, trim } from "./words.js";

/** How many rows that are not blank are searched for the header. */
export const TOP_ROWS = 100;
const MAX_COLUMNS = 16_384;
const MAX_CELL_BYTES = 4096;
export const LINE_BREAK = /[\n-\r\x85\u2028\u2029]/;

/** A row that is not blank. */
export interface Row {
  /** As a spreadsheet numbers it: blank rows count, and a line break inside quotes does not. */
  number: number;
  /** Those that are not blank. */
  cells: [Cell, ...Cell[]];
  /** How many cells it has, blank or not. */
  width: number;
  /** It is text around a Markdown table. */
  isOutside?: boolean;
}

export interface Cell {
  column: number;
  text: string;
}

/** A longer cell is no entry and no heading, however it normalises. */
export const isTooLong = (text: string) => utf8Length(text) > MAX_CELL_BYTES;

/** The row of these cells, unless they are all blank. */
export function rowOf(number: number, texts: string[]): Row | undefined {
  const cells = texts.map((text, at) => ({ column: at + 1, text }));
  const [first, ...others] = cells.filter(({ text }) => isTooLong(text) || !isBlank(text));
  if (others.length + 1 >= MAX_COLUMNS) {
    throw new ListError(`row ${number} has too many cells`, number);
  }
  return first && { number, cells: [first, ...others], width: texts.length };
}

export const cellAt = (row: Row, column: number) => row.cells.find((it) => it.column === column);

/** The normal form of a cell's text, unless that is too long to be anything. */
export function normal(text: string): string | undefined {
  // Exporters write `="007"` to keep a spreadsheet from making a number of it.
  return isTooLong(text) ? undefined : normalise(/^="([^"]*)"$/.exec(text)?.[1] ?? text);
}

export const foldedCell = ({ text }: Cell) => folded(normal(text) ?? "");

export function entryOf(text: string, row: number): string {
  const entry = normal(text) ?? text;
  const cause = SPREADSHEET_ERRORS.includes(entry) ? "is a spreadsheet's error" : flaw(entry);
  if (cause) throw new ListError(`row ${row}: the entry ${cause}`, row);
  if (entry.includes("\ufffd")) {
    throw new ListError(`row ${row}: ${quote(entry)} has lost a character: retype it`, row);
  }
  return entry;
}

/** Why the entry of a cell may not be what was meant. */
export function suspicion(text: string, entry: string): string | undefined {
  if (LINE_BREAK.test(trim(text))) {
    return "has a line break in its entry, which is read as a space";
  }
  const isRounded = /^[0-9]+([.,][0-9]*)?E\+[0-9]+$/.test(entry);
  return isRounded ? "looks like a long number that a spreadsheet has rounded" : undefined;
}

/** Text from the list, quoted and cut short. */
export function quote(text: string): string {
  const chars = [...normalise(text.slice(0, 200))];
  return JSON.stringify(chars.slice(0, 60).join("")) + (chars.length > 60 ? "…" : "");
}
