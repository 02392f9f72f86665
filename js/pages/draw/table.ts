// The pasted list as a table, in which the organiser says what its rows and columns are.

import { normalise } from "../../src/draw/entry.js";
import { type Child, byId, element, fill } from "../shared/dom.js";
import { Pager } from "../shared/pager.js";
import { totalWeight } from "../shared/receipt.js";
import { keepPlace } from "../shared/steady.js";
import { counted, figure } from "../shared/words.js";
import { LONG_TEXT, box, offerBox, pastedText } from "./box.js";
import { FormError } from "./fields.js";
import { type Layout, type List, readList } from "./list.js";
import { type Answer, Answers, type Question, quoted, rowsView, shortened } from "./questions.js";
import { type Row, SPLITS, rowsOf } from "./rows.js";

/** A long text is read only once typing has paused for this long. */
const PAUSE_MS = 400;
const MAX_COLUMNS = 200;

const answers = new Answers(choose);
const pager = new Pager("Rows", showRows);
/** The rows that the organiser has unticked, by their keys. */
const unticked = new Map<string, Row>();

/** The last text that had rows, how it was split, and the outcome. */
let source = { text: "", split: "", rows: [] as Row[] };
let table: { rows: Row[]; columns: number[]; layout?: Layout; list?: List };
let asked: Question[] = [];
let timer: ReturnType<typeof setTimeout> | undefined;
let onChange: () => void;

function ask(question: Question): string[] {
  asked.push(question);
  return answers.to(question);
}

function askSplit(text: string): string | undefined {
  const splits = text.includes("\t") ? [] : SPLITS.filter(({ sign }) => sign.test(text));
  if (splits.length === 0) return "none";
  const lines = text.split("\n");
  const at = lines.findIndex((line) => splits.some(({ sign }) => sign.test(line)));
  const offers = splits.map((split): Answer => [String(SPLITS.indexOf(split)), split.label]);
  return ask({
    id: "split",
    text: "How are the lines to be read?",
    rows: new Map([
      [{ number: at + 1, cells: [normalise(lines[at] ?? "")], spansLines: false, key: "" }, ""],
    ]),
    answers: [["none", "Each line is one entry"], ...offers],
    subjects: offers.map(([value]) => value),
  })[0];
}

/** Choices outlast an edit that leaves some line as it was. A wholly new text is a new list. */
function readRows(text: string): Row[] | undefined {
  if (text.trim() === "") return [];
  const isEdited = text !== source.text;
  const old = new Set(isEdited ? source.text.split("\n") : []);
  const isNew = isEdited && !text.split("\n").some((line) => line.trim() && old.has(line));
  if (isNew) {
    answers.keepOnly();
    unticked.clear();
    pager.rewind();
  }
  const split = askSplit(text);
  const isRecut = split !== undefined && split !== source.split;
  if (isRecut) answers.keepOnly("split");
  if (isEdited || isRecut) {
    const how = split ?? source.split;
    source = { text, split: how, rows: rowsOf(text, SPLITS[Number.parseInt(how)]) };
  }
  return split === undefined ? undefined : source.rows;
}

/** Each column that is not empty, with its first text. */
function samplesOf(rows: Row[]): [number, string][] {
  const samples: string[] = [];
  for (const { cells } of rows) cells.forEach((cell, at) => cell && (samples[at] ??= cell));
  return samples.flatMap((sample, at) => [[at, sample] as [number, string]]);
}

function askLayout(rows: Row[]): Layout | undefined {
  const [heading] = ask({
    id: "heading",
    text: "Is the first row a heading?",
    rows: new Map(rows.slice(0, 1).map((row) => [row, ""])),
    answers: [
      ["no", "No, it is an entry"],
      ["yes", "Yes, it is a heading"],
    ],
  });
  const columns = samplesOf(rows).map(([at, text]): Answer => [`${at}`, `Column ${at + 1}`, text]);
  const text = "Which columns hold the name? They are joined in the order that you tick them.";
  const names =
    columns.length > 1
      ? ask({ id: "name", text, answers: columns, isMultiple: true })
      : columns.map(([value]) => value);
  const others = columns.filter(([value]) => !names.includes(value));
  const [weights] =
    others.length === 0
      ? ["none"]
      : ask({
          id: "tickets",
          text: "Which column holds the tickets? Each is one chance, and nobody wins twice.",
          answers: [["none", "None: every row has one chance"], ...others],
          subjects: columns.map(([value]) => value),
        });
  if (!heading || names.length === 0 || !weights) return undefined;
  return {
    hasHeading: heading === "yes",
    names: names.map(Number),
    weights: weights === "none" ? undefined : Number(weights),
  };
}

