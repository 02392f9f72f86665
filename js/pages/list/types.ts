// What a list's reader takes and gives. It mirrors src/cli/lists, which is the reference.

/** The flags of `draw plan` that say how to read a list. Rows and columns count from 1. */
export interface ListOptions {
  column?: string;
  columnNumber?: number;
  weightColumn?: string;
  headerRow?: number;
  noHeader?: boolean;
  lines?: boolean;
  /** What stands between the entries on one line. */
  split?: string;
  duplicates?: "refuse" | "merge" | "keep";
  numbering?: "strip" | "keep";
  skipEmpty?: boolean;
  skipRows?: number[];
  keepRows?: number[];
}

export interface List {
  /** Normalised, in the order of their rows. */
  entries: string[];
  /** One for each entry, if a column of weights was named. */
  weights?: number[];
  /** How the text was read, and what its owner should look at. */
  notices: string[];
}

/** A way past a refusal: read again with `{ ...last, ...options }`. */
export interface Remedy {
  label: string;
  options: ListOptions;
}

/** Why a list is refused. Without remedies, the text itself must be corrected. */
export class ListError extends Error {
  readonly row: number | undefined;
  readonly remedies: Remedy[];

  constructor(message: string, row?: number, remedies: Remedy[] = []) {
    super(message);
    this.name = "ListError";
    this.row = row;
    this.remedies = remedies;
  }
}
