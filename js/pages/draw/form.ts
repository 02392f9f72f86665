// The form, and the plan that it describes.

import { type Plan, checkPlan } from "../../src/draw/plan.js";
import { VerifyError } from "../../src/index.js";
import { MINUTE_MS, TimeField, UnclearTime, rfc3339, span } from "../shared/clock.js";
import { byId, fill } from "../shared/dom.js";
import { bothMoments, counted, sentence } from "../shared/words.js";
import { marginWarning } from "./advice.js";
import { offerList, readEntries } from "./entries.js";
import { FormError, readCount, readName } from "./fields.js";
import { offerPrizes, readWinners } from "./prizes.js";

/** The time on offer is a round one, far enough ahead to fill in the form and then publish. */
const DEFAULT_MS = { ahead: 30 * MINUTE_MS, step: 15 * MINUTE_MS };

const form = byId("form");
const time = new TimeField(byId("time", HTMLInputElement), byId("zone", HTMLSelectElement));

function readTime(): number {
  try {
    return time.read();
  } catch (error) {
    throw error instanceof UnclearTime ? new FormError(time.input, error.message) : error;
  }
}

/** Says what the time that is picked comes to, or what is wrong with it. */
function echoTime() {
  const echo = byId("time-echo");
  try {
    const picked = time.read();
    const ahead = picked - Date.now();
    const warning = marginWarning(ahead);
    const rest = warning ? `. ${warning}` : `, in about ${span(ahead)}.`;
    fill(echo, bothMoments(rfc3339(picked)) + rest);
    echo.classList.toggle("warning", warning !== undefined);
  } catch (error) {
    if (!(error instanceof UnclearTime)) throw error;
    fill(echo, error.message);
    echo.classList.add("warning");
  }
}

/** @throws FormError */
function readForm(chainHash: string): Plan {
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
  const plan = {
    chainHash,
    title,
    after: rfc3339(readTime()),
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
  return plan;
}

function clearComplaint() {
  fill(byId("form-error"));
  form.querySelector("[aria-invalid]")?.removeAttribute("aria-invalid");
}

/** The plan, or nothing once the organiser has been shown what to mend. */
export function planOfForm(chainHash: string): Plan | undefined {
  clearComplaint();
  echoTime();
  try {
    return readForm(chainHash);
  } catch (error) {
    if (!(error instanceof FormError)) throw error;
    fill(byId("form-error"), error.message);
    if (!(error.field instanceof HTMLButtonElement)) error.field.ariaInvalid = "true";
    error.field.focus();
    return undefined;
  }
}

/** `onChange` hears of everything that could change the plan. */
export function offerForm(onChange: () => void, onSubmit: () => void): void {
  const changed = () => {
    clearComplaint();
    onChange();
  };
  offerList(changed);
  offerPrizes(changed);
  time.set(Math.ceil((Date.now() + DEFAULT_MS.ahead) / DEFAULT_MS.step) * DEFAULT_MS.step);
  echoTime();
  for (const id of ["time", "zone"]) byId(id).addEventListener("input", echoTime);
  form.addEventListener("input", ({ target }) => {
    // Turning the pages of the list changes nothing.
    if (!(target instanceof Node && byId("preview").contains(target))) changed();
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    onSubmit();
  });
}
