// Entries: their normal form, when two look alike, and the salted hashes of a private draw.

import { Transcript, utf8Length } from "../hash.js";
import { LONE_SURROGATE } from "../shape.js";

const MAX_ENTRY_BYTES = 1024;

/** An entrant's secret code in a private draw has this many characters of Crockford's base 32. */
const CODE_LENGTH = 25;

/** How many hex digits of a sealed entry depend on the code alone. */
export const LOCATOR_DIGITS = 16;

/** The soft hyphen, zero-width spaces, and marks of writing direction. */
const LAYOUT = /[\xad\u061c\u200b\u200e\u200f\ufeff\u202a-\u202e\u2060-\u2069]/g;

/** Joiners, fillers, variation selectors and tags. Some scripts and emoji need them. */
const UNSEEN =
  /\u034f|[\u180b-\u180f]|[\ufe00-\ufe0f]|[\u115f\u1160\u2800\u206a-\u206f\u{e0000}-\u{e0fff}]|\u200c|\u200d/gu;

/** Text without any of this is normal as it stands, as most entries are. */
const UNUSUAL = /[^ -~]|^ | {2}| $/;

/** Composes accents, drops what only steers layout, and leaves one space between words. */
export function normalise(text: string): string {
  if (!UNUSUAL.test(text)) return text;
  const visible = text.replace(LAYOUT, "").normalize("NFC");
  // Rust's white space has U+0085, and lacks only the byte-order mark, which is gone by now.
  return visible.replace(/[\s\x85]+/g, " ").trim();
}

/** Why a plan cannot hold `entry`, as the rest of a sentence: "is empty". */
export function flaw(entry: string): string | undefined {
  if (entry === "") return "is empty";
  if (utf8Length(entry) > MAX_ENTRY_BYTES) {
    return `is longer than the limit of ${MAX_ENTRY_BYTES} bytes`;
  }
  if (!UNUSUAL.test(entry)) return undefined;
  if (LONE_SURROGATE.test(entry)) return "holds half a character";
  if (normalise(entry) !== entry) {
    return "has stray spaces, invisible characters or decomposed accents";
  }
  const control = /\p{Cc}/u.exec(entry)?.[0].charCodeAt(0).toString(16).toUpperCase();
  return control && `holds the control character U+${control.padStart(4, "0")}`;
}

/**
 * What is left of a normal entry without letter case, joiners and variant forms of characters.
 * A reader would take two entries with the same likeness for one.
 */
export function likeness(entry: string): string {
  if (!/[\x80-\uffff]/.test(entry)) return entry.toLowerCase();
  const letters = entry.normalize("NFKC").replace(UNSEEN, "").replaceAll("’", "'");
  // By way of capitals, so that ß meets ss and ς meets σ.
  return normalise(letters.toUpperCase().toLowerCase());
}

/**
 * The code in what was typed or pasted: in the whole text, or else in one of its words. Only letters
 * and digits count, in any case or width.
 */
export function readCode(text: string): string | undefined {
  const narrow = text.replace(/[０-ｚ]/g, (char) => char.normalize("NFKC")).replace(UNSEEN, "");
  const code = [narrow, ...narrow.split(/\s+/)]
    .map((part) => part.replace(/[^\p{L}\p{N}]/gu, ""))
    .find((part) => part.length === CODE_LENGTH && !/[^\da-tv-zA-TV-Z]/.test(part));
  return code?.toUpperCase().replaceAll("O", "0").replace(/[IL]/g, "1");
}

/** The start of the sealed entry that this code belongs to. */
export function locator(code: string): string {
  return new Transcript("draw-code").text(code).finish().slice(0, LOCATOR_DIGITS);
}

/**
 * The hash that replaces a normalised `entry` in a private plan.
 * The locator lets the code alone find it.
 * The rest binds the entry, so that an organiser cannot give one ticket to two people.
 */
export function seal(code: string, entry: string): string {
  const hash = new Transcript("draw-entry").text(code).text(entry).finish();
  return locator(code) + hash.slice(0, -LOCATOR_DIGITS);
}
