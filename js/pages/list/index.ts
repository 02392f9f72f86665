// Pasted lists, read as `draw plan` reads a text file: see src/cli/lists/text.rs.

import { LONE_SURROGATE } from "../../src/shape.js";
import { type Row, TOP_ROWS } from "./cell.js";
import { collect } from "./entries.js";
import { isChosen, isNamed, isUsual, nameOf } from "./header.js";
import { jsonRows, markdownTable, refuseOthers } from "./markup.js";
import { crowded } from "./remedies.js";
import { type Dialect, rowsOf } from "./split.js";
import { type List, ListError, type ListOptions } from "./types.js";

export { ListError, type List, type ListOptions, type Remedy } from "./types.js";

/** In order of preference. A tab or a semicolon is less often part of an entry than a comma is. */
const SEPARATORS = [..."\t;,|"];
const LINES: Dialect = { isBare: true };

/** The entries of a list. Throws a `ListError` for what could be read in two ways. */
export function readList(pasted: string, options: ListOptions = {}): List {
  if (pasted.includes("\0") || pasted.includes("\x1b$B") || LONE_SURROGATE.test(pasted)) {
    throw new ListError("it is not plain text");
  }
  // DOS programs end a file with Ctrl-Z.
  let text = pasted.replace(/^\ufeff+/, "");
  while (text.endsWith("\x1a")) text = text.slice(0, -1);
  return (options.lines ? undefined : readMarkup(text, options)) ?? readRows(text, options);
}

function readMarkup(text: string, options: ListOptions): List | undefined {
  const items = jsonRows(text);
  if (items) return collect(items, options);
  refuseOthers(text);
  const table = markdownTable(text);
  if (!table) return undefined;
  const { header, rows } = table;
  // A table must have a header, so some have a blank one, or their first entrant there.
  const isImplied =
    rows.some(({ number }) => number === header) &&
    nameOf(options) === undefined &&
    !options.noHeader &&
    !options.skipRows?.includes(header);
  const headerRow = options.headerRow ?? (isImplied ? header : undefined);
  return collect(rows, { ...options, headerRow });
}

function readRows(whole: string, options: ListOptions): List {
  // Excel's `sep=;` line, which a spreadsheet does not show as a row.
  const [line = "", declared] = /^"*sep=([^"\r\n\x80-\uffff])"*(?:\r\n?|\n|$)/i.exec(whole) ?? [];
  const text = whole.slice(line.length);
  let dialect: Dialect;
  if (options.lines) dialect = LINES;
  else if (declared !== undefined) dialect = { separator: declared };
  else if (options.split === undefined || isChosen(options)) dialect = detect(text, options);
  else dialect = options.split === "\n" ? {} : LINES;

  const rows = [...rowsOf(text, dialect)];
  const only = rows.length === 1 && !isChosen(options) ? rows[0] : undefined;
  if (dialect.separator !== undefined && only && only.cells.length > 1) {
    if (options.keepRows?.includes(only.number)) return collect([...rowsOf(text, LINES)], options);
    throw crowded(only.number, text, dialect.separator, options);
  }
  return collect(rows, options);
}

/** The first rows, as far as they can be read. */
function topRows(text: string, dialect: Dialect, { skipRows }: ListOptions): Row[] {
  const top: Row[] = [];
  try {
    for (const row of rowsOf(text, dialect)) {
      if (!skipRows?.includes(row.number) && top.push(row) === TOP_ROWS) break;
    }
  } catch (error) {
    if (!(error instanceof ListError)) throw error;
  }
  return top;
}

function detect(text: string, options: ListOptions): Dialect {
  const readings = SEPARATORS.map((separator) => {
    return { separator, rows: topRows(text, { separator }, options) };
  });

  // A named column settles it: the separator is the one that gives its row the most cells.
  const [header] = readings
    .flatMap(({ separator, rows }) => rows.map((row) => ({ separator, row })))
    .filter(({ row }) => isNamed(row, options))
    .sort(({ row: a }, { row: b }) => b.cells.length - a.cells.length || b.width - a.width);
  if (header) return header.row.width > 1 ? { separator: header.separator } : {};
  if (topRows(text, {}, options).some((row) => isNamed(row, options))) return {};

  // Otherwise it is one that splits a header, or most of the rows. `Smith, Ann` is not split.
  const scored = readings.map(({ separator, rows }) => {
    const isProse = ({ cells, width }: Row) =>
      separator === "," &&
      cells.length === width &&
      cells.slice(1).every(({ text }) => text.startsWith(" "));
    const split = rows.filter(
      (row) => row.width > 1 && (isChosen(options) || !isProse(row)),
    ).length;
    const [first] = rows;
    if (first?.cells.some(({ text }) => isUsual(text))) {
      return { separator, score: first.width > 1 ? rows.length + split : 0 };
    }
    return { separator, score: 2 * split > rows.length ? split : 0 };
  });
  const [best] = scored.sort((a, b) => b.score - a.score);
  return best?.score ? { separator: best.separator } : {};
}
