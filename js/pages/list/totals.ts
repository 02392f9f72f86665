// Rows of totals and counts, as src/lists/totals.rs.

import { type Row, foldedCell } from "./cell.js";
import { SUFFIX, TOTAL_PARTS } from "./patterns.js";
import { type Reading, SENSE, has, isOnly, readingOf } from "./words.js";

/** How many columns are added up. */
const COLUMNS = 32;
const HANDLE: Reading = { any: 0, first: 0, last: 0, words: 1, unknown: 1 };

/** An entry in its row. */
export interface Candidate {
  row: Row;
  column: number;
  folded: string;
  isLast: boolean;
}

/** The columns' sums are in hundredths. */
const noSums = () => ({ count: 0, columns: new Map<number, number>() });

/** What the entrants so far add up to. */
export class Totals {
  private all = noSums();
  /** Since the last total, or the last gap between rows. */
  private section = noSums();
  private previous = { number: 0, cells: 0 };
  /** The last entrant was such as `Teilnehmer 3`, so the next may be. */
  private isSeries = false;
  private hasNumber = false;
  private hasFigure = false;
  /** Somebody is not several words without a digit. */
  private hasShortName = false;

  /** Whether it is a total. If it is not, or `isKept` all the same, it is added to the sums. */
  judge(it: Candidate, isKept: boolean): boolean {
    const reading = isHandle(it.folded) ? HANDLE : readingOf(it.folded);
    const isTotal = !isKept && this.isTotal(it, reading);
    if (isTotal || it.row.number > this.previous.number + 1) this.section = noSums();
    if (isTotal) return true;
    for (const sums of [this.all, this.section]) {
      sums.count++;
      for (const [at, sum] of amounts(it)) sums.columns.set(at, (sums.columns.get(at) ?? 0) + sum);
    }
    this.previous = { number: it.row.number, cells: it.row.cells.length };
    this.isSeries = reading.unknown === 0 && reading.lastNumber !== undefined;
    this.hasNumber ||= reading.words === 0;
    this.hasFigure ||= hasFigure(it.folded);
    this.hasShortName ||= reading.words < 2 || reading.lastNumber !== undefined;
    return false;
  }

  private isTotal(it: Candidate, reading: Reading): boolean {
    const { all, section, previous } = this;
    const number = Number(reading.lastNumber);
    const counts = number > 0 && (number === all.count || number === section.count);
    const isSum = ([at, sum]: [number, number]) =>
      sum === all.columns.get(at) || sum === section.columns.get(at);
    const addsUp = all.count >= 2 && amounts(it).some(isSum);
    const isLabelled = hasFigure(it.folded);
    const hasNumber = reading.lastNumber !== undefined;
    const isApart = it.row.number > previous.number + 1 || it.row.cells.length < previous.cells;
    const endsOddly = it.isLast && all.count >= 2 && reading.words === 1 && !this.hasShortName;

    let byWords;
    if (has(reading.any, SENSE.subtotals) || isOnly(reading, SENSE.totals)) {
      byWords = true;
    } else if (has(reading.any, SENSE.totals)) {
      // Row 3 of a numbered table adds up too.
      const starts = has(reading.first, SENSE.totals) && all.count >= 3 && !SUFFIX.test(it.folded);
      const ends = has(reading.last, SENSE.totals);
      byWords = isLabelled || counts || (ends && hasNumber) || ((starts || ends) && addsUp);
    } else if (isOnly(reading, SENSE.sums)) {
      const isPhrase = has(reading.any, SENSE.units | SENSE.labels);
      // A sum that was not kept up may be too large.
      const isTally = ([at, amount]: [number, number]) =>
        amount >= (all.columns.get(at) ?? 0) || amount === 100 * all.count;
      const closes = it.isLast && all.count >= 2 && (isApart || amounts(it).some(isTally));
      byWords = isLabelled || counts || isPhrase || closes || (addsUp && all.count >= 3);
    } else {
      const isCount = isOnly(reading, SENSE.units) && hasNumber && !this.isSeries;
      byWords =
        (isCount && all.count > 0 && (isLabelled || counts || it.isLast)) ||
        (isOnly(reading, SENSE.units) && !hasNumber && addsUp);
    }
    const byFigures =
      it.isLast &&
      ((all.count >= 3 && addsUp && (isApart || endsOddly)) ||
        (all.count >= 2 && counts && isLabelled && !this.hasFigure) ||
        (all.count >= 2 && counts && reading.words === 0 && !this.hasNumber));
    // The label may stand beside the entry's column, which then holds a figure or a remark.
    const isFigure = reading.unknown === 0 && hasNumber;
    const mayBeBeside = (isFigure && (it.isLast || isApart)) || counts || addsUp;
    return (
      byWords ||
      byFigures ||
      TOTAL_PARTS.test(it.folded) ||
      (mayBeBeside && hasLabel(it, isFigure && counts, !this.hasNumber))
    );
  }
}

/**
 * Whether a cell before the entry says `Total`. Where the entry `isCount` of those above, any cell
 * may, and `Count` is enough if it is also the `firstNumber` among them.
 */
function hasLabel({ row, column }: Candidate, isCount: boolean, firstNumber: boolean): boolean {
  const others = row.cells
    .slice(0, COLUMNS)
    .filter((cell) => cell.column < column || (isCount && cell.column > column));
  const enough = SENSE.totals | (isCount && firstNumber ? SENSE.sums | SENSE.units : 0);
  return others.map(foldedCell).some((text) => {
    const reading = readingOf(text);
    const isWorded = isOnly(reading, enough) || has(reading.any, SENSE.subtotals);
    return !isHandle(text) && (isWorded || TOTAL_PARTS.test(text));
  });
}

/** Such as `total@example.org`, `#total` and `total_99`, whose words say nothing. */
const isHandle = (text: string) =>
  /[@#_/0-9]/.test(text) && !/[ :=(\x80-\uffff]/.test(text) && /[a-z]/.test(text);

/** Such as `Sold: 4` and `n=4`. */
const hasFigure = (text: string) => /(:(?!\/)|=)[^:=0-9]*[0-9][^:=]*$/.test(text);

/** The amounts beside an entry, with their columns. */
function amounts({ row, column }: Candidate): [number, number][] {
  const cells = row.cells.filter((cell) => cell.column !== column && cell.column <= COLUMNS);
  const all = cells.map((cell): [number, number] => [cell.column, hundredths(cell.text)]);
  return all.filter(([, amount]) => amount > 0);
}

/** An amount such as `8`, `$1,200.50` or `12,5 €`, or else 0. */
function hundredths(text: string): number {
  const amount = Number(text.replace(/[^0-9]/g, ""));
  if ([...text.replace(/[0-9., ]/g, "")].length > 3 || amount >= 1e9) return 0;
  const decimals = /[.,]([0-9]*)$/.exec(text.replace(/[^0-9.,]/g, ""))?.[1]?.length;
  return amount * (decimals === 1 ? 10 : decimals === 2 ? 1 : 100);
}
