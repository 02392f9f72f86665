// The form's names, counts and prizes, and its complaint about one of its fields.

import { flaw, normalise } from "../../src/draw/entry.js";
import type { Plan } from "../../src/draw/plan.js";
import { byId, element, field, fill, isolated, setText } from "../shared/dom.js";
import { keepPlace } from "../shared/steady.js";
import { counted, wholeNumber } from "../shared/words.js";

/** What keeps the form from making a plan, and the field to fix. */
export class FormError extends Error {
  constructor(
    readonly field: HTMLElement,
    message: string,
  ) {
    super(message);
  }
}

const complaint = byId("form-error");

export function clearComplaint(): void {
  keepPlace(() => fill(complaint));
  byId("make").after(complaint);
  byId("form").querySelector("[aria-invalid]")?.removeAttribute("aria-invalid");
}

/** The complaint stands by its field, because a phone shows little else. */
export function complain({ field, message }: FormError): void {
  const group = field.closest("#form > *, fieldset, li");
  group?.append(complaint);
  fill(complaint, message);
  if (!(field instanceof HTMLButtonElement)) field.ariaInvalid = "true";
  field.focus({ preventScroll: true });
  group?.scrollIntoView({ block: "center" });
  complaint.scrollIntoView({ block: "nearest" });
}

/** A field left empty is 0. */
export function readCount(input: HTMLInputElement, name: string, least: number): number {
  const count = wholeNumber(input.value.trim() || "0");
  if (count !== undefined && count >= least) return count;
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

interface Prize {
  item: HTMLElement;
  name: HTMLInputElement;
  count: HTMLInputElement;
  /** A removed prize keeps its row, from which it can be brought back. */
  isRemoved: boolean;
}

const winners = byId("winners", HTMLInputElement);
const all: Prize[] = [];
const prizes = () => all.filter(({ isRemoved }) => !isRemoved);
/** Until the organiser types a number of winners, it follows the prizes. */
let areWinnersTyped = false;

/** Says so if the prizes are not as many as the winners. */
function mismatch(): string | undefined {
  const sum = prizes().reduce((sum, { count }) => sum + (wholeNumber(count.value) ?? 0), 0);
  if (!areWinnersTyped) winners.value = String(sum || 1);
  const wanted = wholeNumber(winners.value) ?? sum;
  if (sum === 0 || sum === wanted) return undefined;
  const counts = `${counted(wanted, "winner")} and ${counted(sum, "prize")}`;
  return `That makes ${counts}. Each winner gets one prize, so change one of these numbers.`;
}

const addUp = () => setText(byId("prize-sum"), mismatch() ?? "");

/** Lays the rows out afresh, since a row's labels give its place. */
function arrange(onChange: () => void) {
  for (const prize of all) {
    const { item, name, count, isRemoved } = prize;
    const place = prizes().indexOf(prize) + 1;
    const button = element("button", { type: "button" }, isRemoved ? "Undo" : "Remove");
    button.ariaLabel = isRemoved
      ? `Undo removing ${name.value || "a prize"}`
      : `Remove prize ${place}`;
    button.addEventListener("click", () => {
      // So that nothing else moves under the pointer.
      item.style.minHeight = isRemoved ? "" : `${item.offsetHeight}px`;
      prize.isRemoved = !isRemoved;
      arrange(onChange);
      item.querySelector("button")?.focus();
    });
    [name.id, count.id] = [`prize-${place}`, `prize-${place}-count`];
    count.ariaLabel = `How many win prize ${place}`;
    if (isRemoved)
      fill(item, element("p", { class: "note" }, "Removed ", isolated(name.value)), button);
    else fill(item, field(`Prize ${place}`, name), field("How many", count), button);
  }
  byId("prizes").hidden = false;
  addUp();
  onChange();
}

/** `onChange` is called whenever a prize is added or removed. */
export function offerPrizes(onChange: () => void): void {
  winners.addEventListener("input", () => (areWinnersTyped = true));
  for (const id of ["winners", "prizes"]) byId(id).addEventListener("input", addUp);
  byId("add-prize").addEventListener("click", () => {
    const name = element("input", { dir: "auto", spellcheck: "false" });
    const count = element("input", { inputmode: "numeric", value: "1" });
    all.push({ item: byId("prizes").appendChild(element("li")), name, count, isRemoved: false });
    arrange(onChange);
    name.focus();
  });
}

/** How many win, reserves aside, and what. */
export function readWinners(): Pick<Plan, "winners" | "prizes"> {
  const named = prizes().map((row, index) => {
    const name = readName(row.name, `Prize ${index + 1}`);
    if (name === undefined) throw new FormError(row.name, `Name prize ${index + 1}, or remove it.`);
    return { name, count: readCount(row.count, `The count of prize ${index + 1}`, 1) };
  });
  const cause = mismatch();
  if (cause) throw new FormError(winners, cause);
  return {
    winners: readCount(winners, "Winners", 1),
    prizes: named.length > 0 ? named : undefined,
  };
}
