// Rows of totals and counts, as src/cli/lists/totals.

import { type Cell, type Row, foldedCell } from "./cell.js";
import { SUFFIX, TOTAL_PARTS } from "./patterns.js";
import { type Reading, SENSE, has, hasDigit, isOnly, readingOf } from "./words.js";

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
  all = noSums();
  /** Since the last total, or the last gap between rows. */
  private section = noSums();
  private previous = { number: 0, cells: 0 };
  /** The last entrant was such as `Teilnehmer 3`, so the next may be. */
  isSeries = false;
  hasDigit = false;
  hasFigure = false;
  /** Somebody is not several words without a digit. */
  hasShortName = false;

  /** Whether it is a total. If it is not, or `isKept` all the same, it is added to the sums. */
  judge(it: Candidate, isKept: boolean): boolean {
    const reading = isHandle(it.folded) ? HANDLE : readingOf(it.folded);
    const signs = this.signs(it, reading);
    const isTotal = !isKept && RULES.some((rule) => rule(signs));
    if (isTotal || signs.followsGap) this.section = noSums();
    if (isTotal) return true;
    for (const sums of [this.all, this.section]) {
      sums.count++;
      for (const [at, sum] of amounts(it)) sums.columns.set(at, (sums.columns.get(at) ?? 0) + sum);
    }
    this.previous = { number: it.row.number, cells: it.row.cells.length };
    this.isSeries = reading.unknown === 0 && reading.lastNumber !== undefined;
    this.hasDigit ||= hasDigit(it.folded);
    this.hasFigure ||= hasFigure(it.folded);
    this.hasShortName ||= reading.words < 2 || reading.lastNumber !== undefined;
    return false;
  }

  private signs(it: Candidate, reading: Reading): Signs {
    const { all, section, previous } = this;
    const number = Number(reading.lastNumber);
    const isSum = ([at, sum]: [number, number]) =>
      sum === all.columns.get(at) || sum === section.columns.get(at);
    return {
      ...it,
      reading,
      above: this,
      counts: number > 0 && (number === all.count || number === section.count),
      addsUp: all.count >= 2 && amounts(it).some(isSum),
      followsGap: it.row.number > previous.number + 1,
      lacksCells: it.row.cells.length < previous.cells,
    };
  }
}

/** What may give a total away. */
interface Signs extends Candidate {
  reading: Reading;
  above: Totals;
  /** Its number is that of the entrants above. */
  counts: boolean;
  /** A cell beside it is the sum of those above. */
  addsUp: boolean;
  followsGap: boolean;
  lacksCells: boolean;
}

const RULES = [saysTotal, qualifiesTotal, saysSum, saysCount, closesWithFigures, isLabelledBeside];

/** `Grand total`, `Subtotal north`, `合計`. */
function saysTotal({ folded, reading }: Pick<Signs, "folded" | "reading">): boolean {
  return (
    isOnly(reading, SENSE.totals) || has(reading.any, SENSE.subtotals) || TOTAL_PARTS.test(folded)
  );
}

/** `Total sold today: 12` and `7B total`, but not `Total Wine`. */
function qualifiesTotal({ above, folded, reading, counts, addsUp }: Signs): boolean {
  if (!has(reading.any, SENSE.totals)) return false;
  const starts = has(reading.first, SENSE.totals) && above.all.count >= 3 && !SUFFIX.test(folded);
  const ends = has(reading.last, SENSE.totals);
  return hasFigure(folded) || counts || (ends && hasDigit(folded)) || (addsUp && (ends || starts));
}

/** `Sum: 4`, or `Suma` beside the sum, even one that was not kept up. */
function saysSum(it: Signs): boolean {
  if (!isOnly(it.reading, SENSE.sums)) return false;
  const { count, columns } = it.above.all;
  const hasTally = amounts(it).some(
    ([at, sum]) => sum >= (columns.get(at) ?? 0) || sum === 100 * count,
  );
  const closes = it.isLast && count >= 2 && (it.followsGap || it.lacksCells || hasTally);
  const isPhrase = has(it.reading.any, SENSE.units | SENSE.labels);
  return hasFigure(it.folded) || it.counts || isPhrase || (it.addsUp && count >= 3) || closes;
}

/** `4 people`, or `Tickets sold` beside their sum. */
function saysCount({ above, folded, reading, counts, addsUp, isLast }: Signs): boolean {
  if (!isOnly(reading, SENSE.units)) return false;
  if (reading.lastNumber === undefined) return addsUp;
  return !above.isSeries && above.all.count > 0 && (counts || isLast || hasFigure(folded));
}

/** A last row in any language that sums or counts the others, and is unlike them. */
function closesWithFigures({ above, reading, ...it }: Signs): boolean {
  const [{ count }, isShort] = [above.all, reading.words === 1 && !above.hasShortName];
  const sums = (count >= 3 && it.followsGap) || (count >= 4 && (it.lacksCells || isShort));
  const isOnlyFigure =
    (hasFigure(it.folded) && !above.hasFigure) ||
    (!above.hasDigit && (reading.words === 0 || count >= 4));
  return it.isLast && ((it.addsUp && sums) || (it.counts && count >= 2 && isOnlyFigure));
}

/** `Total` before a figure in the entry's column. Around a count, any label may stand anywhere. */
function isLabelledBeside(it: Signs): boolean {
  const isFigure = it.reading.unknown === 0 && it.reading.lastNumber !== undefined;
  const [isCount, isApart] = [isFigure && it.counts, it.isLast || it.followsGap || it.lacksCells];
  if (!it.counts && !it.addsUp && !(isFigure && isApart)) return false;
  const isBeside = ({ column }: Cell) => column < it.column || (isCount && column > it.column);
  return it.row.cells
    .slice(0, COLUMNS)
    .filter(isBeside)
    .map(foldedCell)
    .some((folded) => {
      const reading = readingOf(folded);
      const namesCount = isCount && !it.above.hasDigit && isOnly(reading, SENSE.sums | SENSE.units);
      return !isHandle(folded) && (saysTotal({ folded, reading }) || namesCount);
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
