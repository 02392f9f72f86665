// Reading and writing a plan's JSON file.

import { malformed, parseJson, toText } from "../json.js";
import { boolean, hash, i64, integer, list, map, optional, otherVersion } from "../shape.js";
import { readDocument, string, struct, time, u32, u64 } from "../shape.js";
import { normalise } from "./entry.js";
import { checkPlan, type Plan } from "./plan.js";

export const PLAN = { kind: "plan", version: 4 };

// `Number` rounds only integers of 2^53 or more, and `checkPlan` refuses those, rounded or not.
const count = map(u64, Number);
const bound = map(i64, Number);

type PlanFile = ReturnType<typeof planFile>;
export const planFile = struct({
  version: u32,
  rehearsal: optional(boolean),
  chain_hash: hash,
  committee_hash: optional(hash),
  title: optional(string),
  after: optional(time),
  round: optional(u64),
  winners: count,
  prizes: optional(list(struct({ name: string, count }))),
  reserves: optional(map(integer(1, 2n ** 64n - 1n), Number)),
  range: optional(struct({ min: bound, max: bound, repeats: boolean })),
  private: optional(boolean),
  entries: optional(list(string)),
  weights: optional(list(count)),
});

export function readPlan(text: string): Plan {
  return planFromJson(parseJson(text, "plan"));
}

/** Normalises the plan's text, so that an editor's change to its accents does not change its hash. */
export function planFromJson(json: unknown): Plan {
  const file = readDocument(json, PLAN, planFile);
  file.title &&= normalise(file.title);
  file.entries &&= file.entries.map(normalise);
  for (const prize of file.prizes ?? []) prize.name = normalise(prize.name);
  return fromFile(file);
}

/** The plan's file, as `randsolomon draw plan` prints it. */
export function planToJson(plan: Plan): string {
  return toText(toFile(plan));
}

export function fromFile({ version, chain_hash, committee_hash, ...terms }: PlanFile): Plan {
  // A plan inside a receipt has not had its version read.
  if (version > PLAN.version) throw otherVersion(PLAN, version);
  if (terms.rehearsal === false || terms.private === false || terms.prizes?.length === 0) {
    throw malformed("plan", "`rehearsal` and `private` are never false, nor `prizes` empty");
  }
  const fields = { chainHash: chain_hash, committeeHash: committee_hash, ...terms };
  const present = Object.entries(fields).filter(([, value]) => value !== undefined);
  const plan = Object.fromEntries(present) as unknown as Plan;
  checkPlan(plan);
  if (version !== versionOf(plan)) {
    const cause = `it has format version ${version}, and the fields of ${versionOf(plan)}`;
    throw malformed("plan", cause);
  }
  return plan;
}

export function toFile(plan: Plan): PlanFile {
  const { range } = plan;
  return {
    version: versionOf(plan),
    rehearsal: plan.rehearsal,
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

/** The lowest version that has all the plan's fields, so that older releases read what they can. */
export function versionOf(plan: Plan): number {
  if (plan.rehearsal) return 4;
  const raffleFields = [plan.title, plan.prizes, plan.reserves, plan.private, plan.weights];
  if (raffleFields.some((field) => field !== undefined)) return 3;
  return plan.committeeHash ? 2 : 1;
}
