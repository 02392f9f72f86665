// How an entrant stands in a draw: their chances, and what they won.

import { type Child, element, facts } from "../shared/dom.js";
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

function result(draw: Draw, isOwn: (winner: string | number) => boolean): Child[] {
  if (draw.kind === "plan") return [note("A plan has no winners. Come back with the receipt.")];
  const places = where<string | number>(draw.winners, isOwn).map((index) => index + 1);
  const [best] = places;
  const says = (words: string) => element("p", { class: "outcome" }, `In this receipt, ${words}.`);
  if (best === undefined) return [says("it was not drawn")];
  const row = (index: number) => {
    const place = places[index] ?? 0;
    const name = element("span", { class: "entry" }, `Place ${figure(place)}`);
    return element("li", {}, name, awardView(draw.plan, place));
  };
  const outcome = best <= winning(draw) ? "it won" : "it is a reserve";
  return [
    says(isShuffle(draw) ? "every entry has a place" : outcome),
    pagedList("Your places", places.length, row),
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

/** For the entries at `indices`, which are all one entrant's. */
export function entriesStanding(draw: Draw, indices: number[]): Child[] {
  const { entries = [], weights } = draw.plan;
  const spellings = new Set<unknown>(indices.map((index) => entries[index]));
  const own = indices.reduce((sum, index) => sum + (weights?.[index] ?? 1), 0);
  const rows = facts({
    Weight: weights && figure(own),
    ...odds(draw, own, totalWeight(draw.plan)),
  });
  return [...result(draw, (winner) => spellings.has(winner)), element("dl", {}, ...rows)];
}

export function numberStanding(draw: Draw, number: number, total: number): Child[] {
  const rows = facts(odds(draw, 1, total));
  return [...result(draw, (winner) => winner === number), element("dl", {}, ...rows)];
}
