// Finding a round by its number or by a time, and saving its proof.

import { Fault } from "../../src/client/node.js";
import { VerifyError } from "../../src/error.js";
import { fromMillis } from "../../src/time.js";
import { byId, fill } from "../shared/dom.js";
import { saveFile } from "../shared/file.js";
import { TimeField, UnclearTime } from "../shared/time.js";
import { bothMoments, sentence, span } from "../shared/words.js";
import type { Rounds, Verified, Wanted } from "./rounds.js";
import { proofFile, showFound } from "./view.js";

/** The newest round can be proved only a block later. */
const WAIT_SECONDS = 15;

const wanted = byId("wanted", HTMLInputElement);
const time = new TimeField(byId("time", HTMLInputElement), byId("zone", HTMLSelectElement));

class NotARound extends Error {}

function byNumber(): Wanted {
  const digits = wanted.value.replace(/[\s,#]/g, "");
  if (/^0*[1-9]\d{0,14}$/.test(digits)) return { round: Number(digits) };
  throw new NotARound("A round is a whole number from 1.");
}

const byTime = (): Wanted => ({ after: fromMillis(time.read()) });

function reason(when: Wanted, { beacon }: Verified): string | undefined {
  if ("round" in when) return undefined;
  return beacon.round === 1
    ? `The chain had made no round before ${bothMoments(when.after)}. This is its first.`
    : `The first round at or after ${bothMoments(when.after)}.`;
}

/** `aheadMs` is how far the wanted time lies in the future, by the node's clock. */
function complaint(error: unknown, when: Wanted | undefined, aheadMs: number): string {
  if (error instanceof UnclearTime || error instanceof NotARound) return error.message;
  if (error instanceof VerifyError) {
    return `This node sent a proof that fails, so no value is shown: ${error.message}.`;
  }
  if (!(error instanceof Fault) || !error.refusal) return "The node does not answer.";
  if (error.kind === "early" && when && "after" in when && aheadMs > 0) {
    return `${bothMoments(when.after)} is ${span(aheadMs)} in the future. Its round has not been made yet.`;
  }
  return sentence(error.refusal.message);
}

/** Handles both forms, and follows `#ROUND` in the address. */
export function offerLookups(source: () => Promise<Rounds>): void {
  let found: Verified | undefined;
  let turns = 0;

  async function lookUp(ask: () => Wanted) {
    const turn = ++turns;
    let when;
    let aheadMs = 0;
    fill(byId("lookup-error"));
    byId("found").hidden = true;
    byId("looking").hidden = false;
    try {
      when = ask();
      const rounds = await source();
      if ("after" in when) aheadMs = Date.parse(when.after) - rounds.chain.clock.now();
      const round = await rounds.verified(when, aheadMs > 0 ? 0 : WAIT_SECONDS);
      if (turn !== turns) return;
      found = round;
      showFound(round, reason(when, round));
      byId("found").hidden = false;
      byId("found-title").focus();
      history.replaceState(null, "", `#${round.beacon.round}`);
    } catch (error) {
      if (turn !== turns) return;
      fill(byId("lookup-error"), complaint(error, when, aheadMs));
      history.replaceState(null, "", location.pathname);
    }
    byId("looking").hidden = true;
  }

  function lookUpAddress() {
    if (!location.hash) return;
    wanted.value = location.hash.slice(1);
    void lookUp(byNumber);
  }

  for (const [form, ask] of Object.entries({ lookup: byNumber, "by-time": byTime })) {
    byId(form).addEventListener("submit", (event) => {
      event.preventDefault();
      void lookUp(ask);
    });
  }
  byId("download").addEventListener("click", () => {
    if (found) saveFile(proofFile(found.beacon.round), found.proof);
  });
  addEventListener("hashchange", lookUpAddress);
  time.set(Date.now());
  lookUpAddress();
}
