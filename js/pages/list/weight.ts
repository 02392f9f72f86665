// Weights: whole numbers, as people and spreadsheets write them. As src/cli/lists/weight.rs.

import { type Row, cellAt, normal, quote } from "./cell.js";
import { ListError } from "./types.js";
import { plainDigits } from "./words.js";

/** Digits, or thousands with one mark, and then perhaps a fraction after another. */
const NUMBER =
  /^\+?(?<whole>[0-9]+|[1-9][0-9]{0,2}(?<mark>[,. '’])[0-9]{3}(?:\k<mark>[0-9]{3})*)(?:(?<point>[.,])(?<fraction>[0-9]*))?$/;

export function weightOf(row: Row, column: number): number {
  const text = cellAt(row, column)?.text;
  const weight =
    text === undefined
      ? "is missing: fill it in, with 0 for no chance"
      : parse(plainDigits(normal(text) ?? ""));
  if (typeof weight === "number") return weight;
  throw new ListError(`row ${row.number}: the weight ${quote(text ?? "")} ${weight}`, row.number);
}

/** The number, or why it is none. */
function parse(text: string): number | string {
  if (/^[-−].*[0-9]/.test(text)) return "is negative: write 0 for no chance";
  if (/^\+?[1-9][0-9]{0,2}[.,][0-9]{3}$/.test(text)) {
    return "could have a decimal mark or a mark of thousands: write it in digits alone";
  }
  const { whole, mark, point, fraction = "" } = NUMBER.exec(text)?.groups ?? {};
  if (whole === undefined || (mark !== undefined && mark === point)) {
    return "is not a whole number: write it in digits alone";
  }
  if (/[1-9]/.test(fraction)) {
    return "is not a whole number: multiply all the weights by 10, or 100, to make them whole";
  }
  const weight = Number(whole.replace(/[^0-9]/g, ""));
  return Number.isSafeInteger(weight) ? weight : "is too large: divide all the weights alike";
}
