// Finding an entrant among a plan's entries, and their chances.

import { likeness, normalise } from "../../src/draw/entry.js";
import type { Plan } from "../../src/draw/plan.js";
import { isNear, plain } from "../../src/draw/spelling.js";

/** How many near misses are offered. */
const SUGGESTIONS = 8;

/** Made once for a file, so that a search of a million entries only compares strings. */
export interface Index {
  /** Each entry's `plain` form. A private plan has none. */
  keys: string[];
  /** How many entries are alike to an earlier one. */
  repeats: number;
}

export function indexEntries(plan: Plan): Index {
  const entries = plan.private ? [] : (plan.entries ?? []);
  return {
    keys: entries.map(plain),
    repeats: entries.length - new Set(entries.map(likeness)).size,
  };
}

/** The indices of the items for which `holds` is true. */
export function where<Item>(
  items: Item[],
  holds: (item: Item, index: number) => boolean,
): number[] {
  const found: number[] = [];
  items.forEach((item, index) => holds(item, index) && found.push(index));
  return found;
}

/** Whether one letter that is added, dropped, changed or swapped with the next makes them equal. */
function isSlip(one: string, other: string): boolean {
  if (one.length < 4 || Math.abs(one.length - other.length) > 1) return false;
  let at = 0;
  while (at < one.length && one[at] === other[at]) at++;
  const restsMatch = (own: number, its: number) => one.slice(at + own) === other.slice(at + its);
  const isSwapped = one[at] === other[at + 1] && one[at + 1] === other[at];
  return (
    restsMatch(1, 1) || restsMatch(1, 0) || restsMatch(0, 1) || (isSwapped && restsMatch(2, 2))
  );
}

/** The entries that a reader would take for `text`, or else a few that may be meant. */
export function search(entries: string[], { keys }: Index, text: string) {
  const [wanted, key] = [likeness(normalise(text)), plain(normalise(text))];
  const alike = where(entries, (entry, index) => keys[index] === key && likeness(entry) === wanted);
  return { alike, near: alike.length > 0 ? [] : suggestions(entries, keys, key) };
}

/** The likeliest come first. */
function suggestions(entries: string[], keys: string[], key: string): string[] {
  const [words, padded] = [key.split(" "), ` ${key} `];
  const signs: ((other: string) => boolean)[] = [
    (other) => isNear(key, other),
    (other) => isSlip(key, other),
    // A part of the entry, or the entry with more words.
    (other) => key !== "" && words.every((word) => other.includes(word)),
    (other) =>
      other !== "" &&
      other.length < key.length &&
      other.split(" ").every((word) => padded.includes(` ${word} `)),
  ];
  const found = signs.map(() => new Set<string>());
  entries.forEach((entry, index) => {
    const other = keys[index] ?? "";
    const kind = found[signs.findIndex((holds) => holds(other))];
    if (kind && kind.size < SUGGESTIONS) kind.add(entry);
  });
  return found.flatMap((kind) => [...kind]).slice(0, SUGGESTIONS);
}

/** The chance that `places` fair draws among `total` tickets take at least one of `own`. */
export function chance(own: number, total: number, places: number, putBack: boolean): number {
  if (own === total || (!putBack && places > total - own)) return 1;
  // In logarithms, so that one chance in 2^53 is not rounded to none.
  let missed = 0;
  for (let place = 0; place < places; place++) {
    missed += Math.log1p(-own / (putBack ? total : total - place));
  }
  return Math.min(-Math.expm1(missed), 1 - Number.EPSILON);
}

/** To three digits, and never "100%" for less than a certainty. */
export function percent(share: number): string {
  if (share < 1 && share > 0.999) return "over 99.9%";
  return share.toLocaleString("en", { style: "percent", maximumSignificantDigits: 3 });
}
