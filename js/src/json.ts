// JSON text to values and back. `JSON.parse` does the parsing. This file refuses what it would
// silently accept, and keeps the integers that it would round.

import { printable, VerifyError } from "./error.js";

/** A `number` wherever that is exact, and a `bigint` otherwise, so `===` and `<` work on any two. */
export type Integer = number | bigint;

/**
 * Limits that keep a hostile text from exhausting memory in `JSON.parse`. The largest proof has a
 * third as many keys and brackets, and the largest receipt has 6 million commas.
 */
const MAX_KEYS_AND_BRACKETS = 2_000_000;
const MAX_COMMAS = 8_000_000;

const NUMBER = /[-\d][-+.\deE]*/y;
const WHOLE_NUMBER = /^(?:0|-?[1-9]\d{0,19})$/;

/** `kind` is what the message calls the document, such as "proof". */
export function malformed(kind: string, cause: string): VerifyError {
  return new VerifyError("malformed", `not a valid ${kind}: ${cause}`);
}

/** Parses a document, in which every number must be whole and no object may repeat a key. */
export function parseJson(text: string, kind: string): unknown {
  const { keys, brackets, commas, largeIntegers, otherNumber } = survey(text);
  if (keys + brackets > MAX_KEYS_AND_BRACKETS || commas > MAX_COMMAS) {
    throw malformed(kind, "it holds more values than the largest proof or receipt");
  }

  // The reviver sees the values in the order of the text, and last the root, which has no key.
  let keysKept = -1;
  const exact = largeIntegers.values();
  function revive(this: unknown, _key: string, value: unknown) {
    if (!Array.isArray(this)) keysKept++;
    return typeof value === "number" && !Number.isSafeInteger(value) ? exact.next().value : value;
  }
  let json: unknown;
  try {
    json = JSON.parse(text.replace(/^\ufeff/, ""), revive);
  } catch (error) {
    const remedy = "If it was copied out of a message, ask for it as an attached file";
    throw malformed(kind, `it is not JSON (${printable((error as Error).message)}). ${remedy}`);
  }
  if (otherNumber) throw malformed(kind, `${printable(otherNumber)} is not a plain whole number`);
  // `JSON.parse` keeps the last of two `winners`, while a person would read the first.
  if (keysKept !== keys) throw malformed(kind, "an object has the same key twice");
  return json;
}

/** Counts the punctuation outside strings, and notes the numbers that `JSON.parse` would change. */
function survey(text: string) {
  let [keys, brackets, commas] = [0, 0, 0];
  const largeIntegers: bigint[] = [];
  let otherNumber: string | undefined;
  for (let at = 0; at < text.length && commas <= MAX_COMMAS; at++) {
    const char = text.charAt(at);
    if (char === '"') {
      while (++at < text.length && text[at] !== '"') if (text[at] === "\\") at++;
    } else if (char === ":") {
      keys++;
    } else if (char === "{" || char === "[") {
      brackets++;
    } else if (char === ",") {
      commas++;
    } else if (char === "-" || (char >= "0" && char <= "9")) {
      NUMBER.lastIndex = at;
      const number = NUMBER.exec(text)?.[0] ?? char;
      at += number.length - 1;
      if (!WHOLE_NUMBER.test(number)) otherNumber ??= number;
      else if (!Number.isSafeInteger(Number(number))) largeIntegers.push(BigInt(number));
    }
  }
  return { keys, brackets, commas, largeIntegers, otherNumber };
}

/** A document's text as the Rust library writes it: indented, with a newline at the end. */
export function toText(document: object): string {
  // `JSON.stringify` cannot write a bigint, so each goes through as a string that starts with NUL.
  // No real string in a document holds a control character.
  const mark = (_: string, value: unknown) => (typeof value === "bigint" ? `\0${value}` : value);
  return `${JSON.stringify(document, mark, 2).replace(/"\\u0000(\d+)"/g, "$1")}\n`;
}
