// The entries so far, their repeats and weights, and what to say of them. As src/cli/lists/tally.rs.

import { MAX_ENTRIES, MAX_TEXT_MIB } from "../../src/draw/plan.js";
import { utf8Length } from "../../src/hash.js";
import { quote } from "./cell.js";
import { keeping, skipping } from "./remedies.js";
import { type List, ListError, type ListOptions } from "./types.js";

const MAX_TEXT_BYTES = MAX_TEXT_MIB << 20;
/** How many rows a message names. */
const NAMED_ROWS = 50;

interface Ticket {
  row: number;
  entry: string;
  weight?: number;
}

/** Names the first few, and counts the rest. */
export function named<T>(all: T[], name: (it: T) => string): string {
  const more = all.length > NAMED_ROWS ? [`and ${all.length - NAMED_ROWS} more`] : [];
  return [...all.slice(0, NAMED_ROWS).map(name), ...more].join("; ");
}

export const rowAndText = (row: number, text: string) => `row ${row}, ${quote(text)}`;

export class Tally {
  private tickets: Ticket[] = [];
  private bytes = 0;
  private totalWeight = 0;
  /** The first ticket of each likeness. */
  private seen = new Map<string, Ticket>();
  private repeats: (Ticket & { first: Ticket })[] = [];
  private refused: { row: number; text: string; cause: string }[] = [];
  private warnings = new Map<string, { row: number; more: number }>();

  constructor(private options: ListOptions) {}

  warn(row: number, cause: string): void {
    const known = this.warnings.get(cause);
    if (known) known.more++;
    else this.warnings.set(cause, { row, more: 0 });
  }

  /** Notes a row that is no entrant. All are refused at the end, so that one remedy settles them. */
  refuse(row: number, text: string, cause: string): void {
    this.refused.push({ row, text, cause });
  }

  add(ticket: Ticket, likeness: string): void {
    const [first, { row, weight }] = [this.seen.get(likeness), ticket];
    const { duplicates } = this.options;
    if (first) this.repeats.push({ ...ticket, first });
    else this.seen.set(likeness, ticket);

    if (first && duplicates === "merge" && first.weight !== weight) {
      const message = `row ${row} repeats row ${first.row} with another weight`;
      throw new ListError(message, row, [this.keepingRepeats()]);
    }
    if (first && duplicates !== "keep") return;
    this.totalWeight += weight ?? 0;
    // Nobody wins twice by weight, so a weighted entry gains the weight of its repeat.
    if (first?.weight !== undefined) {
      first.weight += weight ?? 0;
    } else {
      this.tickets.push(ticket);
      this.bytes += utf8Length(ticket.entry);
    }
    if (!Number.isSafeInteger(this.totalWeight)) {
      throw new ListError(`row ${row} takes the sum of the weights past its limit`, row);
    }
    if (this.tickets.length > MAX_ENTRIES || this.bytes > MAX_TEXT_BYTES) {
      throw new ListError(`row ${row} passes the limit on a list's size`, row);
    }
  }

  private keepingRepeats() {
    const isWeighted = this.options.weightColumn !== undefined;
    const label = isWeighted ? "Add up their weights" : "Make every row a ticket";
    return { label, options: { duplicates: "keep" as const } };
  }

  finish(header: number | undefined): List {
    const { options, refused } = this;
    if (refused.length > 0) {
      const rows = [...new Set(refused.slice(0, NAMED_ROWS).map(({ row }) => row))];
      const causes = named(refused, (it) => `${rowAndText(it.row, it.text)}, ${it.cause}`);
      throw new ListError(causes, rows[0], [skipping(rows, options), keeping(rows, options)]);
    }
    const repeats = named(this.repeats, ({ row, entry, first }) => {
      return `${rowAndText(row, entry)}, repeats row ${first.row}`;
    });
    if (repeats && (options.duplicates ?? "refuse") === "refuse") {
      throw new ListError(repeats, this.repeats[0]?.row, [
        { label: "Count each once", options: { duplicates: "merge" } },
        this.keepingRepeats(),
      ]);
    }
    const tickets = this.tickets.filter(({ weight }) => weight !== 0);
    const zeros = this.tickets.filter(({ weight }) => weight === 0);
    const [first, last] = [tickets[0], tickets.at(-1)];
    if (!first || !last) throw new ListError("it has no entries that can win");

    const describe = ({ entry, row }: Ticket) => `${quote(entry)} in row ${row}`;
    const start = header === undefined ? "There is no header." : `Row ${header} is the header.`;
    const notices = [`The entries run from ${describe(first)} to ${describe(last)}. ${start}`];
    if (repeats) {
      notices.push(`Counted ${options.duplicates === "keep" ? "each time" : "once"}: ${repeats}.`);
    }
    if (zeros.length > 0) {
      const rows = named(zeros, ({ row, entry }) => rowAndText(row, entry));
      notices.push(`warning: left out, as weight 0 has no chance: ${rows}.`);
    }
    for (const [cause, { row, more }] of this.warnings) {
      notices.push(`warning: row ${row}${more > 0 ? ` (and ${more} more)` : ""} ${cause}.`);
    }
    const entries = tickets.map(({ entry }) => entry);
    if (first.weight === undefined) return { entries, notices };
    return { entries, weights: tickets.flatMap(({ weight }) => weight ?? []), notices };
  }
}
