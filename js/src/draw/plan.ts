// Everything about a draw but its random value.

import { VerifyError } from "../error.js";
import { Transcript, utf8Length } from "../hash.js";
import type { Integer } from "../json/shapes.js";
import { flaw } from "./entry.js";
import { hashRaffle, raffleFlaw } from "./raffle.js";

/** The limit on a plan's entries, and on its winners. */
export const MAX_ENTRIES = 2_000_000;
export const MAX_TEXT_MIB = 128;

/** The terms of a draw. It has one of `after` and `round`, and one of `entries` and `range`. */
export interface Plan {
  /** The hash of the chain that supplies the random value. */
  chainHash: string;
  /** The value must come from this committee, or from one after it. */
  committeeHash?: string;
  /** What the draw is called. */
  title?: string;
  /** The value is that of the first round at or after this time, in RFC 3339. */
  after?: string;
  /** The value is that of this round. */
  round?: number;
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

/** A file may name a round that a number cannot hold, and the plan's hash covers every digit. */
export type ExactPlan = Omit<Plan, "round"> & { round?: Integer };

/** Throws unless the draw can be made. Every text must be normal already. */
export function checkPlan(plan: ExactPlan): void {
  const { after, round, entries, range, winners } = plan;
  const needs = (one: string) => new VerifyError("malformed", `not a valid plan: it needs ${one}`);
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

/** What the organiser publishes. It covers all that a checked plan means, and no spelling. */
export function planHash(plan: ExactPlan): string {
  const { committeeHash, after, round, entries, range } = plan;
  const fields = new Transcript("draw-plan").hex(plan.chainHash);
  if (committeeHash) fields.text("committee").hex(committeeHash);
  if (after) fields.text("after").time(after);
  if (round) fields.text("round").number(round);
  fields.number(plan.winners);
  if (range) fields.text("range").number(range.min).number(range.max).number(+range.repeats);
  if (entries) fields.text("entries").number(entries.length);
  for (const entry of entries ?? []) fields.text(entry);
  hashRaffle(plan, fields);
  return fields.finish();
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

export function impossible(cause: string): VerifyError {
  return new VerifyError("impossible", cause);
}
