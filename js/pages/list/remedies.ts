// The ways past a refusal that several refusals share.

import { type Row, quote } from "./cell.js";
import { ListError, type ListOptions, type Remedy } from "./types.js";

/** How many columns a refusal shows. */
const SHOWN_COLUMNS = 20;

const those = (rows: number[]) => (rows.length > 1 ? "these rows" : `row ${rows.join()}`);

export function skipping(rows: number[], { skipRows = [] }: ListOptions): Remedy {
  return { label: `Leave out ${those(rows)}`, options: { skipRows: [...skipRows, ...rows] } };
}

export function keeping(rows: number[], { keepRows = [] }: ListOptions): Remedy {
  const label = `Enter ${those(rows)} as written`;
  return { label, options: { keepRows: [...keepRows, ...rows] } };
}

export const WHOLE_LINES: Remedy = { label: "Each line is one entry", options: { lines: true } };

export function describe(row: Row): string {
  const shown = row.cells.slice(0, SHOWN_COLUMNS);
  return shown.map(({ text }) => quote(text)).join(", ");
}

/** Asks which column of `row` has the entries. It is not that of the `weights`. */
export function severalColumns(row: Row, weights?: number): ListError {
  const cells = row.cells.slice(0, SHOWN_COLUMNS).filter(({ column }) => column !== weights);
  const remedies = cells.map(({ column, text }) => ({
    label: `Use the column with ${quote(text)}`,
    options: { columnNumber: column },
  }));
  const message = `row ${row.number} has several columns (${describe(row)}): choose one`;
  return new ListError(message, row.number, weights ? remedies : [...remedies, WHOLE_LINES]);
}

export function crowded(row: number, text: string, split: string, options: ListOptions): ListError {
  const label = split === " " ? "Part them at every space" : "Part them into entries";
  const parting = { label, options: { split } };
  return new ListError(`row ${row}, ${quote(text)}, looks like several entries on one line`, row, [
    ...(options.weightColumn === undefined ? [parting] : []),
    keeping([row], options),
  ]);
}