/** An unticked row that was edited is a new row, and is ticked. That must not pass unseen. */
function askAboutLostRows(rows: Row[]) {
  const lost = new Map(unticked);
  if (lost.size > 0) for (const { key } of rows) lost.delete(key);
  if (lost.size === 0) return;
  ask({
    id: "lost",
    text: "A row that you unticked has changed or gone. If it is still in the table, untick it again.",
    rows: new Map([...lost.values()].map((row) => [row, "was unticked"])),
    answers: [["seen", "The table is right"]],
  });
}

function rowView(row: Row): HTMLElement {
  const tick = element("input", { type: "checkbox", id: `row-${row.number}` });
  tick.ariaLabel = `Use row ${row.number}`;
  tick.checked = !unticked.has(row.key);
  tick.addEventListener("change", () => {
    if (!unticked.delete(row.key)) unticked.set(row.key, row);
    choose();
  });
  const note = tick.checked ? table.list?.notes.get(row) : "Left out";
  return element(
    "tr",
    { class: note ? "noted" : "" },
    element("td", {}, element("label", { class: "choice" }, tick, String(row.number))),
    ...table.columns.map((at) => element("td", {}, shortened(row.cells[at] ?? ""))),
    element("td", { class: "note" }, note),
  );
}

function showRows() {
  const { rows, columns, layout } = table;
  const use = (at: number) =>
    layout?.weights === at ? "Tickets" : layout?.names.includes(at) ? "Name" : `Column ${at + 1}`;
  const heads = ["Row", ...columns.map(use), "Note"].map((it) =>
    element("th", { scope: "col" }, it),
  );
  fill(byId("heads"), ...heads);
  fill(
    byId("rows"),
    ...pager.show(rows.length).flatMap((at) => (rows[at] ? rowView(rows[at]) : [])),
  );
  byId("preview").hidden = rows.length === 0;
}

function summary(list: List): Child[] {
  const { entries, weights, notes } = list;
  const tickets = weights ? `, with ${counted(totalWeight(list), "ticket")}` : "";
  const count = element("strong", {}, `${counted(entries.length, "entry", "entries")}${tickets}.`);
  const [first, last] = [entries[0], entries.at(-1)];
  const ends = first && last ? [" From ", ...quoted(first), " to ", ...quoted(last), "."] : [];
  const noted = table.rows.flatMap((row): [Row, string][] => {
    const note = unticked.has(row.key) ? "Left out" : notes.get(row);
    return note ? [[row, `– ${note}`]] : [];
  });
  return [element("p", {}, count, ...ends), noted.length > 0 && rowsView(new Map(noted))];
}

const openQuestion = () => asked.find((question) => answers.to(question).length === 0);

function refresh() {
  clearTimeout(timer);
  [timer, asked] = [undefined, []];
  let rows = readRows(pastedText()) ?? [];
  const isTooWide = rows.some(({ cells }) => cells.length > MAX_COLUMNS);
  if (isTooWide) rows = [];
  const ticked = rows.filter(({ key }) => !unticked.has(key));
  const layout = ticked.length > 0 ? askLayout(ticked) : undefined;
  // Questions about rows go under the table, so that the table stays put when they come and go.
  const above = asked.length;
  if (layout) askAboutLostRows(rows);
  const list = layout && readList(ticked, layout, ask);
  table = { rows, columns: samplesOf(rows).map(([at]) => at), layout, list };

  keepPlace(() => {
    const views = asked.map((question) => answers.view(question));
    fill(byId("about-table"), ...views.slice(0, above));
    fill(byId("about-rows"), ...views.slice(above));
    showRows();
    fill(byId("list-error"), isTooWide && `A table can have up to ${figure(MAX_COLUMNS)} columns.`);
    fill(byId("reading"), ...(list && !openQuestion() ? summary(list) : []));
  });
}

function choose() {
  onChange();
  refresh();
}

/** `changed` is called whenever the organiser answers a question or ticks a row. */
export function offerList(changed: () => void): void {
  onChange = changed;
  offerBox();
  byId("preview").append(pager.view);
  box.addEventListener("input", () => {
    clearTimeout(timer);
    if (pastedText().length > LONG_TEXT) timer = setTimeout(refresh, PAUSE_MS);
    else refresh();
  });
  refresh();
}

/** @throws FormError */
export function readEntries(): List {
  if (timer !== undefined) refresh();
  const open = openQuestion();
  if (open) throw new FormError(byId(`${open.id}-${open.answers[0]?.[0]}`), "Answer this first.");
  if (table.list?.entries.length) return table.list;
  const isEmpty = pastedText().trim() === "";
  throw new FormError(box, isEmpty ? "Paste or type the entries first." : "No row is entered.");
}
