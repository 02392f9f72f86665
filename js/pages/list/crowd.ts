// Several entries on one line, as src/cli/lists/crowd.rs.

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
  if (pieces.length < 2) return false;
  const common = commonShape(pieces);
  if (common === "email") {
    // Mail programs write `ann@example.org <ann@example.org>`.
    const spellings = pieces.map((piece) => words.wordsOf(piece).join());
    return spellings[0] !== spellings.at(-1);
  }
  function hasSeveral(): boolean {
    if ((common === "handle" || common === "link") && top.length <= FEW_LINES) return true;
    if (separator === " ") return top.length === 1 && isSpacedList(pieces);
    if (top.length !== 1) return isLineOfList(text, separator, pieces, top);
    // `Smith, Ann` is one.
    return pieces.length >= 3 || !",\n".includes(separator) || (common ?? "word") !== "word";
  }
  const mayBeOne = separator === " " || (separator === "," && pieces.length <= 5);
  return hasSeveral() && !(mayBeOne && isOne(words.folded(text)));
}

function commonShape(pieces: string[]): words.Shape | undefined {
  const [shape, ...others] = new Set(pieces.map(words.shapeOf));
  return others.length === 0 ? shape : undefined;
}

/** `101 102 103`, `张伟 王芳 李娜`, or more words than a name has. */
function isSpacedList(pieces: string[]): boolean {
  const [common, isTelephone] = [commonShape(pieces), /^[+0(]/.test(pieces[0] ?? "")];
  const isSerial = (common === "number" || common === "code") && !isTelephone;
  const isIdeographic = pieces.every((piece) => piece >= "\u2e80");
  const names = pieces.filter((it) => !words.has(words.sensesOf(it), words.SENSE.fillers));
  return names.length >= 5 || (pieces.length >= 3 && (isSerial || isIdeographic));
}

/** Like pieces: many of them, or some in a short list, or in one where few lines have any. */
function isLineOfList(text: string, separator: string, pieces: string[], top: string[]): boolean {
  const [count, common, shapes] = [pieces.length, commonShape(pieces), pieces.map(words.shapeOf)];
  const isWordy =
    shapes.every(words.isWordy) || shapes.every((it) => it === "word" || it === "code");
  const isWrapped = common === "words" && words.trim(text).endsWith(separator);
  const isShort = top.length <= FEW_LINES && (count >= 3 || isWrapped || separator === "、");
  const isRare = 4 * top.filter((entry) => entry.includes(separator)).length <= top.length;
  const areAlike = (common ?? "mixed") !== "mixed" || (count >= 4 && isWordy);
  return areAlike && (count >= 5 || isShort || (count >= 3 && isRare));
}

/** Whether it is an address, or a name such as `Lee, Bo, Jr.` */
function isOne(folded: string): boolean {
  const isAddress = ADDRESS.test(folded) && words.hasDigit(folded);
  return isAddress || (SUFFIX.test(folded) && folded.split(",").length <= 3);
}

/** The pieces of `text` that are not blank. Quotes around one guard it, and are taken off. */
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
