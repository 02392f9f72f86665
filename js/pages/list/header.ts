// Finding the header, and the columns of the entries and weights, as src/cli/lists/header.rs.

import { likeness, normalise } from "../../src/draw/entry.js";
import { type Row, cellAt, isTooLong, quote } from "./cell.js";
import { isLikely } from "./heading.js";
import { USUAL_HEADINGS } from "./patterns.js";
import { describe, severalColumns } from "./remedies.js";
import { ListError, type ListOptions } from "./types.js";

/** How far down a heading is noticed. */
const TITLE_ROWS = 5;

export interface Layout {
  /** Entries start below it. */
  header?: Row;
  column: number;
  weights?: number;
}

const isAlike = (text: string, name: string) =>
  !isTooLong(text) && likeness(normalise(text)) === likeness(normalise(name));

export const isUsual = (text: string) => USUAL_HEADINGS.some((usual) => isAlike(text, usual));

/** The heading by which the header is found. */
export const nameOf = (options: ListOptions) => options.column ?? options.weightColumn;

/** Whether the user has said which of several columns to read. */
export const isChosen = (options: ListOptions) =>
  (nameOf(options) ?? options.columnNumber) !== undefined;

/** Whether `row` could be the header with the column that the user named. */
export const isNamed = (row: Row, options: ListOptions) => namedColumns(row, options).length > 0;

function namedColumns(row: Row, options: ListOptions): number[] {
  const name = nameOf(options);
  const number = options.column === undefined ? undefined : options.columnNumber;
  if (name === undefined || (options.headerRow ?? row.number) !== row.number) return [];
  const cells = row.cells.filter((it) => (number ?? it.column) === it.column);
  return cells.filter(({ text }) => isAlike(text, name)).map(({ column }) => column);
}

/** Settles the layout from a list's first rows. */
export function findLayout(top: Row[], options: ListOptions): Layout {
  const { headerRow, weightColumn } = options;
  const stated = top.find(({ number }) => number === headerRow);
  if (headerRow !== undefined && !stated) {
    throw new ListError(`row ${headerRow} cannot be the header`, headerRow);
  }
  const [rows, last] = [top.filter(({ number }) => number >= (headerRow ?? 0)), top.at(-1)];
  if (!last) throw new ListError("it has no entries");
  const widest = rows.reduce((most, row) => (row.cells.length > most.cells.length ? row : most));

  const name = nameOf(options);
  if (name !== undefined) {
    const found = named(top, options);
    if (!found) throw noColumn(name, stated ?? widest);
    return weightColumn === undefined ? found : weighted(found, weightColumn, options);
  }
  if (options.columnNumber === undefined && widest.cells.length > 1) throw severalColumns(widest);
  const column = options.columnNumber ?? last.cells[0].column;
  return { header: stated || options.noHeader ? stated : unnamed(top, column, options), column };
}

/** The first row, if it has a usual heading. Any other row that may be a header is refused. */
function unnamed(top: Row[], column: number, { keepRows }: ListOptions): Row | undefined {
  const rows = top.slice(0, TITLE_ROWS).filter(({ number }) => !keepRows?.includes(number));
  const textOf = (row: Row) => cellAt(row, column)?.text ?? "";
  const usual = rows.find((row) => isUsual(textOf(row)));
  if (usual && usual === top[0]) return usual;
  const row = usual ?? rows.findLast((row) => isLikely(top, row, column));
  if (!row) return undefined;
  throw new ListError(`row ${row.number}, ${quote(textOf(row))}, looks like a header`, row.number, [
    { label: `Start below row ${row.number}`, options: { headerRow: row.number } },
    { label: "Every row is an entry", options: { noHeader: true } },
  ]);
}

type Named = Layout & { header: Row };

/** The first row with the named column, unless that is a title which happens to say the same. */
function named(top: Row[], options: ListOptions): Named | undefined {
  const [first, ...later] = top.filter((row) => isNamed(row, options));
  if (!first) return undefined;
  const fuller = later.find((row) => row.cells.length > first.cells.length);
  if (fuller && top.some((row) => row.number < fuller.number && row.cells.length > 1)) {
    throw severalHeaders(first, fuller);
  }
  const header = fuller ?? first;
  const [column = 0, second] = namedColumns(header, options);
  // The same heading further down in its own column is a repeated header, and is refused later.
  const rival = top.find(({ number }) => number === header.number + 1);
  if (rival?.cells.length === header.cells.length) {
    const [other = column] = namedColumns(rival, options);
    if (other !== column) throw severalHeaders(header, rival);
  }
  if (second !== undefined && options.column !== undefined) throw repeatedColumn(header);
  return { header, column };
}

/** Finds the weights in a header. Beside them, a lone other column needs no name. */
function weighted({ header, column: named }: Named, name: string, options: ListOptions): Layout {
  const [weights, second] = header.cells.filter(({ text }) => isAlike(text, name));
  if (!weights) throw noColumn(name, header);
  if (second) throw repeatedColumn(header);
  const [other, ...more] = header.cells.filter((cell) => cell !== weights);
  const lone = more.length === 0 ? other?.column : undefined;
  const column = options.column === undefined ? (options.columnNumber ?? lone) : named;
  if (column === undefined || column === weights.column) {
    throw severalColumns(header, weights.column);
  }
  return { header, column, weights: weights.column };
}

function noColumn(name: string, row: Row): ListError {
  const message = `there is no column ${quote(name)}: row ${row.number} has ${describe(row)}`;
  return new ListError(message, row.number);
}

function repeatedColumn({ number }: Row): ListError {
  return new ListError(`row ${number} names two columns alike: rename one`, number);
}

function severalHeaders(first: Row, second: Row): ListError {
  const remedies = [first, second].map(({ number }) => ({
    label: `Start below row ${number}`,
    options: { headerRow: number },
  }));
  const message = `the header could be row ${first.number} or row ${second.number}`;
  return new ListError(message, first.number, remedies);
}
