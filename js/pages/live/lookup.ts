// Finding a round by its number or by a time, and saving its proof.

import { Fault } from "../../src/client/node.js";
import { VerifyError } from "../../src/error.js";
import { fromMillis } from "../../src/time.js";
import { byId, fill, setText } from "../shared/dom.js";
import { saveFile } from "../shared/file.js";
import { keepPlace } from "../shared/steady.js";
import { TimeField, UnclearTime } from "../shared/time.js";
import { bothMoments, sentence, span, wholeNumber } from "../shared/words.js";
import type { Found, Round, Rounds, Verified, Wanted } from "./rounds.js";
import { proofFile, showFound } from "./view.js";

/** The newest round can be proved only a block later. */
const WAIT_SECONDS = 15;

const wanted = byId("wanted", HTMLInputElement);
const time = new TimeField(byId("time", HTMLInputElement), byId("zone", HTMLSelectElement));

class NotARound extends Error {}

function byNumber(): Wanted {
  const round = wholeNumber(wanted.value.trim().replace(/^(round)? ?#?/i, ""));
  if (round !== undefined && round > 0) return { round };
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

/** Whether the round that was wanted exists, now that `latest` does. */
function hasCome(when: Wanted, latest: Round): boolean {
  if ("round" in when) return when.round <= latest.number;
  return "beacon" in latest && Date.parse(when.after) <= Date.parse(latest.beacon.time);
}

/**
 * Handles both forms, and follows `#ROUND` in the address. It returns a function to call with each
 * new round, which repeats a lookup whose error may have lost its cause.
 */
export function offerLookups(source: () => Promise<Rounds>): (latest: Round) => void {
  let found: Found | undefined;
  let failed: { when: Wanted; isEarly: boolean } | undefined;
  let turns = 0;

  /** A repeat shows its outcome where the error stood, and leaves the reader where they are. */
  async function lookUp(ask: () => Wanted, isRepeat = false) {
    const turn = ++turns;
    let when: Wanted | undefined;
    let aheadMs = 0;
    failed = undefined;
    if (!isRepeat) {
      fill(byId("lookup-error"));
      byId("found").hidden = true;
      byId("looking").hidden = false;
    }
    let outcome: Found | string;
    try {
      when = ask();
      const rounds = await source();
      if ("after" in when) aheadMs = Date.parse(when.after) - rounds.chain.clock.now();
      outcome = await rounds.find(when, aheadMs > 0 ? 0 : WAIT_SECONDS);
    } catch (error) {
      outcome = complaint(error, when, aheadMs);
      if (turn === turns && when && !(error instanceof VerifyError)) {
        failed = { when, isEarly: error instanceof Fault && error.kind === "early" };
      }
    }
    if (turn !== turns) return;
    found = typeof outcome === "string" ? undefined : outcome;
    keepPlace(() => {
      if (found && when) showFound(found, reason(when, found));
      setText(byId("lookup-error"), typeof outcome === "string" ? outcome : "");
      byId("found").hidden = !found;
      byId("looking").hidden = true;
    });
    // The address of a round that failed stays, so that reloading asks for it again.
    const round = found?.beacon.round ?? (when && "round" in when ? when.round : undefined);
    history.replaceState(null, "", round ? `#${round}` : location.pathname);
    if (isRepeat) return;
    // The page keeps whatever has the focus in its place, while rounds arrive above it.
    const view = byId(found ? "found" : "lookup-error");
    const isTyping = !found && document.activeElement?.closest("form");
    if (!isTyping) byId(found ? "found-title" : "lookup-error").focus({ preventScroll: true });
    view.scrollIntoView({ block: "nearest" });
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
    // An error is about what the field held.
    byId(form).addEventListener("input", () => {
      failed = undefined;
      fill(byId("lookup-error"));
    });
  }
  byId("download").addEventListener("click", () => {
    if (found) saveFile(proofFile(found.beacon.round), found.proof);
  });
  addEventListener("hashchange", lookUpAddress);
  // A link to the round that is already in the address changes nothing there.
  byId("recent").addEventListener("click", ({ target }) => {
    if (target instanceof HTMLAnchorElement && target.hash === location.hash) lookUpAddress();
  });
  // The browser would scroll back to where the reader was, on a page that has not filled yet.
  if (location.hash) history.scrollRestoration = "manual";
  time.set(Date.now());
  lookUpAddress();
  return (latest) => {
    if (!failed || (failed.isEarly && !hasCome(failed.when, latest))) return;
    const { when } = failed;
    void lookUp(() => when, true);
  };
}
