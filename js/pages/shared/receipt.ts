// Showing a draw, on /draw and on /verify: its title, terms, entries and winners.

import { LOCATOR_DIGITS } from "../../src/draw/entry.js";
import type { Plan } from "../../src/draw/plan.js";
import { type Winner, awardOf } from "../../src/draw/receipt.js";
import { type Child, element, facts, isolated } from "./dom.js";
import { pagedList } from "./pager.js";
import { bothMoments, counted, figure } from "./words.js";

/** Past this many, the prizes are folded away. */
const FEW_PRIZES = 8;

export const PROOFS_DIFFER =
  "Two receipts of one plan may differ in the bytes of their proofs, because nodes can hold " +
  "different signatures for a round. The plan hash, the random value and the winners are the same.";

export const totalWeight = ({ weights, entries }: Pick<Plan, "weights" | "entries">): number =>
  weights?.reduce((sum, weight) => sum + weight, 0) ?? entries?.length ?? 0;

export function titleView({ title }: Plan): HTMLElement | undefined {
  if (title === undefined) return undefined;
  return element("h3", { class: "title", dir: "auto", translate: "no" }, title);
}

/** The mark that every view of a rehearsal carries. */
export function rehearsalView({ rehearsal }: Plan): Child {
  const words =
    " It may have been planned after its random value was known, so it is not a fair draw.";
  const heading = element("strong", {}, "This is a rehearsal.");
  return rehearsal && element("p", { class: "rehearsal" }, heading, words);
}

/** An entry, or the start of a private one. */
export function entryView(plan: Pick<Plan, "private">, entry: string | number): HTMLElement {
  const text = String(entry);
  if (!plan.private) return isolated(text);
  return element(
    "span",
    {},
    "Ticket ",
    element("code", { translate: "no" }, text.slice(0, LOCATOR_DIGITS)),
  );
}

/** Every entry in order, with its weight. */
export function entriesView(plan: Pick<Plan, "entries" | "weights" | "private">): HTMLElement {
  const { entries = [], weights } = plan;
  return pagedList("Entries", entries.length, (index) =>
    element(
      "li",
      {},
      element("span", { class: "place" }, figure(index + 1)),
      element("span", { class: "entry" }, entryView(plan, entries[index] ?? "")),
      weights && element("span", { class: "tag" }, `Weight ${figure(weights[index] ?? 0)}`),
    ),
  );
}

export function pool(plan: Plan): string {
  const { range, entries = [], weights } = plan;
  if (range) {
    const repeats = range.repeats ? "which may come up more than once" : "each at most once";
    return `The whole numbers from ${range.min} to ${range.max}, ${repeats}`;
  }
  const all = plan.private
    ? counted(entries.length, "private ticket")
    : counted(entries.length, "entry", "entries");
  return weights ? `${all}, with weights that add up to ${figure(totalWeight(plan))}` : all;
}

function prizes({ prizes }: Plan): Child {
  if (!prizes) return undefined;
  const items = prizes.map(({ name, count }) =>
    element("li", {}, `${figure(count)} × `, isolated(name)),
  );
  const list = element("ul", { class: "plain" }, ...items);
  if (prizes.length <= FEW_PRIZES) return list;
  return element(
    "details",
    {},
    element("summary", {}, `${counted(prizes.length, "kind")} of prize`),
    list,
  );
}

/** "3 winners and 1 reserve". */
export const places = ({ winners, reserves = 0 }: Plan): string =>
  counted(winners - reserves, "winner") +
  (reserves > 0 ? ` and ${counted(reserves, "reserve")}` : "");

/** What a plan says, in words. */
export function termsView(plan: Plan): HTMLElement {
  const { after, round } = plan;
  const rows = facts({
    Draws: places(plan),
    From: pool(plan),
    Prizes: prizes(plan),
    When:
      after === undefined ? `Round ${round}` : `The first round at or after ${bothMoments(after)}`,
  });
  return element("dl", {}, ...rows);
}

/** The prize of a place from 1, or which reserve it is. */
export function awardView(plan: Plan, place: number): HTMLElement | undefined {
  const award = awardOf(plan, place);
  if (!award) return undefined;
  if ("prize" in award) return element("span", { class: "tag prize" }, isolated(award.prize));
  return element("span", { class: "tag" }, `Reserve ${figure(award.reserve)}`);
}

/** Every place in order. */
export function winnersView({ plan, winners }: { plan: Plan; winners: Winner[] }): HTMLElement {
  const firstReserve = winners.length - (plan.reserves ?? 0);
  return pagedList("Winners", winners.length, (index) =>
    element(
      "li",
      { class: index < firstReserve ? "winner" : "reserve" },
      element("span", { class: "place" }, figure(index + 1)),
      element("span", { class: "entry" }, entryView(plan, winners[index] ?? "")),
      awardView(plan, index + 1),
    ),
  );
}
