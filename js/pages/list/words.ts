// The words of a cell and what they say, as src/cli/lists/words.rs and vocabulary.rs.

import languages from "../../../src/cli/lists/data/words.json" with { type: "json" };
import { likeness, normalise } from "../../src/draw/entry.js";

const ZEROS = [..."٠۰०০๐０"].map((zero) => zero.charCodeAt(0));

/** Punctuation, symbols and emoji. Whatever else a script has belongs to its words. */
const GAPS = String.raw`\0-/:-@\[-\x60\{-\xbf،\u2000-\u2bff\u3000-\u301f・\u{1f000}-\u{1faff}`;
export const STARTS_WITH_GAP = new RegExp(`^[${GAPS}]`, "u");
const WORD = new RegExp(`[0-9]+|[^0-9${GAPS}]+`, "gu");

export const isBlank = (text: string) => normalise(text) === "";
const isNumber = (word: string) => /^[0-9]/.test(word);
export const hasDigit = (text: string) => /[0-9]/.test(text);

/** Without what Rust takes for white space, which is not quite what JavaScript does. */
export function trim(text: string): string {
  const isSpace = (at: number) => /\p{White_Space}/u.test(text.charAt(at));
  let [start, end] = [0, text.length];
  while (start < end && isSpace(start)) start++;
  while (start < end && isSpace(end - 1)) end--;
  return text.slice(start, end);
}

/** With the ASCII forms of digits and decimal marks. */
export function plainDigits(text: string): string {
  return text.replace(/[\u0660-\u0e59，．０-９]/g, (char) => {
    const values = ZEROS.map((zero) => char.charCodeAt(0) - zero);
    const value = values.find((value) => value >= 0 && value <= 9);
    return char === "．" ? "." : char === "，" ? "," : String(value ?? char);
  });
}

/** A likeness with plain digits, and no accents on Latin, Greek and Cyrillic letters. */
export function fold(alike: string): string {
  const apart = alike.replace(/[\xc0-\u052f\u1e00-\u1fff]/g, (char) => char.normalize("NFD"));
  return plainDigits(apart.replace(/[\u0300-\u036f]/g, ""));
}

export const folded = (text: string) => fold(likeness(normalise(text)));

/** The runs of letters and the runs of digits in folded text. */
export const wordsOf = (text: string): string[] => text.match(WORD) ?? [];

export type Shape = "email" | "handle" | "link" | "number" | "code" | "word" | "words" | "mixed";

export function shapeOf(text: string): Shape {
  const isSpaced = text.includes(" ");
  if (!isSpaced && text.startsWith("@")) return "handle";
  if (!isSpaced && text.includes("://")) return "link";
  if (text.split(" ").some((word) => word.indexOf("@") > 0)) return "email";
  if (!hasDigit(text)) return isSpaced ? "words" : "word";
  if (wordsOf(text).every(isNumber)) return "number";
  return isSpaced ? "mixed" : "code";
}

export const isWordy = (shape: Shape) => shape === "word" || shape === "words";

/** A word's senses are the sum of these. */
export const SENSE = {
  headings: 1,
  labels: 2,
  units: 4,
  subtotals: 8,
  totals: 16,
  sums: 32,
  fillers: 64,
};

const WORDS = new Map<string, number>();
for (const [sense, list] of Object.values(languages).flatMap((it) => Object.entries(it))) {
  for (const word of folded(list).split(" ")) {
    WORDS.set(word, sensesOf(word) | SENSE[sense as keyof typeof SENSE]);
  }
}

export function sensesOf(word: string): number {
  return WORDS.get(word) ?? 0;
}

export const has = (senses: number, wanted: number) => (senses & wanted) !== 0;

export interface Reading {
  any: number;
  /** Of the first word and of the last, which have none if they are numbers. */
  first: number;
  last: number;
  /** How many words it has, but for numbers, and how many of them are unknown. */
  words: number;
  unknown: number;
  lastNumber?: string;
}

export function readingOf(text: string, senses = sensesOf): Reading {
  const all = wordsOf(text);
  const of = (word = "0") => (isNumber(word) ? 0 : senses(word));
  const known = all.filter((word) => !isNumber(word)).map(senses);
  return {
    any: known.reduce((any, senses) => any | senses, 0),
    first: of(all[0]),
    last: of(all.at(-1)),
    words: known.length,
    unknown: known.filter((senses) => senses === 0).length,
    lastNumber: all.findLast(isNumber),
  };
}

/** Whether it has a word of one of these senses, and no unknown one. */
export const isOnly = (reading: Reading, senses: number) =>
  reading.unknown === 0 && has(reading.any, senses);
