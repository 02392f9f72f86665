// What a raffle adds to a plan: a title, prizes, reserves, weights and privacy.

import type { Transcript } from "../hash.js";
import { flaw } from "./entry.js";
import type { ExactPlan } from "./plan.js";

const MAX_PRIZES = 1000;

export function isRaffle(plan: ExactPlan): boolean {
  const parts = [plan.title, plan.prizes, plan.reserves, plan.private, plan.weights];
  return parts.some((part) => part !== undefined);
}

/** Adds each part that is there, under its name, to the end of a plan's fields. */
export function hashRaffle(plan: ExactPlan, fields: Transcript): void {
  const { title, prizes, reserves, weights } = plan;
  if (title) fields.text("title").text(title);
  if (prizes) fields.text("prizes").number(prizes.length);
  for (const { name, count } of prizes ?? []) fields.text(name).number(count);
  if (reserves) fields.text("reserves").number(reserves);
  if (plan.private) fields.text("private");
  if (weights) fields.text("weights");
  for (const weight of weights ?? []) fields.number(weight);
}

/** Why these parts of a plan, whose pool and winners are good, make no draw. */
export function raffleFlaw(plan: ExactPlan): string | undefined {
  const { title, winners, prizes, reserves, entries, weights } = plan;
  const titleFlaw = title !== undefined && flaw(title);
  if (titleFlaw) return `the title ${titleFlaw}`;
  if (reserves !== undefined && !isCount(reserves)) return "reserves count from 1";
  if (reserves && reserves >= winners) {
    return `${reserves} reserves leave no winner in ${winners} places`;
  }
  const cause = prizes && prizesFlaw(prizes, winners - (reserves ?? 0));
  if (cause || (!plan.private && !weights)) return cause;

  if (!entries) return "only a list can have weights or be private, and a range cannot";
  const isInPlace = (entry: string, index: number) =>
    /^[\da-f]{64}$/.test(entry) && entry > (entries[index - 1] ?? "");
  if (plan.private && !entries.every(isInPlace)) {
    return "a private plan's entries are hashes, in ascending order";
  }
  return weights && weightsFlaw(weights, entries);
}

function prizesFlaw(prizes: NonNullable<ExactPlan["prizes"]>, winners: number): string | undefined {
  if (prizes.length > MAX_PRIZES) return `a plan names at most ${MAX_PRIZES} kinds of prize`;
  for (const [index, { name, count }] of prizes.entries()) {
    const cause = flaw(name);
    if (cause) return `the name of prize ${index + 1} ${cause}`;
    if (!isCount(count)) return `prize ${index + 1} has a count of ${count}`;
  }
  const total = prizes.reduce((sum, { count }) => sum + count, 0);
  return total === winners ? undefined : `there are ${total} prizes for ${winners} winners`;
}

function weightsFlaw(weights: number[], entries: string[]): string | undefined {
  if (weights.length !== entries.length) {
    return `there are ${weights.length} weights for ${entries.length} entries`;
  }
  const bad = weights.findIndex((weight) => !isCount(weight));
  if (bad >= 0) return `entry ${bad + 1} has a weight of ${weights[bad]}`;
  // A sum that is rounded is over the limit, and stays so.
  if (!Number.isSafeInteger(weights.reduce((sum, weight) => sum + weight, 0))) {
    return `the weights add up to more than ${Number.MAX_SAFE_INTEGER}`;
  }
  const seen = new Set<string>();
  const repeat = entries.findIndex((entry, index) => seen.add(entry).size === index);
  return repeat < 0 ? undefined : `entry ${repeat + 1} is a repeat, and could win twice`;
}

function isCount(number: number): boolean {
  return Number.isInteger(number) && number >= 1;
}
