// From rows to entries. A row that could be taken in two ways becomes a question for the organiser.

import { flaw, likeness } from "../../src/draw/entry.js";
import type { Answer, Ask } from "./questions.js";
import type { Row } from "./rows.js";

/** What the organiser has said of the table. Columns count from 0. */
export interface Layout {
  hasHeading: boolean;
  names: number[];
  weights: number | undefined;
}

export interface List {
  entries: string[];
  weights?: number[];
  /** What became of each row that is not simply entered. */
  notes: Map<Row, string>;
}

interface Ticket {
  row: Row;
  entry: string;
  /** NaN if its cell is not a whole number. */
  weight: number;
}

/** What is the matter with a row, as the rest of a sentence about it. */
type Matter = (ticket: Ticket) => string | false | undefined;

const OUT: Answer = ["out", "Leave them out"];

/** Arabic, Persian, Devanagari, Bengali and Thai digits, which the command reads too. */
const DIGITS = "٠١٢٣٤٥٦٧٨٩۰۱۲۳۴۵۶۷۸۹०१२३४५६७८९০১২৩৪৫৬৭৮৯๐๑๒๓๔๕๖๗๘๙";
const plainDigits = (cell: string) =>
  cell
    .normalize("NFKC")
    .replace(/[^ -~]/g, (char) => (DIGITS.includes(char) ? `${DIGITS.indexOf(char) % 10}` : char));

/** A spreadsheet's error in any language, a number that it has rounded, or text decoded wrongly. */
const DAMAGE = /(^| )(#(\S+[!?]|N\w|\p{Lu}+\/\p{Lu}+)|Err:\d+|\d([.,]\d+)?E\+\d+)( |$)|\ufffd/u;

/** `1,000` is not taken, because some countries write the number one so. */
const numberIn = (cell = "") => Number(/^(\d{1,15})([.,]00?)?$/.exec(plainDigits(cell))?.[1]);

/** Every click reads the whole list again, and these two take most of that time. */
const checked = new Map<string, { flaw: string | undefined; likeness: string }>();

function check(entry: string) {
  const found = checked.get(entry) ?? { flaw: flaw(entry), likeness: likeness(entry) };
  checked.set(entry, found);
  return found;
}

const flawOf: Matter = ({ entry, weight }) => {
  if (entry === "") return "has no name";
  return Number.isNaN(weight) ? "does not give its tickets as a whole number" : check(entry).flaw;
};

function doubts(tickets: Ticket[], first: Ticket, hasHeading: boolean): Matter {
  const above = tickets.slice(0, -1);
  const isSum = (cell: string, column: number) =>
    numberIn(cell) > 0 &&
    numberIn(cell) === above.reduce((sum, { row }) => sum + (numberIn(row.cells[column]) || 0), 0);
  return ({ row, entry }) => {
    if (row.cells.length !== first.row.cells.length)
      return "has not as many cells as the first row";
    if (row.spansLines) return "takes several lines";
    if (DAMAGE.test(entry)) return "looks damaged";
    if (hasHeading && entry === first.entry) return "repeats the heading";
    const isLast = above.length > 1 && row === tickets.at(-1)?.row;
    return isLast && row.cells.some(isSum) && "holds the sum of the rows above";
  };
}

/** Each ticket that repeats an earlier one, and that one. */
function twinsOf(tickets: Ticket[]): Map<Ticket, Ticket> {
  const [firsts, twins] = [new Map<string, Ticket>(), new Map<Ticket, Ticket>()];
  for (const ticket of tickets) {
    const key = check(ticket.entry).likeness;
    const first = firsts.get(key);
    if (first) twins.set(ticket, first);
    else firsts.set(key, ticket);
  }
  return twins;
}

/** The entries of `rows`. They are final only if every question that it asks has an answer. */
export function readList(rows: Row[], { hasHeading, names, weights }: Layout, ask: Ask): List {
  const notes = new Map<Row, string>();
  let tickets = rows.map((row) => ({
    row,
    entry: names.flatMap((column) => row.cells[column] || []).join(" "),
    weight: weights === undefined ? 1 : numberIn(row.cells[weights]),
  }));
  const first = hasHeading ? tickets.shift() : tickets[0];
  if (!first) return { entries: [], notes };
  if (hasHeading) notes.set(first.row, "Heading");

  function settle(id: string, text: string, matter: Matter, ...answers: Answer[]) {
    const found = new Map<Row, string>();
    for (const ticket of tickets) {
      const words = matter(ticket);
      if (words) found.set(ticket.row, words);
    }
    if (found.size === 0) return undefined;
    const [answer] = ask({ id, text, answers, rows: found });
    for (const [row, words] of found)
      notes.set(row, `${answer === "out" ? "Left out: it" : "It"} ${words}`);
    if (answer === "out") tickets = tickets.filter(({ row }) => !found.has(row));
    return answer;
  }

  settle("flawed", "These rows cannot be entered. Correct them, or leave them out.", flawOf, OUT);
  tickets = tickets.filter((ticket) => !flawOf(ticket));
  const doubt = doubts(tickets, first, hasHeading);
  settle("doubtful", "Are these rows entrants?", doubt, ["in", "Yes, enter them"], OUT);

  const twins = twinsOf(tickets);
  const ways: Answer[] = [
    ["keep", weights === undefined ? "Give every row a chance" : "Add up their tickets"],
  ];
  if ([...twins].every(([it, twin]) => it.weight === twin.weight))
    ways.push(["out", "Count each name once"]);
  const repeat: Matter = (it) => twins.has(it) && `repeats row ${twins.get(it)?.row.number}`;
  const text =
    "Some names come more than once. If two people share a name, make their entries differ.";
  // Nobody wins twice by weight, so a weighted entry gains the tickets of its repeats.
  if (settle("repeats", text, repeat, ...ways) === "keep" && weights !== undefined) {
    for (const [ticket, twin] of twins) twin.weight += ticket.weight;
    tickets = tickets.filter((ticket) => !twins.has(ticket));
  }

  for (const { row, weight } of tickets)
    if (weight === 0) notes.set(row, "Left out: it has no tickets");
  tickets = tickets.filter(({ weight }) => weight > 0);
  const entries = tickets.map(({ entry }) => entry);
  return {
    entries,
    notes,
    weights: weights === undefined ? undefined : tickets.map((it) => it.weight),
  };
}
