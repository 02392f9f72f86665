// Headings that the user has not named, as src/cli/lists/heading.rs.

import { utf8Length } from "../../src/hash.js";
import { type Cell, type Row, cellAt, foldedCell } from "./cell.js";
import { HEADING_PARTS, INFLECTIONS } from "./patterns.js";
import { SENSE, has, hasDigit, isOnly, isWordy, readingOf, sensesOf, shapeOf } from "./words.js";

/** How many cells of a row are looked at. */
const CELLS = 20;
const NAMES_COLUMN = SENSE.headings | SENSE.labels | SENSE.units;

/** Whether `row`, one of a list's first rows, looks like the header above `column`. */
export function isLikely(top: Row[], row: Row, column: number): boolean {
  const above = top.filter(({ number }) => number < row.number);
  const below = top.filter(({ number }) => number > row.number);
  const opensTable = above.every((title) => title.cells.length < row.cells.length);
  const followsTitle = above.length === 1 && above.every((title) => title.number + 1 < row.number);

  function isHeading(cell: Cell): boolean {
    const [text, isOwn] = [foldedCell(cell), cell.column === column];
    const others = below.flatMap((row) => cellAt(row, cell.column) ?? []).map(foldedCell);
    const [next] = others;
    if (next === undefined) return false;
    if (!opensTable && !followsTitle) return isOwn && isLabel(text) && isSure(text);
    return (
      (isLabel(text) && !isLabel(next)) ||
      standsOut(text, next, others) ||
      (!isOwn && others.length >= 2 && !/[0-9@]/.test(text) && others.every(hasDigit)) ||
      (isOwn && isSure(text) && !others.some(isSure)) ||
      (isOwn && /^[=-]{3,}$/.test(next))
    );
  }
  // Markdown's headings get a refusal that says so.
  const own = cellAt(row, column);
  return own !== undefined && !/^#[ #]/.test(own.text) && row.cells.slice(0, CELLS).some(isHeading);
}

/** A word's senses, or those of its stem, or of a heading that ends it, as in `studentid`. */
function senses(word: string): number {
  if (sensesOf(word) !== 0) return sensesOf(word);
  const stems = INFLECTIONS.filter((it) => word.endsWith(it)).map((it) =>
    word.slice(0, -it.length),
  );
  const stem = stems.find((it) => [...it].length >= 4 && has(sensesOf(it), NAMES_COLUMN));
  if (stem !== undefined) return sensesOf(stem);
  let start = "";
  for (const char of [...word].slice(0, 19)) {
    start += char;
    const end = sensesOf(word.slice(start.length));
    const isCompound = has(sensesOf(start), NAMES_COLUMN) && has(end, NAMES_COLUMN);
    if (isCompound && utf8Length(start) > 2) return end;
  }
  return 0;
}

/** Whether it is made of the words of headings, and nothing else. */
function isLabel(text: string): boolean {
  const reading = readingOf(text, senses);
  return isOnly(reading, NAMES_COLUMN) && reading.lastNumber === undefined && !/@|^#/.test(text);
}

/** Whether it has a word that few entrants have, or asks a question. */
function isSure(text: string): boolean {
  const [reading, isSpaced] = [readingOf(text, senses), text.includes(" ")];
  const isAddress = reading.lastNumber !== undefined && reading.words > 4;
  if (isAddress || /@|^#|:\/\//.test(text)) return false;
  const isWorded = has(isSpaced ? reading.any : reading.last, SENSE.headings);
  return isWorded || HEADING_PARTS.test(text) || (isSpaced && text.endsWith("?"));
}

/** Whether it is words, above rows that are all addresses, numbers or codes. */
function standsOut(text: string, next: string, others: string[]): boolean {
  const [own, common] = [shapeOf(text), shapeOf(next)];
  if (others.length < 2 || others.some((other) => shapeOf(other) !== common)) return false;
  if (common === "email" || common === "link") return own !== common && own !== "handle";
  if (common === "handle") return own === "words";

  function isSerial(code: string): boolean {
    const digits = code.replace(/[^0-9]/g, "").length;
    const signs = [
      digits >= 3,
      code.codePointAt(0) === next.codePointAt(0),
      utf8Length(code) === utf8Length(next),
    ];
    return digits >= 2 && signs.filter(Boolean).length >= 2;
  }
  const areFigures =
    (common === "number" && others.length >= 3) || (common === "code" && others.every(isSerial));
  return areFigures && (isWordy(own) || own === "mixed");
}
