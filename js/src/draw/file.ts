// A plan as its file has it.

import { VerifyError } from "../error.js";
import { otherVersion, parse, toText } from "../json/document.js";
import { boolean, hash, i64, list, map, optional, string } from "../json/shapes.js";
import { struct, time, u32, u64 } from "../json/shapes.js";
import { normalise } from "./entry.js";
import { checkPlan, type ExactPlan, impossible, type Plan } from "./plan.js";
import { isRaffle } from "./raffle.js";

export const PLAN = { kind: "plan", version: 3 };

// Whatever these round is past a plan's limits, before and after.
const count = map(u64, (value) => Number(value));
const bound = map(i64, (value) => Number(value));

type PlanFile = ReturnType<typeof planFile>;
export const planFile = struct({
  version: u32,
  chain_hash: hash,
  committee_hash: optional(hash),
  title: optional(string),
  after: optional(time),
  round: optional(u64),
  winners: count,
  prizes: optional(list(struct({ name: string, count }))),
  reserves: optional(map(count, (value, json) => value || json.fail("`reserves` is never 0"))),
  range: optional(struct({ min: bound, max: bound, repeats: boolean })),
  private: optional(boolean),
  entries: optional(list(string)),
  weights: optional(list(count)),
});

/** Its text is normalised, so a plan that was respelled on its way still has the published hash. */
export function readPlan(text: string): Plan {
  const file = parse(text, PLAN, planFile);
  file.title &&= normalise(file.title);
  file.entries &&= file.entries.map(normalise);
  for (const prize of file.prizes ?? []) prize.name = normalise(prize.name);
  const plan = fromFile(file);
  if (typeof plan.round === "bigint") throw impossible(`round ${plan.round} will never come`);
  return plan as Plan;
}

/** The plan's file, as `randsolomon draw plan` prints it. */
export function planToJson(plan: Plan): string {
  return toText(toFile(plan));
}

export function fromFile({ version, chain_hash, committee_hash, ...terms }: PlanFile): ExactPlan {
  // A plan inside a receipt has not had its version read.
  if (version > PLAN.version) throw otherVersion(PLAN, version);
  const invalid = (cause: string) => new VerifyError("malformed", `not a valid plan: ${cause}`);
  if (terms.private === false || terms.prizes?.length === 0) {
    throw invalid("`private` is never false, nor `prizes` empty");
  }
  const fields = { chainHash: chain_hash, committeeHash: committee_hash, ...terms };
  const present = Object.entries(fields).filter(([, value]) => value !== undefined);
  const plan = Object.fromEntries(present) as unknown as ExactPlan;
  checkPlan(plan);
  if (version !== versionOf(plan)) {
    throw invalid(`it has format version ${version}, and the fields of ${versionOf(plan)}`);
  }
  return plan;
}

export function toFile(plan: ExactPlan): PlanFile {
  const { range } = plan;
  return {
    version: versionOf(plan),
    chain_hash: plan.chainHash,
    committee_hash: plan.committeeHash,
    title: plan.title,
    after: plan.after,
    round: plan.round,
    winners: plan.winners,
    prizes: plan.prizes?.map(({ name, count }) => ({ name, count })),
    reserves: plan.reserves,
    range: range && { min: range.min, max: range.max, repeats: range.repeats },
    private: plan.private,
    entries: plan.entries,
    weights: plan.weights,
  };
}

/** The lowest that has all the plan's fields, so that every release reads what it understands. */
export function versionOf(plan: ExactPlan): number {
  return isRaffle(plan) ? 3 : plan.committeeHash ? 2 : 1;
}
