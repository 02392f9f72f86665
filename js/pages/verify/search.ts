// Finding an entrant among a plan's entries, and their chances.

import { likeness, normalise } from "../../src/draw/entry.js";
import type { Plan } from "../../src/draw/plan.js";

/** How many near misses are offered. */
const SUGGESTIONS = 8;

/** Made once for a file, so that a search of a million entries only compares strings. */
export interface Index {
  /** Each entry's `likeness`, without accents. A private plan has none. */
  keys: string[];
  /** How many entries are alike to an earlier one. */
  repeats: number;
}

const unaccented = (text: string) =>
  /^[ -~]*$/.test(text) ? text : text.normalize("NFD").replace(/[\u0300-\u036f]/g, "");

export function indexEntries(plan: Plan): Index {
  const likenesses = plan.private ? [] : (plan.entries ?? []).map((entry) => likeness(entry));
  return {
    keys: likenesses.map(unaccented),
    repeats: likenesses.length - new Set(likenesses).size,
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

/** The entries that a reader would take for `text`, and a few others that it is a part of. */
export function search(entries: string[], { keys }: Index, text: string) {
  const wanted = likeness(normalise(text));
  const key = unaccented(wanted);
  const [alike, closest, near] = [[] as number[], new Set<string>(), new Set<string>()];
  const words = key.split(" ");
  entries.forEach((entry, index) => {
    const other = keys[index] ?? "";
    if (other === key && likeness(entry) === wanted) alike.push(index);
    else if (other === key) closest.add(entry);
    else if (near.size < SUGGESTIONS && words.every((word) => other.includes(word)))
      near.add(entry);
  });
  return { alike, near: [...closest, ...near].slice(0, SUGGESTIONS) };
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
