// Cutting pasted text into rows of cells.

import { normalise } from "../../src/draw/entry.js";

/** A row that is not blank. */
export interface Row {
  /** As a spreadsheet numbers it: blank rows count, and a line break inside quotes does not. */
  number: number;
  /** Normalised, as a plan would hold them. */
  cells: string[];
  spansLines: boolean;
  /** It names the row for as long as the row is not edited, wherever it moves. */
  key: string;
}

/** A way to read text that has no tabs. It is offered if a line has its `sign`. */
export interface Split {
  label: string;
  sign: RegExp;
  cut(text: string): string[][];
}

/** Cells may be quoted as spreadsheets write them. Other quotes are part of the text. */
function cutAt(separator: string, text: string): string[][] {
  const end = `[${separator}\\n]`;
  const cell = RegExp(`(?: *"([^"]*(?:""[^"]*)*)" *|([^${separator}\\n]*))(${end}|$)`, "g");
  const rows: string[][] = [[]];
  for (const [, quoted, bare = "", after] of text.matchAll(cell)) {
    rows.at(-1)?.push(quoted?.replaceAll('""', '"') ?? bare);
    if (after === "") break;
    if (after === "\n") rows.push([]);
  }
  return rows;
}

const atMark = (mark: string, name: string): Split[] => {
  const [sign, cut] = [RegExp(`[${mark}]`), (text: string) => cutAt(mark, text)];
  const each = (text: string) => cut(text).flatMap((cells) => cells.map((cell) => [cell]));
  return [
    { label: `${name} separate columns`, sign, cut },
    { label: `${name} separate entries`, sign, cut: each },
  ];
};

/** `sign` matches the start or the end of a line, and captures the part that makes a cell. */
function atEdge(
  label: string,
  sign: RegExp,
  order: (rest: string, part: string) => string[],
): Split {
  const cells = (line: string) => order(line.replace(sign, ""), sign.exec(line)?.[1] ?? "");
  return { label, sign, cut: (text) => text.split("\n").map(cells) };
}

export const SPLITS: Split[] = [
  ...atMark(",", "Commas"),
  ...atMark(";", "Semicolons"),
  ...atMark("|", "Bars"),
  ...[..."，、،"].flatMap((mark) => atMark(mark, `Commas (${mark})`)),
  ...atMark("；", "Semicolons (；)"),
  atEdge(
    "The number or bullet at the start is a column",
    /^ *(\p{Nd}+|[-*•])(?:[.)．）] *(?=\P{Nd})|(?: ?[x×:–-])?\p{Zs}+(?=\S))/mu,
    (rest, part) => [part, rest],
  ),
  atEdge(
    "The number at the end is a column",
    /(?: [–-] | ?[:=：（] ?|\p{Zs}\(?(?:[x×] ?)?)(\p{Nd}+)[)）]?\p{Zs}*$/mu,
    (rest, part) => [rest, part],
  ),
];

/** Exporters write `="007"` to keep a spreadsheet from making a number of it. */
const tidy = (cell: string) => normalise(cell.replace(/^="([^"]*)"$/, "$1"));

/** With no `split`, tabs separate the cells, as they do in what a spreadsheet copies. */
export function rowsOf(text: string, split?: Split): Row[] {
  const seen = new Map<string, number>();
  return (split?.cut(text) ?? cutAt("\t", text)).flatMap((raw, index) => {
    const cells = raw.map(tidy);
    if (cells.every((cell) => cell === "")) return [];
    const line = cells.join("\t");
    const count = (seen.get(line) ?? 0) + 1;
    seen.set(line, count);
    const spansLines = raw.some((cell) => /[\n\v\f\x85\u2028\u2029]/.test(cell.trim()));
    return { number: index + 1, cells, spansLines, key: `${count}\t${line}` };
  });
}
