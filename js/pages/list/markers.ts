// Numbers and bullets before entries, as src/cli/lists/markers.rs.

import { normalise } from "../../src/draw/entry.js";
import { utf8Length } from "../../src/hash.js";
import { ADDRESS, INITIALS, MARKERS, NUMBERINGS, UNMARKED } from "./patterns.js";
import { STARTS_WITH_GAP, folded, trim } from "./words.js";

type Numbering = (typeof NUMBERINGS)[number];

export class Markers {
  /** How this list is numbered, if in a way that only the list as a whole shows. */
  private numbering: Numbering | undefined;

  private isMostlyMarked: boolean;

  /** Looks at a list's first entries. Where the user `isSure` of numbers, they need not count. */
  constructor(entries: string[], isSure: boolean) {
    const marked = entries.filter((entry) => afterMarker(entry) !== undefined);
    this.isMostlyMarked = 2 * marked.length > entries.length;
    this.numbering = NUMBERINGS.find((numbering) => isNumbered(entries, numbering, isSure));
  }

  isMarked(entry: string): boolean {
    if (this.afterLabel(entry) !== undefined) return true;
    return Boolean(afterMarker(entry)) && !isLookalike(entry);
  }

  /** What follows its markers, of which `- [x] 1. Ann` has three. That may be nothing. */
  strip(entry: string): string {
    if (!this.isMostlyMarked && isLookalike(entry)) return entry;
    // With this space, an empty item such as `7.` ends as markers do.
    let rest = afterMarker(`${entry} `) ?? this.afterLabel(entry);
    while (rest !== undefined) {
      const shorter = afterMarker(rest);
      if (shorter === undefined || isLookalike(trim(rest))) return normalise(rest);
      rest = shorter;
    }
    return entry;
  }

  private afterLabel(entry: string): string | undefined {
    return this.numbering && labelled(entry, this.numbering)?.name;
  }
}

function afterMarker(entry: string): string | undefined {
  const marker = MARKERS.exec(entry)?.[0];
  return marker === undefined ? undefined : entry.slice(marker.length).replace(/^ +/, "");
}

/** Such as `1. FC Köln`, or `•Ann•`, which is ornament. */
function isLookalike(entry: string): boolean {
  const first = STARTS_WITH_GAP.exec(entry)?.[0];
  return (first !== undefined && entry.endsWith(first)) || UNMARKED.test(entry);
}

/** An entry's label and the rest, unless it is a range, a time or a seat: `1 - 50`, `1:30`, `1-A`. */
function labelled(entry: string, { pattern }: Numbering) {
  const [marker = "", label] = pattern.exec(entry) ?? [];
  const name = entry.slice(marker.length);
  const isName = utf8Length(name) > 1 && !/^[0-9#]/.test(name);
  return label !== undefined && isName ? { label: folded(label), name } : undefined;
}

function isNumbered(entries: string[], numbering: Numbering, isSure: boolean): boolean {
  const marked = entries.flatMap((it) => (isLookalike(it) ? [] : (labelled(it, numbering) ?? [])));
  const labels = marked.map(({ label }) => label);
  const names = new Set(marked.map(({ name }) => name));
  if (2 * labels.length <= entries.length || names.size < 2) return false;
  if (numbering.labels.length === 0) return new Set(labels).size === 1;

  // A count may start late and have gaps. From 100 it may be of tickets, unless it hides a repeat.
  const [a = NaN, b = NaN, c = NaN] = labels.map(Number);
  const limit = names.size < labels.length ? 1000 : 100;
  const goesOn = (a < limit && a < b && b < c && c <= a + 3) || (isSure && a >= 0);
  if (!numbering.inOrder) {
    return goesOn || numbering.labels.filter((it) => labels.includes(it)).length >= 2;
  }
  const plain = entries.filter((entry) => INITIALS.test(entry) || ADDRESS.test(folded(entry)));
  const counts = numbering.labels.every((label, at) => (labels[at] ?? label) === label);
  return (counts || goesOn) && 2 * plain.length <= labels.length;
}
