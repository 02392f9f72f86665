// Several entries on one line, as src/lists/crowd.rs.

import { LINE_BREAK } from "./cell.js";
import { isUsual } from "./header.js";
import { ADDRESS, CONJUNCTION, SUFFIX } from "./patterns.js";
import * as words from "./words.js";

/** A space comes last, since it also stands beside the others. */
const SEPARATORS = [..."\n\t;；,，、،|•/·・ "];
/** These also stand inside names and links, so it takes more of them, or spaces around them. */
const JOINERS = [..."/·・"];
/** A list of no more lines may well be a paragraph. */
const FEW_LINES = 4;

/** What stands between the entries, if `text` seems to hold several. `top` is the first entries. */
export function separatorOf(text: string, top: string[]): string | undefined {
  const isMark = (char: string) =>
    char === "@" || (char !== " " && SEPARATORS.includes(char)) || standsFor("\n", char);
  const chars = [...text];
  if (top.length > FEW_LINES && chars.filter(isMark).length < 2) return undefined;
  return SEPARATORS.find((it) => {
    const count = chars.filter((char) => standsFor(it, char)).length;
    const isLoose =
      (count >= 3 && top.length === 1 && !text.includes("://")) || text.includes(` ${it} `);
    return count > 0 && (!JOINERS.includes(it) || isLoose) && isCrowded(text, it, top);
  });
}

function standsFor(separator: string, char: string): boolean {
  if (separator === "\n") return LINE_BREAK.test(char);
  return separator === " " ? /\p{White_Space}/u.test(char) : char === separator;
}

function isCrowded(text: string, separator: string, top: string[]): boolean {
  const pieces = piecesOf(text, separator).map(words.folded);
  const [count, first = "", last = ""] = [pieces.length, pieces[0], pieces.at(-1)];
  if (count < 2) return false;
  const [shape, shapes] = [words.shapeOf(first), pieces.map(words.shapeOf)];
  const common = shapes.every((other) => other === shape) ? shape : undefined;
  const [isAlone, isAmongFew] = [top.length === 1, top.length <= FEW_LINES];

  // Mail programs write `ann@example.org <ann@example.org>`.
  if (common === "email") return words.wordsOf(first).join() !== words.wordsOf(last).join();
  let isCrowded;
  if ((common === "handle" || common === "link") && isAmongFew) {
    isCrowded = true;
  } else if (separator === " ") {
    const isSerial = (common === "number" || common === "code") && !/^[+0(]/.test(first);
    const isIdeographic = pieces.every((piece) => piece >= "\u2e80");
    const names = pieces.filter((it) => !words.has(words.sensesOf(it), words.SENSE.fillers));
    isCrowded = isAlone && (names.length >= 6 || (count >= 3 && (isSerial || isIdeographic)));
  } else if (isAlone) {
    isCrowded = count >= 3 || !",\n".includes(separator) || (common ?? "word") !== "word";
  } else {
    const isRare = 4 * top.filter((entry) => entry.includes(separator)).length <= top.length;
    const isWordy =
      shapes.every(words.isWordy) || shapes.every((it) => it === "word" || it === "code");
    const areAlike = (common ?? "mixed") !== "mixed" || (count >= 4 && isWordy);
    const isWrapped = shape === "words" && words.trim(text).endsWith(separator);
    const isShort = isAmongFew && (count >= 3 || isWrapped || separator === "、");
    isCrowded = areAlike && (count >= 5 || isShort || (count >= 3 && isRare));
  }
  const mayBeOne = separator === " " || (separator === "," && count <= 5);
  return isCrowded && !(mayBeOne && isOne(words.folded(text)));
}

/** Whether it is an address, or a name such as `Lee, Bo, Jr.` */
function isOne(folded: string): boolean {
  const isAddress = ADDRESS.test(folded) && words.hasDigit(folded);
  return isAddress || (SUFFIX.test(folded) && folded.split(",").length <= 3);
}

/** The pieces of `text` that are not blank. Quotes around one are taken off, and guard what is in it. */
export function piecesOf(text: string, separator: string): string[] {
  const isPaired = text.split('"').length % 2 === 1;
  const pieces = [];
  let [piece, isQuoted] = ["", false];
  for (const char of text) {
    if (isPaired && char === '"') isQuoted = !isQuoted;
    const ends = !isQuoted && (standsFor(separator, char) || standsFor("\n", char));
    if (ends) pieces.push(piece);
    piece = ends ? "" : piece + char;
  }
  const bare = [...pieces, piece].map((it) => words.trim(it).replace(/^"([^"]*)"$/, "$1"));
  return bare.filter((it) => !words.isBlank(it));
}

/** Whether pieces were a sentence, as in `Names: Ann, Bo and Cy.`, whose ends are not entries. */
export function isSentence([first = "", ...others]: string[]): boolean {
  const last = others.at(-1);
  if (last === undefined) return false;
  return isUsual(first) || (/[:：]/.test(first) && !/[:：]/.test(last)) || CONJUNCTION.test(last);
}
