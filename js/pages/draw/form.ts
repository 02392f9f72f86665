// The form, and the plan that it describes.

import { MARGIN_MS, type Plan, checkPlan, planHash } from "../../src/draw/plan.js";
import { VerifyError } from "../../src/error.js";
import { fromMillis } from "../../src/time.js";
import type { Chain } from "../shared/chain.js";
import { byId, fill, setText } from "../shared/dom.js";
import { TimeField, UnclearTime } from "../shared/time.js";
import { MINUTE_MS, bothMoments, counted, sentence, span } from "../shared/words.js";
import { offerList, readEntries } from "./entries.js";
import { FormError, offerPrizes, readCount, readName, readWinners } from "./fields.js";

/** The time on offer is a round one, far enough ahead to fill in the form and then publish. */
const DEFAULT_MS = { ahead: 30 * MINUTE_MS, step: 15 * MINUTE_MS };

const form = byId("form");
const time = new TimeField(byId("time", HTMLInputElement), byId("zone", HTMLSelectElement));
const rehearsal = byId("rehearsal", HTMLInputElement);

/** The hash of the last real plan that the form made, which may be public by now. */
let lastMade: string | undefined;
/** The node's clock, once the node has answered. */
let clock: Chain["clock"] | undefined;
let isTimePicked = false;

/** Why a real draw cannot be planned `aheadMs` from now. NaN means that the node gave no time. */
function tooSoon(aheadMs: number): string | undefined {
  if (aheadMs >= MARGIN_MS) return undefined;
  const remedy = "tick “Rehearsal” for a trial run";
  if (Number.isNaN(aheadMs)) {
    return `The node does not give the time, so the draw’s time cannot be checked. Try again, or ${remedy}.`;
  }
  const cause = aheadMs <= 0 ? "is in the past" : `is only ${span(aheadMs)} ahead`;
  return (
    `By the node’s clock this time ${cause}, so its random value could be known before the plan ` +
    `is published. Pick a time at least ${span(MARGIN_MS)} ahead, or ${remedy}.`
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
  const echo = byId("time-echo");
  try {
    const picked = time.read();
    const ahead = picked - (clock?.now() ?? NaN);
    const refusal = clock && !rehearsal.checked ? tooSoon(ahead) : undefined;
    const distance = ahead > 0 ? `, in about ${span(ahead)}.` : ".";
    setText(echo, bothMoments(fromMillis(picked)) + (refusal ? `. ${refusal}` : distance));
    echo.classList.toggle("warning", refusal !== undefined);
  } catch (error) {
    if (!(error instanceof UnclearTime)) throw error;
    fill(echo, error.message);
    echo.classList.add("warning");
  }
}

/** @throws FormError */
function readForm(chainHash: string, now: number): Plan {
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
  const picked = readTime();
  const plan: Plan = {
    rehearsal: rehearsal.checked || undefined,
    chainHash,
    title,
    after: fromMillis(picked),
    winners: winners + reserves,
    prizes,
    reserves: reserves > 0 ? reserves : undefined,
    entries,
    weights,
  };
  try {
    checkPlan(plan);
  } catch (error) {
    throw error instanceof VerifyError
      ? new FormError(byId("make"), sentence(error.message))
      : error;
  }
  // An organiser who undoes an edit must get their published plan back, however late it is by then.
  const hash = planHash(plan);
  const refusal = plan.rehearsal || hash === lastMade ? undefined : tooSoon(picked - now);
  if (refusal) throw new FormError(time.input, refusal);
  if (!plan.rehearsal) lastMade = hash;
  return plan;
}

function clearComplaint() {
  fill(byId("form-error"));
  form.querySelector("[aria-invalid]")?.removeAttribute("aria-invalid");
}

/** The plan, or nothing once the organiser has been shown what to fix. `now` is the node's time. */
export function planOfForm(chainHash: string, now: number): Plan | undefined {
  clearComplaint();
  echoTime();
  try {
    return readForm(chainHash, now);
  } catch (error) {
    if (!(error instanceof FormError)) throw error;
    fill(byId("form-error"), error.message);
    if (!(error.field instanceof HTMLButtonElement)) error.field.ariaInvalid = "true";
    error.field.focus();
    return undefined;
  }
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
export function offerForm(onChange: () => void, onSubmit: () => void): void {
  const changed = () => {
    clearComplaint();
    onChange();
  };
  offerList(changed);
  offerPrizes(changed);
  suggestTime(Date.now());
  echoTime();
  time.input.addEventListener("input", () => (isTimePicked = true));
  for (const id of ["time", "zone", "rehearsal"]) byId(id).addEventListener("input", echoTime);
  form.addEventListener("input", ({ target }) => {
    // Turning the pages of the list changes nothing.
    if (!(target instanceof Node && byId("preview").contains(target))) changed();
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    onSubmit();
  });
}
