// The spellings that a person would take for one name. `randsolomon draw find` has the same rules.

import { likeness, normalise, seal } from "./entry.js";

/** How many spellings of an entry are tried against a private ticket. */
const MAX_SPELLINGS = 20_000;

/** Letters that Unicode does not split into a plain letter and a mark. */
const PLAIN = new Map(
  Object.entries({ æ: "ae", đ: "d", ð: "d", ħ: "h", ł: "l", ø: "o", œ: "oe", ŧ: "t", þ: "th" }),
);

const APOSTROPHES = /['’‘ʼ`´]/g;

/** What keyboards and word processors put in each other's place. */
const PUNCTUATION = ["'’‘ʼ`´", '"“”', "-‐–— "];

/** Latin-1 and Latin Extended-A. */
const ACCENTED = Array.from({ length: 0xc0 }, (_, index) => String.fromCharCode(0xc0 + index));

const unmarked = (text: string) => text.normalize("NFD").replace(/\p{M}/gu, "").normalize("NFC");

/** A normal entry with no case, accents or punctuation. A comma parts words, as a space does. */
export function plain(entry: string): string {
  if (/^[a-z\d ]*$/i.test(entry)) return entry.toLowerCase();
  let text = likeness(entry.replace(APOSTROPHES, ""));
  if (/[^ -~]/.test(text)) {
    text = unmarked(text).replace(/[^ -~]/g, (letter) => PLAIN.get(letter) ?? letter);
  }
  return normalise(text.replaceAll(",", " ").replace(/[^\p{L}\p{N} ]/gu, ""));
}

/** Whether two `plain` entries differ only in their spacing, or only in the order of their words. */
export function isNear(one: string, other: string): boolean {
  const joined = (text: string) => text.replaceAll(" ", "");
  const sorted = (text: string) => text.split(" ").sort().join(" ");
  if (one === "") return false;
  return (
    joined(one) === joined(other) || (one.length === other.length && sorted(one) === sorted(other))
  );
}

/**
 * The entry that `sealed` was made for, if `typed` is one of its spellings. A hash cannot be
 * compared loosely, so this seals one spelling after another, the likeliest first.
 */
export function unseal(sealed: string, code: string, typed: string): string | undefined {
  const tried = new Set<string>();
  for (const spelling of spellings(normalise(typed))) {
    if (tried.has(spelling)) continue;
    if (seal(code, spelling) === sealed) return spelling;
    if (tried.add(spelling).size === MAX_SPELLINGS) break;
  }
  return undefined;
}

function* spellings(typed: string): Generator<string> {
  const all = wholeSpellings(typed);
  yield* all;
  const table = new Map([...new Set([...all].join(""))].map((char) => [char, lookalikes(char)]));
  for (const text of all) yield* changes(text, (char) => table.get(char) ?? []);
  for (const text of all) {
    for (const once of changes(text, retypings)) yield* changes(once, retypings);
  }
}

/** The spellings that come from treating the whole text in one way. */
function wholeSpellings(typed: string): Set<string> {
  const ways: ((text: string) => string[])[] = [
    // The tickets file puts an apostrophe before what a spreadsheet would run as a formula.
    (text) => [text.replace(/^'/, "")],
    (text) => [text.split(", ").reverse().join(" "), text.replace(/^(.+) (\S+)$/, "$2, $1")],
    (text) => [unmarked(text)],
    (text) => ["'", "’"].map((apostrophe) => text.replace(APOSTROPHES, apostrophe)),
    (text) => [capitalised(text), text.toLowerCase(), text.toUpperCase()],
  ];
  const all = new Set([typed]);
  for (const way of ways) for (const text of [...all].flatMap(way)) all.add(text);
  return all;
}

const capitalised = (text: string) =>
  text.toLowerCase().replace(/(?<!\p{L})\p{L}/gu, (letter) => letter.toUpperCase());

/** `text`, with one character replaced by one of its `others`. */
function* changes(text: string, others: (char: string) => string[]): Generator<string> {
  let at = 0;
  for (const char of text) {
    for (const other of others(char))
      yield text.slice(0, at) + other + text.slice(at + char.length);
    at += char.length;
  }
}

/** The character in the other case, or the marks that stand in for it. */
function retypings(char: string): string[] {
  const marks = PUNCTUATION.find((kind) => kind.includes(char));
  return [...(marks ?? [char.toUpperCase(), char.toLowerCase()])].filter((other) => other !== char);
}

/** Its `retypings`, and the same letter with any other accent or none. */
function lookalikes(char: string): string[] {
  const own = plain(char);
  const letters = own ? [own, ...ACCENTED.filter((letter) => plain(letter) === own)] : [];
  const isCapital = char !== char.toLowerCase();
  const cased = letters.map((letter) => (isCapital ? letter.toUpperCase() : letter.toLowerCase()));
  return [...retypings(char), ...cased];
}
