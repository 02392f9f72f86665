// A receipt is a finished draw: the plan, the proof of its random value, and the winners.

import { printable, VerifyError } from "../error.js";
import { type Integer, malformed, parseJson, toText } from "../json.js";
import { hash, i64, list, readDocument, type Shape, string, struct, u32 } from "../shape.js";
import type { Beacon } from "../proof/beacon.js";
import { checkPin, proof, readProof, verify } from "../proof/proof.js";
import { fromFile, PLAN, planFile, toFile, versionOf } from "./file.js";
import { checkPlan, deadlineFor, type DrawnPlan, type Plan, planHash } from "./plan.js";
import { between, distinct, weighted, words } from "./sample.js";

/** One of the plan's entries, or an integer in its range. */
export type Winner = string | number;

/** A draw that has been recomputed. */
export interface Receipt {
  /** From first place on, with the reserves last. */
  winners: Winner[];
  /** The draw was fair only if this hash, and no other, was published before `publishBy`. */
  planHash: string;
  /** Five minutes before the plan's time, or before the time of the round that it names. RFC 3339. */
  publishBy: string;
  /** The plan is marked as a trial run. Never present its winners as those of a fair draw. */
  rehearsal: boolean;
  /** The plan that was drawn. */
  plan: DrawnPlan;
  /** The round that supplied the random value. */
  beacon: Beacon;
}

/** What is known of a draw from elsewhere. */
interface Expected {
  chainHash?: string | undefined;
  planHash?: string | undefined;
  committeeHash?: string | undefined;
}

const winner: Shape<string | Integer> = (value, path) =>
  typeof value === "string" ? string(value, path) : i64(value, path);

const receiptFile = struct({
  version: u32,
  plan_hash: hash,
  winners: list(winner),
  plan: planFile,
  proof,
});

/** Recomputes the draw. Without `expected`, that shows only that the receipt agrees with itself. */
export function readReceipt(text: string, expected: Expected = {}): Receipt {
  return receiptFromJson(parseJson(text, "receipt"), expected);
}

export function receiptFromJson(json: unknown, expected: Expected = {}): Receipt {
  const file = readDocument(json, { ...PLAN, kind: "receipt" }, receiptFile);
  const plan = fromFile(file.plan);
  if (file.version !== versionOf(plan)) {
    const cause = `it has format version ${file.version}, and its plan has ${versionOf(plan)}`;
    throw malformed("receipt", cause);
  }
  const hash = planHash(plan);
  checkPlanHash(hash, file.plan_hash);
  const beacon = verify(file.proof, plan);
  const winners = drawWinners(plan, hash, beacon.randomness);
  checkWinners(file.winners, winners);

  checkPlanHash(hash, expected.planHash ?? hash);
  const { chainHash = plan.chainHash } = expected;
  if (plan.chainHash !== chainHash) {
    const cause = `its chain hash is ${plan.chainHash}, not ${chainHash}`;
    throw new VerifyError("other_chain", `the plan is for another chain: ${cause}`);
  }
  checkPin(file.proof, expected.committeeHash);
  const publishBy = deadlineFor(plan.after ?? beacon.time);
  const rehearsal = plan.rehearsal ?? false;
  return { winners, planHash: hash, publishBy, rehearsal, plan: plan as DrawnPlan, beacon };
}

/** Verifies the proof, and gives the receipt as `randsolomon draw run` prints it. */
export function drawReceipt(plan: Plan, proofText: string): string {
  checkPlan(plan);
  const [proof, hash] = [readProof(proofText), planHash(plan)];
  const winners = drawWinners(plan, hash, verify(proof, plan).randomness);
  return toText({ version: versionOf(plan), plan_hash: hash, winners, plan: toFile(plan), proof });
}

/** What a place gets, where the plan says. Places and reserves count from 1. */
export function awardOf(
  plan: Plan,
  place: number,
): { prize: string } | { reserve: number } | undefined {
  if (place < 1 || place > plan.winners) return undefined;
  const reserve = place - (plan.winners - (plan.reserves ?? 0));
  if (reserve > 0) return { reserve };
  let last = 0;
  const prize = plan.prizes?.find(({ count }) => place <= (last += count));
  return prize && { prize: prize.name };
}

/** The winners that `randomness` gives to a checked plan with this hash, in order. */
export function drawWinners(plan: Plan, hash: string, randomness: string): Winner[] {
  const { winners, range, entries = [], weights } = plan;
  const next = words(hash, randomness);
  if (range?.repeats) {
    return Array.from({ length: winners }, () => between(range.min, range.max, next));
  }
  if (range) return distinct(range.min, range.max, winners, next);
  const positions = weights
    ? weighted(weights, winners, next)
    : distinct(0, entries.length - 1, winners, next);
  return positions.map((position) => entries[position] as string);
}

function checkPlanHash(found: string, expected: string): void {
  if (found === expected) return;
  const cause = `its hash is ${found}, not ${expected}`;
  throw new VerifyError("other_plan", `the plan is not the one that was named: ${cause}`);
}

function checkWinners(listed: (string | Integer)[], drawn: Winner[]): void {
  if (listed.length !== drawn.length) {
    const counts = `${listed.length} winners, and its plan draws ${drawn.length}`;
    throw new VerifyError("winner_count", `the receipt lists ${counts}`);
  }
  const index = listed.findIndex((winner, index) => winner !== drawn[index]);
  if (index < 0) return;
  const [found, due] = [listed, drawn].map((winners) => printable(String(winners[index])));
  const gift = `place ${index + 1} to "${found}", and the draw gives it to "${due}"`;
  throw new VerifyError("other_winner", `the receipt gives ${gift}`);
}
