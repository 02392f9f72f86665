// Finding a round by its number or by a time, and saving its proof.

import { VerifyError } from "../../src/index.js";
import { TimeField, UnclearTime, rfc3339, span } from "../shared/clock.js";
import { byId, fill } from "../shared/dom.js";
import { saveFile } from "../shared/file.js";
import { Refusal, type When } from "../shared/node.js";
import { bothMoments, sentence } from "../shared/words.js";
import type { Rounds, Verified } from "./rounds.js";
import { proofFile, showFound } from "./view.js";

/** The newest round can be proved only a block later. */
const WAIT_SECONDS = 15;

const wanted = byId("wanted", HTMLInputElement);
const time = new TimeField(byId("time", HTMLInputElement), byId("zone", HTMLSelectElement));

function byNumber(): When {
  const digits = wanted.value.replace(/[\s,#]/g, "");
  if (/^0*[1-9]\d{0,14}$/.test(digits)) return { round: Number(digits) };
  throw new Refusal("bad_request", "a round is a whole number from 1");
}

const byTime = (): When => ({ after: rfc3339(time.read()) });

/** By this device's clock. */
const msAhead = (when: When) => ("after" in when ? Date.parse(when.after) - Date.now() : 0);

function reason(when: When, { beacon }: Verified): string | undefined {
  if ("round" in when) return undefined;
  return beacon.round === 1
    ? `The chain had made no round before ${bothMoments(when.after)}. This is its first.`
    : `The first round at or after ${bothMoments(when.after)}.`;
}

function complaint(error: unknown, when: When | undefined): string {
  if (error instanceof UnclearTime) return error.message;
  if (error instanceof VerifyError) {
    return `This node sent a proof that fails, so no value is shown: ${error.message}.`;
  }
  if (!(error instanceof Refusal)) return "The node does not answer.";
  if (error.code === "not_yet" && when && "after" in when && msAhead(when) > 0) {
    return (
      `${bothMoments(when.after)} is ${span(msAhead(when))} in the future. ` +
      "Its round has not been made yet."
    );
  }
  return sentence(error.message);
}

/** Brings the forms to life, and follows `#ROUND` in the address. */
export function offerLookups(source: () => Promise<Rounds>): void {
  let found: Verified | undefined;
  let turns = 0;

  async function lookUp(ask: () => When) {
    const turn = ++turns;
    let when;
    fill(byId("lookup-error"));
    byId("found").hidden = true;
    byId("looking").hidden = false;
    try {
      when = ask();
      const round = await (await source()).verified(when, msAhead(when) > 0 ? 0 : WAIT_SECONDS);
      if (turn !== turns) return;
      found = round;
      showFound(round, reason(when, round));
      byId("found").hidden = false;
      byId("found-title").focus();
      history.replaceState(null, "", `#${round.beacon.round}`);
    } catch (error) {
      if (turn !== turns) return;
      fill(byId("lookup-error"), complaint(error, when));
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
