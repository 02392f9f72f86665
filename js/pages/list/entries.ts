// From rows to entries, as src/cli/lists/entries.rs.

import { likeness } from "../../src/draw/entry.js";
import { type Row, TOP_ROWS, cellAt, entryOf, normal, suspicion } from "./cell.js";
import { isSentence, piecesOf, separatorOf } from "./crowd.js";
import { type Layout, findLayout, isChosen } from "./header.js";
import { Markers } from "./markers.js";
import { damageOf, noteOf } from "./patterns.js";
import { crowded, keeping, severalColumns, skipping } from "./remedies.js";
import { Tally, named, rowAndText } from "./tally.js";
import { Totals } from "./totals.js";
import { type List, ListError, type ListOptions } from "./types.js";
import { weightOf } from "./weight.js";
import { fold } from "./words.js";

export function collect(all: Row[], options: ListOptions): List {
  const isSkipped = (row: Row) => options.skipRows?.includes(row.number);
  const rows = all.filter((row) => !isSkipped(row));
  const top = rows.slice(0, TOP_ROWS);
  const layout = findLayout(top, options);
  const header = layout.header?.number;
  const isBelow = (row: Row) => row.number > (header ?? 0);
  const collector = new Collector(layout, top.filter(isBelow), options);
  for (const row of rows) {
    if (isBelow(row)) collector.add(row, row === rows.at(-1));
    else if (row !== layout.header) {
      collector.tally.warn(row.number, "stands above the header, and is left out");
    }
  }
  const list = collector.tally.finish(header);
  const skipped = named(all.filter(isSkipped), (row) => rowAndText(row.number, row.cells[0].text));
  if (skipped) list.notices.push(`Left out: ${skipped}.`);
  return list;
}

class Collector {
  readonly tally: Tally;
  /** The likeness of the column's heading. */
  private heading: string | undefined;
  /** The first entries, which show what is usual in this list. */
  private top: string[];
  private markers: Markers;
  private totals = new Totals();

  constructor(
    private layout: Layout,
    rows: Row[],
    private options: ListOptions,
  ) {
    const heading = layout.header && cellAt(layout.header, layout.column);
    this.heading = heading && likeness(normal(heading.text) ?? "");
    const cells = rows.flatMap((row) => cellAt(row, layout.column) ?? []);
    const pieces = cells.flatMap(({ text }) => this.pieces(text)).slice(0, TOP_ROWS);
    this.top = pieces.flatMap((piece) => normal(piece) ?? []);
    this.markers = new Markers(this.top, options.numbering === "strip");
    this.tally = new Tally(options);
  }

  private pieces(text: string): string[] {
    return this.options.split === undefined ? [text] : piecesOf(text, this.options.split);
  }

  private isKept(row: Row): boolean {
    return this.options.keepRows?.includes(row.number) ?? false;
  }

  add(row: Row, isLast: boolean): void {
    if (row.isOutside && !this.isKept(row)) {
      return this.tally.refuse(row.number, row.cells[0].text, "stands outside the table");
    }
    const text = this.textOf(row);
    if (text === undefined) return;
    const pieces = this.pieces(text);
    if (isSentence(pieces) && !this.isKept(row)) {
      return this.tally.refuse(
        row.number,
        text,
        "starts or ends like a sentence: leave only entries and separators in it",
      );
    }
    pieces.forEach((piece, at) => this.addEntry(row, piece, isLast && at === pieces.length - 1));
  }

  private addEntry(row: Row, text: string, isLast: boolean): void {
    const [{ number }, { options, layout, tally }, isKept] = [row, this, this.isKept(row)];
    const separator = isKept || options.lines ? undefined : separatorOf(text, this.top);
    if (separator !== undefined) throw crowded(number, text, separator, options);
    const entry = this.unmarked(entryOf(text, number), row);
    if (entry === "") return tally.warn(number, "has only a number or a bullet, and is left out");

    const alike = likeness(entry);
    const folded = fold(alike);
    const isTotal = this.totals.judge({ row, column: layout.column, folded, isLast }, isKept);
    const cause = isTotal ? "looks like a total" : (damageOf(entry) ?? noteOf(folded));
    if (cause !== undefined && !isKept) return tally.refuse(number, entry, cause);
    if (alike === this.heading && !isKept) {
      if (options.headerRow === undefined) {
        const remedies = [skipping([number], options), keeping([number], options)];
        throw new ListError(`row ${number} repeats the header`, number, remedies);
      }
      tally.warn(number, "repeats the heading, and is taken as an entry");
    }
    const doubt = suspicion(text, entry);
    if (doubt !== undefined) tally.warn(number, doubt);
    const weight = layout.weights === undefined ? undefined : weightOf(row, layout.weights);
    tally.add({ row: number, entry, weight }, alike);
  }

  private unmarked(entry: string, row: Row): string {
    const { numbering } = this.options;
    if (numbering === "strip") return this.markers.strip(entry);
    if (numbering === "keep" || this.isKept(row) || !this.markers.isMarked(entry)) return entry;
    const cause = "starts with a number or a bullet, which can hide a repeat";
    throw new ListError(`${rowAndText(row.number, entry)}, ${cause}`, row.number, [
      { label: "Take off the numbers and bullets", options: { numbering: "strip" } },
      { label: "They are part of the entries", options: { numbering: "keep" } },
    ]);
  }

  /** The text of the row's entry, given that the row has the shape of the others. */
  private textOf(row: Row): string | undefined {
    const [{ number, cells }, { options, tally }] = [row, this];
    const { header, column } = this.layout;
    if (!isChosen(options) && cells.length > 1) throw severalColumns(row);
    if (header && cells.some((cell) => cell.column > header.width)) {
      const message = `row ${number} has more cells than the header, so its columns may have slipped`;
      throw new ListError(message, number, [skipping([number], options)]);
    }
    const cell = cellAt(row, column);
    if (!cell && !options.skipEmpty) {
      throw new ListError(`row ${number} has nothing in column ${column}`, number, [
        { label: "Leave out such rows", options: { skipEmpty: true } },
      ]);
    } else if (!cell) {
      tally.warn(number, "has no entry, and is left out");
    } else if (header && cells.length === 1 && header.cells.length > 1) {
      tally.warn(number, "has only its entry: remove it if it is a note or a total");
    } else if (header && row.width !== header.width) {
      tally.warn(number, "has not as many cells as the header: check its entry");
    }
    return cell?.text;
  }
}
