// From text to rows, as src/cli/lists/split.rs.

import { type Row, rowOf } from "./cell.js";
import { WHOLE_LINES } from "./remedies.js";
import { ListError } from "./types.js";

/** With no separator a row is one cell. Cells may be quoted as in RFC 4180, unless they are bare. */
export interface Dialect {
  separator?: string;
  isBare?: boolean;
}

/** The rows of a text that are not blank. */
export function* rowsOf(text: string, { separator, isBare }: Dialect): Generator<Row> {
  let [at, number] = [0, 0];
  const isEnd = (char: string) => char === separator || char === "\n" || char === "\r";

  function pastPadding(from: number): number {
    while (/\p{White_Space}/u.test(text.charAt(from)) && !isEnd(text.charAt(from))) from++;
    return from;
  }

  /** Takes a cell, up to the separator or the line break that ends it. */
  function cell(): string {
    const open = pastPadding(at);
    if (!isBare && text[open] === '"') {
      const close = closingQuote(text, open + 1);
      const [inside, after] = [text.slice(open + 1, close), pastPadding(close + 1)];
      if (close >= 0 && (after === text.length || isEnd(text.charAt(after)))) {
        at = after;
        return inside.replaceAll('""', '"');
      }
      if (close < 0 || [...inside].some(isEnd)) {
        const message = `row ${number} opens a quote that is not closed properly`;
        throw new ListError(message, number, [WHOLE_LINES]);
      }
      // The quotes are part of the text, as in `"Weird Al" Yankovic`.
    }
    const start = at;
    while (at < text.length && !isEnd(text.charAt(at))) at++;
    return text.slice(start, at);
  }

  while (at < text.length) {
    number++;
    const cells = [cell()];
    while (at < text.length && text[at] === separator) {
      at++;
      cells.push(cell());
    }
    at += /^\r\r?\n/.exec(text.slice(at, at + 3))?.[0].length ?? 1;
    const row = rowOf(number, cells);
    if (row) yield row;
  }
}

/** The place of the first quote that is not doubled, or -1. */
function closingQuote(text: string, from: number): number {
  let quote = text.indexOf('"', from);
  while (quote >= 0 && text[quote + 1] === '"') quote = text.indexOf('"', quote + 2);
  return quote;
}
