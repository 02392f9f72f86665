// Checks one file in a worker, because a million entries would freeze the page for seconds.

import { deadlineFor } from "../../src/draw/plan.js";
import { VerifyError } from "../../src/error.js";
import { inspect } from "../../src/verify.js";
import { FileError, readText } from "../shared/file.js";
import type { Outcome } from "./check.js";
import { indexEntries } from "./search.js";

async function examine(file: Blob): Promise<Outcome> {
  const found = inspect(await readText(file));
  if (found.kind === "proof") return found;
  const { plan, planHash } = found.kind === "plan" ? found : found.receipt;
  const draw = { plan, planHash, chainHash: plan.chainHash, index: indexEntries(plan) };
  if (found.kind === "plan") {
    // A plan by round number has no deadline until that round has a time.
    return { kind: "plan", ...draw, publishBy: plan.after && deadlineFor(plan.after) };
  }
  const { winners, beacon, publishBy } = found.receipt;
  return { kind: "receipt", ...draw, winners, beacon, publishBy };
}

function refusal(error: unknown): Outcome {
  const cause = error instanceof Error ? error.message : String(error);
  if (error instanceof FileError) return { kind: "refusal", why: "unreadable", cause };
  if (!(error instanceof VerifyError)) return { kind: "refusal", why: "unfinished", cause };
  switch (error.code) {
    case "malformed":
      return { kind: "refusal", why: "unreadable", cause };
    case "other_version":
      return { kind: "refusal", why: "newer", cause };
    default:
      return { kind: "refusal", why: "false", cause };
  }
}

addEventListener("message", ({ data }: MessageEvent<Blob>) => {
  const answer = (outcome: Outcome) => postMessage(outcome);
  examine(data)
    .then(answer)
    .catch((error: unknown) => answer(refusal(error)));
});
