// Where an entrant looks for their own entry.

import { locator, normalise, readCode } from "../../src/draw/entry.js";
import type { Plan } from "../../src/draw/plan.js";
import { unseal } from "../../src/draw/spelling.js";
import { type Child, element, field, fill, isolated } from "../shared/dom.js";
import { entriesView, entryView } from "../shared/receipt.js";
import { counted, figure, wholeNumber } from "../shared/words.js";
import { card, lead, note, textInput } from "./parts.js";
import type { Draw } from "./check.js";
import { search, where } from "./search.js";
import { entriesStanding, numberStanding } from "./standing.js";

function findNumber(draw: Draw, { min, max }: NonNullable<Plan["range"]>, text: string): Child[] {
  const number = wholeNumber(text);
  if (number === undefined) return [lead("bad", "Type a whole number.")];
  if (number < min || number > max) {
    return [lead("bad", `That number is not in this draw, which runs from ${min} to ${max}.`)];
  }
  return [
    lead("good", `${number} is in this draw.`),
    ...numberStanding(draw, number, max - min + 1),
  ];
}

function findEntry(draw: Draw, text: string, retry: (entry: string) => void): Child[] {
  const { entries = [] } = draw.plan;
  const { alike, near } = search(entries, draw.index, text);
  const spellings = [...new Set(alike.map((index) => entries[index] ?? ""))];
  const own = spellings.includes(text) ? text : spellings[0];
  if (own !== undefined) {
    const often = alike.length > 1 ? ` ${figure(alike.length)} times` : "";
    const others = spellings.length > 1;
    return [
      lead(
        "good",
        isolated(own),
        ` is in this draw${often}${others ? ", counting alike spellings" : ""}.`,
      ),
      others && note("The chance is that of them all, though some may be other people’s."),
      ...entriesStanding(draw, alike, own),
    ];
  }
  const offers = near.map((entry) => {
    const offer = element("button", { type: "button", class: "offer" }, isolated(entry));
    offer.addEventListener("click", () => retry(entry));
    return offer;
  });
  return [
    lead("bad", "No entry is spelt ", isolated(text), "."),
    offers.length > 0
      ? element(
          "div",
          { class: "bar wrap" },
          element("span", { class: "note" }, "Did you mean"),
          ...offers,
        )
      : note("Try a part of it, or whatever else you gave the organiser, such as an address."),
  ];
}

function findTicket(draw: Draw, typed: string, entry: string): Child[] {
  const code = readCode(typed);
  if (code === undefined) {
    const cause = typed.trim() ? "That is not a code." : "A private draw is searched by your code.";
    return [lead("bad", cause), note("The organiser gives you one of 25 letters and digits.")];
  }
  const { plan } = draw;
  const { entries = [] } = plan;
  const start = locator(code);
  const tickets = where(entries, (sealed) => sealed.startsWith(start));
  if (tickets.length === 0) {
    return [
      lead("bad", "No ticket has this code."),
      note("Check it for a slip, then ask the organiser."),
    ];
  }
  const shared =
    tickets.length > 1 &&
    lead(
      "bad",
      `${figure(tickets.length)} tickets have this code, and only one should. Ask the organiser.`,
    );
  for (const index of entry === "" ? [] : tickets) {
    const spelling = unseal(entries[index] ?? "", code, entry);
    if (spelling === undefined) continue;
    return [
      lead("good", entryView(plan, start), " is yours: it was made for ", isolated(spelling), "."),
      shared,
      ...entriesStanding(draw, [index]),
    ];
  }
  // A spelling that does not fit proves nothing, so the code's holder still sees the result.
  const doubt =
    entry === ""
      ? note(
          "Add your entry to confirm that this ticket is yours, and was not also given to someone else.",
        )
      : note(
          "The page could not confirm that it was made for ",
          isolated(entry),
          ". Type your entry just as the organiser sent it with your code. If that does not " +
            "confirm it, the ticket may be someone else’s: ask the organiser.",
        );
  return [
    lead("open", entryView(plan, start), " has this code."),
    doubt,
    ...(shared ? [shared] : entriesStanding(draw, tickets)),
  ];
}

function allEntries({ plan }: Draw): Child {
  const { entries } = plan;
  if (!entries) return undefined;
  const summary = element(
    "summary",
    {},
    `See the list of ${counted(entries.length, "entry", "entries")}`,
  );
  const details = element("details", { id: "entries" }, summary);
  const open = () => details.append(entriesView(plan));
  details.addEventListener("toggle", open, { once: true });
  return details;
}

export function findView(draw: Draw): HTMLElement {
  const { range, private: isPrivate } = draw.plan;
  const [entry, code] = [textInput("entry"), textInput("code")];
  const answer = element("div", { id: "found", class: "flow", role: "status" });

  function find(): Child[] {
    const text = normalise(entry.value);
    if (isPrivate) return findTicket(draw, code.value, text);
    if (range) return findNumber(draw, range, text);
    if (text === "") return [lead("bad", "Type your entry first.")];
    return findEntry(draw, text, (offered) => {
      entry.value = offered;
      entry.focus();
      form.requestSubmit();
    });
  }

  const label = range ? "Your number" : isPrivate ? "Your entry (optional)" : "Your entry";
  const form = element(
    "form",
    { class: "flow", role: "search" },
    isPrivate && field("Your code", code),
    element(
      "div",
      { class: "bar ask" },
      field(label, entry),
      element("button", { class: "primary" }, "Find"),
    ),
  );
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    fill(answer, ...find());
    answer.scrollIntoView({ block: "nearest" });
  });
  // Clear the answer, so that it is never shown beside another query.
  form.addEventListener("input", () => fill(answer));
  return card(
    "find",
    range ? "Find your number" : "Find your entry",
    form,
    answer,
    allEntries(draw),
  );
}
