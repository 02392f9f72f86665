// The patterns by which what is no entrant is known. src/cli/lists/patterns.rs says what each is for.

import data from "../../../src/cli/lists/data/patterns.json" with { type: "json" };

// A dot stops only at a line feed in Rust, and none of these needs it to.
const compile = (source: string) => new RegExp(source, "su");

function kinds(list: { is: string; pattern: string }[]) {
  const compiled = list.map(({ is, pattern }) => ({ is, pattern: compile(pattern) }));
  return (text: string) => compiled.find(({ pattern }) => pattern.test(text))?.is;
}

export const formatOf = kinds(data.formats);
export const damageOf = kinds(data.damage);
export const noteOf = kinds(data.notes);

export const USUAL_HEADINGS = data.usualHeadings;
export const SPREADSHEET_ERRORS = data.spreadsheetErrors;
export const INFLECTIONS = data.inflections;
export const HEADING_PARTS = compile(data.headingParts);
export const TOTAL_PARTS = compile(data.totalParts);
export const MARKERS = compile(data.markers);
export const UNMARKED = compile(data.unmarked);
export const INITIALS = compile(data.initials);
export const ADDRESS = compile(data.address);
export const SUFFIX = compile(data.suffix);
export const CONJUNCTION = compile(data.conjunction);
export const TABLE_RULE = compile(data.tableRule);
export const NUMBERINGS = data.numberings.map((it) => ({ ...it, pattern: compile(it.pattern) }));
