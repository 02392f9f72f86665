// Waiting on the node: for its chain, and for the round that a plan names.

import type { Plan } from "../../src/draw/plan.js";
import { drawReceipt } from "../../src/draw/receipt.js";
import { VerifyError } from "../../src/index.js";
import { Chain, Refusal, type When, sleep } from "../shared/node.js";
import { bothMoments } from "../shared/words.js";

export type State = "waiting" | "away" | "false" | "done";

/** How long the node may hold a request for a round that is near. */
const HOLD_SECONDS = 20;
/** The longest pause is short all the same, since this device's clock may be slow. */
const PAUSE_MS = { least: 2000, most: 15_000 };

/** Asks until the node answers, and tells `onAway` of each time that it does not. */
export async function findChain(onAway: () => void): Promise<Chain> {
  for (;;) {
    try {
      return await Chain.find();
    } catch {
      onAway();
    }
    await sleep(PAUSE_MS.least);
  }
}

function explain(error: unknown, when: When, hasProof: boolean): [State, string] {
  if (error instanceof VerifyError) {
    const cause = `This node sent a proof that fails, so nobody is drawn: ${error.message}.`;
    return ["false", `${cause} Trying again. The plan can be drawn at any node of its chain.`];
  }
  if (hasProof) return ["false", "This browser cannot draw the plan. `randsolomon draw run` can."];
  if (!(error instanceof Refusal)) return ["away", "The node does not answer. Trying again…"];
  if (error.code === "not_yet" || error.code === "not_signed") return ["waiting", awaited(when)];
  return ["away", `The node cannot give the round: ${error.message}. Trying again…`];
}

function awaited(when: When): string {
  return "round" in when
    ? `Waiting for round ${when.round}.`
    : `Waiting for the first round at or after ${bothMoments(when.after)}.`;
}

/** The text of the plan's receipt, however long its round takes, or nothing once `signal` aborts. */
export async function awaitReceipt(
  chain: Chain,
  plan: Plan,
  signal: AbortSignal,
  tell: (state: State, text: string) => void,
): Promise<string | undefined> {
  const when: When = plan.after === undefined ? { round: plan.round ?? 0 } : { after: plan.after };
  let state: State = "waiting";
  tell(state, awaited(when));
  while (!signal.aborted) {
    let proof;
    try {
      // After a trouble the node is asked to answer at once, so that its return shows.
      const wait = state === "waiting" ? HOLD_SECONDS : 0;
      proof = await chain.proof(when, { wait, signal });
      if (!signal.aborted) return drawReceipt(plan, proof);
    } catch (error) {
      if (signal.aborted) break;
      let text;
      [state, text] = explain(error, when, proof !== undefined);
      tell(state, text);
    }
    const ahead = state === "waiting" && "after" in when ? Date.parse(when.after) - Date.now() : 0;
    await sleep(Math.max(PAUSE_MS.least, Math.min(ahead, PAUSE_MS.most)));
  }
  return undefined;
}
