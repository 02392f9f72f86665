// The form's names, counts and rows of prizes. While there are prizes, they set the number of winners.

import { flaw, normalise } from "../../src/draw/entry.js";
import type { Plan } from "../../src/draw/plan.js";
import { byId, element, field, fill } from "../shared/dom.js";

/** What keeps the form from making a plan, and the field to fix. */
export class FormError extends Error {
  constructor(
    readonly field: HTMLElement,
    message: string,
  ) {
    super(message);
  }
}

/** A field left empty is 0. */
export function readCount(input: HTMLInputElement, name: string, least: number): number {
  const count = input.validity.badInput ? NaN : Number(input.value);
  if (Number.isSafeInteger(count) && count >= least) return count;
  throw new FormError(input, `${name} must be a whole number from ${least}.`);
}

/** As a plan holds it, or nothing if the field is blank. */
export function readName(input: HTMLInputElement, name: string): string | undefined {
  const text = normalise(input.value);
  if (text === "") return undefined;
  const cause = flaw(text);
  if (cause !== undefined) throw new FormError(input, `${name} ${cause}.`);
  return text;
}

interface Row {
  item: HTMLElement;
  name: HTMLInputElement;
  count: HTMLInputElement;
}

const winners = byId("winners", HTMLInputElement);
const list = byId("prizes");
const rows: Row[] = [];

/** Lays the rows out afresh, since a row's labels give its place. */
function arrange(onChange: () => void) {
  for (const [index, { item, name, count }] of rows.entries()) {
    const place = index + 1;
    [name.id, count.id] = [`prize-${place}`, `prize-${place}-count`];
    count.ariaLabel = `How many win prize ${place}`;
    const remove = element("button", { type: "button" }, "Remove");
    remove.ariaLabel = `Remove prize ${place}`;
    remove.addEventListener("click", () => {
      rows.splice(index, 1);
      arrange(onChange);
      byId("add-prize").focus();
    });
    fill(item, field(`Prize ${place}`, name), field("How many", count), remove);
  }
  fill(list, ...rows.map(({ item }) => item));
  list.hidden = rows.length === 0;
  winners.readOnly = rows.length > 0;
  addUp();
  onChange();
}

function addUp() {
  const sum = rows.reduce((sum, { count }) => sum + Number(count.value), 0);
  if (rows.length > 0) winners.value = String(sum);
}

/** `onChange` is called whenever a row is added or removed. */
export function offerPrizes(onChange: () => void): void {
  list.addEventListener("input", addUp);
  byId("add-prize").addEventListener("click", () => {
    const name = element("input", { dir: "auto", spellcheck: "false" });
    // The first prize takes over the winners that were asked for.
    const value = rows.length === 0 ? winners.value : "1";
    const count = element("input", { type: "number", min: "1", value });
    rows.push({ item: element("li"), name, count });
    arrange(onChange);
    name.focus();
  });
}

/** How many win, reserves aside, and what. */
export function readWinners(): Pick<Plan, "winners" | "prizes"> {
  const prizes = rows.map((row, index) => {
    const name = readName(row.name, `Prize ${index + 1}`);
    if (name === undefined) throw new FormError(row.name, `Name prize ${index + 1}, or remove it.`);
    return { name, count: readCount(row.count, `The count of prize ${index + 1}`, 1) };
  });
  return {
    winners: readCount(winners, "Winners", 1),
    prizes: prizes.length > 0 ? prizes : undefined,
  };
}
