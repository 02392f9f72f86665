// Versioned JSON documents, read as they arrive by mail or from an editor.

import { VerifyError } from "../error.js";
import { LONE_SURROGATE, Reader } from "./reader.js";
import { type Integer, map, type Shape, struct, u64 } from "./shapes.js";

/** A kind of document, and the newest version of it that this release reads. */
export interface Format {
  kind: string;
  version: number;
}

const versioned = struct(
  { version: map(u64, (version, json) => version || json.fail("versions count from 1")) },
  { open: true },
);

/** Reads a document. Its version is read first, so that a newer one is refused as such. */
export function parse<T>(text: string, format: Format, shape: Shape<T>): T {
  const json = open(text, format.kind);
  const { version } = versioned(json);
  json.end();
  if (version > format.version) throw otherVersion(format, version);
  json.at = 0;
  return shape(json);
}

export function open(text: string, kind: string): Reader {
  if (LONE_SURROGATE.test(text)) {
    throw new VerifyError("malformed", `not a valid ${kind}: it holds half a character`);
  }
  return new Reader(tidy(text), kind);
}

export function otherVersion({ kind, version }: Format, found: Integer): VerifyError {
  const known = `this release reads up to version ${version}: upgrade randsolomon`;
  return new VerifyError("other_version", `this ${kind} has format version ${found}, and ${known}`);
}

/** A document as its file has it: indented, with a newline at the end. */
export function toText(document: object): string {
  // No text in a document holds a control character, so one can mark the digits of a bigint.
  const mark = (_: string, value: unknown) => (typeof value === "bigint" ? `\0${value}` : value);
  return `${JSON.stringify(document, mark, 2).replace(/"\\u0000(\d+)"/g, "$1")}\n`;
}

const SPACE = /\p{White_Space}/u;
const BLANK = /[\p{White_Space}\ufeff\u200b]/u;

/**
 * Undoes what mail does to JSON, and leaves valid JSON as it is.
 *
 * Between values, any white space or byte-order mark counts as a space. Inside a string, a line
 * break and the indentation after it are dropped, since that is how long lines get wrapped.
 */
function tidy(text: string): string {
  let [tidied, copied, inString, escaped] = ["", 0, false, false];
  // They are joined in batches, since a string that is added up from millions exhausts the heap.
  const pieces: string[] = [];
  const replace = (start: number, end: number, by: string) => {
    if (pieces.push(text.slice(copied, start), by) > 4096) tidied += pieces.splice(0).join("");
    copied = end;
  };
  for (let at = 0; at < text.length; at++) {
    const char = text.charAt(at);
    if (inString && (char === "\n" || char === "\r")) {
      const start = at;
      while (SPACE.test(text.charAt(at + 1))) at++;
      replace(start, at + 1, "");
      continue;
    }
    if (!inString && (char > "~" || char === "\v" || char === "\f") && BLANK.test(char)) {
      replace(at, at + 1, " ");
    }
    if (char === '"' && !escaped) inString = !inString;
    escaped = inString && char === "\\" && !escaped;
  }
  return tidied + pieces.join("") + text.slice(copied);
}
