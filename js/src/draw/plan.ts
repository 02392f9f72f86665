// A plan is everything about a draw except its random value. This file checks and hashes one.

import { VerifyError } from "../error.js";
import { Transcript, utf8Length } from "../hash.js";
import { type Integer, malformed } from "../json.js";
import { fromMillis, split } from "../time.js";
import { flaw } from "./entry.js";

/** The limit on a plan's entries, and on its winners. */
export const MAX_ENTRIES = 2_000_000;
export const MAX_TEXT_MIB = 128;
const MAX_PRIZES = 1000;

/**
 * How long before its round a plan's hash must be published. Block time can run ahead of real time,
 * so a round's value can be known a little before the time that it carries.
 */
export const MARGIN_MS = 5 * 60_000;

/** The terms of a draw. It has one of `after` and `round`, and one of `entries` and `range`. */
export interface Plan {
  /** The plan is a trial run. It may have been made after its value was known, so it is not fair. */
  rehearsal?: true;
  /** The hash of the chain that supplies the random value. */
  chainHash: string;
  /** The value must come from this committee, or from one after it. */
  committeeHash?: string;
  /** What the draw is called. */
  title?: string;
  /** The value is that of the first round at or after this time, in RFC 3339. */
  after?: string;
  /** The value is that of this round. */
  round?: Integer;
  /** How many places are drawn, the reserves' too. */
  winners: number;
  /** They take the places in order. */
  prizes?: { name: string; count: number }[];
  /** How many of the last places only stand in for winners who drop out. */
  reserves?: number;
  /** The integers from `min` to `max`, both included. */
  range?: { min: number; max: number; repeats: boolean };
  /** The entries, and so the winners, are salted hashes. */
  private?: true;
  /** Each wins at most once. */
  entries?: string[];
  /** Each entry's share of the chances. */
  weights?: number[];
}

/** The plan in a receipt. Its round has happened, so a `number` can hold it. */
export type DrawnPlan = Plan & { round?: number };

/** Throws unless the draw can be made. Every text must be normal already. */
export function checkPlan(plan: Plan): void {
  const { after, round, entries, range, winners } = plan;
  const needs = (one: string) => malformed("plan", `it needs ${one}`);
  if ((after === undefined) === (round === undefined)) throw needs("either `after` or `round`");
  if (!entries === !range) throw needs("either `entries` or `range`");

  if (round !== undefined && !(round >= 1 && Number.isInteger(Number(round)))) {
    throw impossible("rounds count from 1");
  }
  const size = range ? checkRange(range) : checkEntries(entries ?? []);
  if (!Number.isInteger(winners) || winners < 1 || winners > MAX_ENTRIES) {
    throw impossible(`a draw has 1 to ${MAX_ENTRIES} winners, not ${winners}`);
  }
  if (winners > size && !range?.repeats) {
    const list = size === 1 ? "1 entry" : `${size} entries`;
    const pool = range ? `the integers ${range.min} to ${range.max}, without repeats` : list;
    throw impossible(`${winners} winners cannot be drawn from ${pool}`);
  }
  const cause = raffleFlaw(plan);
  if (cause) throw impossible(cause);
}

/** The hash that the organiser publishes. It covers a checked plan's meaning, not its JSON text. */
export function planHash(plan: Plan): string {
  const { committeeHash, after, round, entries, range, title, prizes, reserves, weights } = plan;
  const fields = new Transcript("draw-plan").hex(plan.chainHash);
  if (committeeHash) fields.text("committee").hex(committeeHash);
  if (after) fields.text("after").time(after);
  if (round) fields.text("round").number(round);
  fields.number(plan.winners);
  if (range) fields.text("range").number(range.min).number(range.max).number(+range.repeats);
  if (entries) fields.text("entries").number(entries.length);
  for (const entry of entries ?? []) fields.text(entry);

  if (title) fields.text("title").text(title);
  if (prizes) fields.text("prizes").number(prizes.length);
  for (const { name, count } of prizes ?? []) fields.text(name).number(count);
  if (reserves) fields.text("reserves").number(reserves);
  if (plan.private) fields.text("private");
  if (weights) fields.text("weights");
  for (const weight of weights ?? []) fields.number(weight);
  if (plan.rehearsal) fields.text("rehearsal");
  return fields.finish();
}

/** When a plan's hash must be public, to the second, given its `after` or else its round's time. */
export function deadlineFor(time: string): string {
  const [seconds] = split(time);
  return fromMillis(1000 * seconds - MARGIN_MS);
}

function checkEntries(entries: string[]): number {
  const bytes = entries.reduce((sum, entry) => sum + utf8Length(entry), 0);
  if (entries.length > MAX_ENTRIES || bytes > MAX_TEXT_MIB << 20) {
    throw impossible(
      `a plan holds at most ${MAX_ENTRIES} entries, of ${MAX_TEXT_MIB} MiB together`,
    );
  }
  entries.forEach((entry, index) => {
    const cause = flaw(entry);
    if (cause) throw new VerifyError("bad_entry", `entry ${index + 1} ${cause}`);
  });
  return entries.length;
}

function checkRange({ min, max }: { min: number; max: number }): number {
  if (!Number.isSafeInteger(min) || !Number.isSafeInteger(max)) {
    throw impossible(`a range must lie within ±${Number.MAX_SAFE_INTEGER}`);
  }
  if (min > max) throw impossible(`the range ${min}..${max} ends before it starts`);
  return max - min + 1;
}

/** What is wrong with the title, prizes, reserves, privacy or weights, if anything. */
function raffleFlaw(plan: Plan): string | undefined {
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

function prizesFlaw(prizes: NonNullable<Plan["prizes"]>, winners: number): string | undefined {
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
  // A sum can only be rounded once it is over the limit, and it then stays over.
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

function impossible(cause: string): VerifyError {
  return new VerifyError("impossible", cause);
}
