// Deciding whether the live page may say "Live", and what it says if not.

import type { Round } from "./rounds.js";

export interface Status {
  state: "connecting" | "live" | "paused" | "stalled" | "lost";
  text: string;
}

export interface Observations {
  /** What is wrong with the connection or the node, if anything. */
  trouble: Status | undefined;
  /** The latest first. */
  recent: Round[];
  /** The age of the latest round by the node's clock. */
  ageMs: number;
  /** How long ago, by the monotonic clock, the page saw a new round on this connection, if it has. */
  sinceProgressMs: number | undefined;
  /** Whether the reader has stopped the whole display, or only the table. */
  held: "page" | "table" | undefined;
}

/** As for the node's own health, a round is stale after ten periods, and never before 10 s. */
const STALE_PERIODS = 10;
const LEAST_PERIOD_MS = 1000;

function staleAfterMs(recent: Round[]): number {
  const times = recent.flatMap((round) => ("beacon" in round ? Date.parse(round.beacon.time) : []));
  const gaps = times.slice(1).map((time, index) => (times[index] ?? time) - time);
  // The lower median, so that the one long gap of an outage does not count as the usual pace.
  const period = gaps.sort((a, b) => a - b)[Math.floor((gaps.length - 1) / 2)] ?? 0;
  return STALE_PERIODS * Math.max(period, LEAST_PERIOD_MS);
}

/**
 * "Live" needs a verified round that is both new to this connection and young. Neither is enough
 * alone: a node with a slow clock makes an old round look young, and the first round that finishes
 * after a halt was fixed before it.
 */
export function statusOf({ trouble, recent, ageMs, sinceProgressMs, held }: Observations): Status {
  if (trouble) return trouble;
  if (held) return { state: "paused", text: held === "page" ? "Paused" : "List paused" };
  const [latest] = recent;
  if (latest && "failure" in latest) return { state: "lost", text: "This node’s proof fails" };
  const limit = staleAfterMs(recent);
  if (ageMs > limit || (sinceProgressMs ?? 0) > limit) {
    return { state: "stalled", text: "No recent round on this node" };
  }
  if (sinceProgressMs === undefined)
    return { state: "connecting", text: "Waiting for a new round" };
  return { state: "live", text: "Live" };
}
