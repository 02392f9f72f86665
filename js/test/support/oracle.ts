// The same questions, put to Rust and to this package.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import type { TestContext } from "node:test";

import { planToJson, readPlan } from "../../src/draw/file.js";
import { planHash } from "../../src/draw/plan.js";
import { drawReceipt } from "../../src/draw/receipt.js";
import type { ProofOptions, Trust, VerifyCode } from "../../src/index.js";
import { VerifyError, verifyProof, verifyReceipt } from "../../src/index.js";
import { built } from "./files.js";

export type Question =
  | { kind: "proof"; text: string; options: ProofOptions }
  | { kind: "receipt"; text: string; options: Trust & { planHash?: string | undefined } }
  | { kind: "plan"; text: string }
  | { kind: "draw"; text: string; proof: string };

interface Verdict {
  result?: unknown;
  code?: VerifyCode;
}

function answer(question: Question): unknown {
  switch (question.kind) {
    case "proof":
      return verifyProof(question.text, question.options);
    case "receipt": {
      const options = { ...question.options, unverified: true } as const;
      const { winners, planHash, plan, beacon } = verifyReceipt(question.text, options);
      return { winners, planHash, plan: planToJson(plan), beacon };
    }
    case "plan": {
      const plan = readPlan(question.text);
      return { planHash: planHash(plan), plan: planToJson(plan) };
    }
    case "draw":
      return drawReceipt(readPlan(question.text), question.proof);
  }
}

function ours(question: Question): Verdict {
  try {
    return { result: answer(question) };
  } catch (error) {
    if (error instanceof VerifyError) return { code: error.code };
    throw error;
  }
}

function rusts(questions: Question[]): Verdict[] {
  const input = questions.map((question) => `${JSON.stringify(question)}\n`).join("");
  const oracle = built("RANDSOLOMON_EXAMPLES", "verdict-oracle");
  const output = execFileSync(oracle, { input, encoding: "utf8", maxBuffer: 1 << 30 });
  const lines = output.trimEnd().split("\n");
  assert.equal(lines.length, questions.length);
  return lines.map((line) => JSON.parse(line) as Verdict);
}

/** Asserts that both give the same result, or the same reason. Returns the verdicts. */
export function assertAgreement(t: TestContext, questions: Question[]) {
  return compare(t, questions, (mine, theirs) => assert.deepEqual(mine, theirs));
}

/**
 * For texts that no release writes. Either side may refuse as malformed a spelling that the other
 * reads, but this package must accept nothing that Rust refuses, and all other verdicts must agree.
 */
export function assertNoLaxer(t: TestContext, questions: Question[]) {
  return compare(t, questions, (mine, theirs) => {
    const isEitherMalformed = mine.code === "malformed" || theirs.code === "malformed";
    if (mine.code === undefined || !isEitherMalformed) assert.deepEqual(mine, theirs);
  });
}

function compare(
  t: TestContext,
  questions: Question[],
  check: (mine: Verdict, theirs: Verdict) => void,
) {
  const counts: Partial<Record<VerifyCode | "accepted", number>> = {};
  const results: unknown[] = [];
  for (const [index, theirs] of rusts(questions).entries()) {
    const question = questions[index] as Question;
    const mine = ours(question);
    try {
      check(mine, theirs);
    } catch (error) {
      t.diagnostic(`question ${index}: ${JSON.stringify(question).slice(0, 20_000)}`);
      throw error;
    }
    const verdict = mine.code ?? "accepted";
    counts[verdict] = (counts[verdict] ?? 0) + 1;
    if (verdict === "accepted") results.push(mine.result);
  }
  t.diagnostic(`${questions.length} verdicts: ${JSON.stringify(counts)}`);
  return { counts, results, accepted: results.length };
}
