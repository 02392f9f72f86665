// The form, and the plan that it describes.

import { MARGIN_MS, type Plan, checkPlan } from "../../src/draw/plan.js";
import { VerifyError } from "../../src/error.js";
import { fromMillis } from "../../src/time.js";
import type { Chain } from "../shared/chain.js";
import { byId, setText } from "../shared/dom.js";
import { keepPlace } from "../shared/steady.js";
import { TimeField, UnclearTime } from "../shared/time.js";
import { MINUTE_MS, bothMoments, counted, sentence, span } from "../shared/words.js";
import { FormError, clearComplaint, complain, offerPrizes } from "./fields.js";
import { readCount, readName, readWinners } from "./fields.js";
import { isStaged } from "./stage.js";
import { offerList, readEntries } from "./table.js";

/** The time on offer is a round one, far enough ahead to fill in the form and then publish. */
const DEFAULT_MS = { ahead: 30 * MINUTE_MS, step: 15 * MINUTE_MS };

const time = new TimeField(byId("time", HTMLInputElement), byId("zone", HTMLSelectElement));
const rehearsal = byId("rehearsal", HTMLInputElement);

/** A plan that does not know its chain yet. */
export type Draft = Omit<Plan, "chainHash"> & { after: string };

/** The node's clock, once the node has answered. */
let clock: Chain["clock"] | undefined;
let isTimePicked = false;

/** Why a new, real draw cannot be planned `aheadMs` from now. NaN means that the node gave no time. */
function tooSoon(aheadMs: number): string | undefined {
  if (aheadMs >= MARGIN_MS) return undefined;
  const remedy = "tick “Rehearsal” for a trial run";
  if (Number.isNaN(aheadMs)) {
    return `The node does not give the time, so the draw’s time cannot be checked. Try another node, or ${remedy}.`;
  }
  const cause = aheadMs <= 0 ? "is in the past" : `is only ${span(aheadMs)} ahead`;
  return (
    `By the node’s clock this time ${cause}. If the draw is already planned, open its saved plan at ` +
    `the top of the page. A new one needs a time at least ${span(MARGIN_MS)} ahead, so that its ` +
    `random value cannot be known before it is published. Or ${remedy}.`
  );
}

function readTime(): number {
  try {
    return time.read();
  } catch (error) {
    throw error instanceof UnclearTime ? new FormError(time.input, error.message) : error;
  }
}

/** Shows the picked time in UTC and how far off it is, or what is wrong with it. */
function echoTime() {
  const say = (words: string, isWarning: boolean) => {
    keepPlace(() => setText(byId("time-echo"), words));
    byId("time-echo").classList.toggle("warning", isWarning);
  };
  try {
    const picked = time.read();
    const ahead = picked - (clock?.now() ?? NaN);
    // The time of a plan that has been made is bound to pass.
    const isSoon = ahead < MARGIN_MS && !rehearsal.checked && !isStaged();
    const distance = ahead > 0 ? `, in about ${span(ahead)}.` : ".";
    const warning = isSoon ? ` A new draw must be at least ${span(MARGIN_MS)} ahead.` : "";
    say(bothMoments(fromMillis(picked)) + distance + warning, isSoon);
  } catch (error) {
    if (!(error instanceof UnclearTime)) throw error;
    say(error.message, true);
  }
}

/** @throws FormError */
function readForm(): Draft {
  const { entries, weights } = readEntries();
  const title = readName(byId("title", HTMLInputElement), "The title");
  const { winners, prizes } = readWinners();
  const reserves = readCount(byId("reserves", HTMLInputElement), "Reserves", 0);
  if (winners + reserves > entries.length) {
    const more = reserves > 0 ? ` and ${counted(reserves, "reserve")}` : "";
    const pool = counted(entries.length, "entry", "entries");
    const cause = `${counted(winners, "winner")}${more} cannot be drawn from ${pool}.`;
    throw new FormError(byId(winners > entries.length ? "winners" : "reserves"), cause);
  }
  const draft: Draft = {
    rehearsal: rehearsal.checked || undefined,
    title,
    after: fromMillis(readTime()),
    winners: winners + reserves,
    prizes,
    reserves: reserves > 0 ? reserves : undefined,
    entries,
    weights,
  };
  try {
    checkPlan({ ...draft, chainHash: "" });
  } catch (error) {
    throw error instanceof VerifyError
      ? new FormError(byId("make"), sentence(error.message))
      : error;
  }
  return draft;
}

/** What the form says, or nothing once the organiser has been shown what to fix. */
export function draftOfForm(): Draft | undefined {
  clearComplaint();
  try {
    const draft = readForm();
    isTimePicked = true;
    return draft;
  } catch (error) {
    if (!(error instanceof FormError)) throw error;
    complain(error);
    return undefined;
  }
}

/** If it is too late to make this plan at the node's time `now`, the organiser is told so. */
export function isInTime({ after }: Draft, now: number): boolean {
  const refusal = tooSoon(Date.parse(after) - now);
  if (refusal) complain(new FormError(time.input, refusal));
  return !refusal;
}

function suggestTime(now: number) {
  time.set(Math.ceil((now + DEFAULT_MS.ahead) / DEFAULT_MS.step) * DEFAULT_MS.step);
}

/** From now on, the form goes by the node's clock. */
export function useClock(nodeClock: Chain["clock"]): void {
  clock = nodeClock;
  if (!isTimePicked && !Number.isNaN(clock.now())) suggestTime(clock.now());
  echoTime();
}

/** `onChange` is called for everything that could change the plan. */
export function offerForm(onChange: () => void): void {
  const changed = () => {
    clearComplaint();
    onChange();
    echoTime();
  };
  offerList(changed);
  offerPrizes(changed);
  suggestTime(Date.now());
  echoTime();
  setInterval(echoTime, 1000);
  for (const id of ["time", "zone"])
    byId(id).addEventListener("input", () => (isTimePicked = true));
  byId("form").addEventListener("input", ({ target }) => {
    // The table reports its own changes, and turning its pages is none.
    if (!(target instanceof Node && byId("table").contains(target))) changed();
  });
}
