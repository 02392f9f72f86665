// How an entrant stands in a draw: their chances, and what they won.

import type { Winner } from "../../src/draw/receipt.js";
import { type Child, element, facts, isolated } from "../shared/dom.js";
import { pagedList } from "../shared/pager.js";
import { awardView, totalWeight } from "../shared/receipt.js";
import { counted, figure } from "../shared/words.js";
import type { Draw } from "./check.js";
import { note } from "./parts.js";
import { chance, percent, where } from "./search.js";

/** The places that win, which reserves do not. */
const winning = ({ plan }: Draw) => plan.winners - (plan.reserves ?? 0);

/** A shuffle gives every entry a place, and a place alone wins nothing. */
const isShuffle = ({ plan }: Draw) =>
  !plan.prizes && !plan.reserves && plan.winners === plan.entries?.length;

/** Similar spellings may be different people, so a place won by another spelling is labelled. */
function result(draw: Draw, own: Winner | undefined, spellings: Set<unknown>): Child[] {
  if (draw.kind === "plan") return [note("A plan has no winners. Come back with the receipt.")];
  const { plan, winners } = draw;
  const drawn = where(winners, (winner) => spellings.has(winner));
  const best = drawn.find((index) => winners[index] === own);

  function outcome(): string {
    if (drawn.length === 0) return "this entry was not drawn";
    if (best === undefined) return "only another spelling was drawn";
    if (isShuffle(draw)) return "every entry has a place";
    return best < winning(draw) ? "this entry won" : "this entry is a reserve";
  }

  function row(position: number): HTMLElement {
    const index = drawn[position] ?? 0;
    const spelling = winners[index] === own ? [] : [", as ", isolated(String(winners[index]))];
    const place = element("span", { class: "entry" }, `Place ${figure(index + 1)}`, ...spelling);
    return element("li", {}, place, awardView(plan, index + 1));
  }

  return [
    element("p", { class: "outcome" }, `In this receipt, ${outcome()}.`),
    drawn.length > 0 && pagedList("Places", drawn.length, row),
  ];
}

function odds(draw: Draw, own: number, total: number): Record<string, Child> {
  const { weights, range } = draw.plan;
  const places = winning(draw);
  const first = `${figure(own)} in ${figure(total)} (${percent(own / total)})`;
  if (places === 1) return { Chance: `${first} of winning` };
  // With weights, the chance of a later place depends on every other weight, and has no short form.
  if (weights || isShuffle(draw)) return { Chance: `${first} of first place` };
  const any = percent(chance(own, total, places, range?.repeats ?? false));
  return {
    Chance: `${first} of first place, and ${any} of one of the ${counted(places, "winning place")}`,
  };
}

/** For the entries at `indices`, which are all alike. `spelling` is the entrant's own. */
export function entriesStanding(draw: Draw, indices: number[], spelling?: string): Child[] {
  const { entries = [], weights } = draw.plan;
  const spellings = new Set(indices.map((index) => entries[index]));
  const own = indices.reduce((sum, index) => sum + (weights?.[index] ?? 1), 0);
  const rows = facts({
    Weight: weights && figure(own),
    ...odds(draw, own, totalWeight(draw.plan)),
  });
  const [first] = spellings;
  return [...result(draw, spelling ?? first, spellings), element("dl", {}, ...rows)];
}

export function numberStanding(draw: Draw, number: number, total: number): Child[] {
  const rows = facts(odds(draw, 1, total));
  return [...result(draw, number, new Set([number])), element("dl", {}, ...rows)];
}
