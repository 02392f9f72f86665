// Waiting on the node: for its chain, and for the round that a plan names.

import { Fault } from "../../src/client/node.js";
import { Search } from "../../src/client/search.js";
import type { Plan } from "../../src/draw/plan.js";
import { drawReceipt } from "../../src/draw/receipt.js";
import { VerifyError } from "../../src/error.js";
import { Chain, type When, sleep } from "../shared/chain.js";
import { bothMoments } from "../shared/words.js";

export type State = "waiting" | "away" | "false" | "done";

const RETRY_MS = 2000;
/** The monotonic clock may stand still while a device sleeps, so the node's is read again. */
const CLOCK_REFRESH_MS = 30_000;

/** Asks until the node answers, and calls `onAway` each time that it does not. */
export async function findChain(onAway: () => void): Promise<Chain> {
  for (;;) {
    try {
      const chain = await Chain.find();
      const refresh = () => chain.askTime().catch(() => {});
      await refresh();
      setInterval(() => void refresh(), CLOCK_REFRESH_MS);
      document.addEventListener("visibilitychange", () => void refresh());
      return chain;
    } catch {
      onAway();
    }
    await sleep(RETRY_MS);
  }
}

/** The node's time. It asks until the node answers, or `signal` aborts. */
export async function nodeTime(chain: Chain, signal: AbortSignal): Promise<number> {
  while (!signal.aborted) {
    try {
      return await chain.askTime();
    } catch {
      await sleep(RETRY_MS);
    }
  }
  return NaN;
}

function explain(error: unknown, when: When): [State, string] {
  if (error instanceof VerifyError) {
    const cause = `This node sent a proof that fails, so nobody is drawn: ${error.message}.`;
    return ["false", `${cause} Trying again. The plan can be drawn at any node of its chain.`];
  }
  if (!(error instanceof Fault)) {
    return ["false", "This browser cannot draw the plan. `randsolomon draw run` can."];
  }
  if (error.kind === "early") return ["waiting", awaited(when)];
  if (!error.refusal) return ["away", "The node does not answer. Trying again…"];
  return ["away", `The node cannot give the round: ${error.refusal.message}. Trying again…`];
}

function awaited(when: When): string {
  return "round" in when
    ? `Waiting for round ${when.round}.`
    : `Waiting for the first round at or after ${bothMoments(when.after)}.`;
}

/** The text of the plan's receipt, however long its round takes, or nothing once `stop` aborts. */
export async function awaitReceipt(
  chain: Chain,
  plan: Plan,
  stop: AbortSignal,
  tell: (state: State, text: string) => void,
): Promise<string | undefined> {
  const when: When = plan.after === undefined ? { round: plan.round ?? 0 } : { after: plan.after };

  async function ask(_: unknown, signal: AbortSignal): Promise<string> {
    try {
      return drawReceipt(plan, await chain.proof(when, { signal }));
    } catch (error) {
      if (!signal.aborted && !stop.aborted) tell(...explain(error, when));
      // The page has only this node, so the search must not give up on it.
      throw new Fault("away", "it gave no receipt");
    }
  }

  tell("waiting", awaited(when));
  try {
    const [, receipt] = await new Search([chain.node], ask, { signal: stop, endless: true }).run();
    return receipt;
  } catch (error) {
    if (stop.aborted) return undefined;
    throw error;
  }
}
