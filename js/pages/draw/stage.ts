// The one plan that is on show: its terms and hash, the wait for its round, and its winners.

import { planToJson } from "../../src/draw/file.js";
import { type Plan, planHash } from "../../src/draw/plan.js";
import { readReceipt } from "../../src/draw/receipt.js";
import { span } from "../shared/clock.js";
import { byId, fill, groups } from "../shared/dom.js";
import { saveFile } from "../shared/file.js";
import { verifyLink } from "../shared/link.js";
import type { Chain } from "../shared/node.js";
import { termsView, titleView, winnersView } from "../shared/receipt.js";
import { moment } from "../shared/words.js";
import { advise } from "./advice.js";
import { remember } from "./memory.js";
import { setUnsaved } from "./unsaved.js";
import { type State, awaitReceipt } from "./wait.js";

/** Whatever holds a part of the plan or of its outcome. */
const PARTS = ["terms", "plan-hash", "kept", "advice", "verify-link", "progress", "places"];
const LINKS = ["verify-link", "check-link"];

/** Named by the hash, so that the files of two plans cannot be mistaken for each other. */
const fileName = (kind: string, hash: string) => `${kind}-${hash.slice(0, 8)}.json`;

export const isStaged = () => !byId("plan").hidden;

function clear() {
  byId("plan").hidden = byId("outcome").hidden = true;
  for (const id of PARTS) fill(byId(id));
  for (const id of LINKS) byId(id).removeAttribute("href");
}

/** Text that is set again is said again by a screen reader, and loses its selection. */
function update(id: string, text: string) {
  if (byId(id).textContent !== text) fill(byId(id), text);
}

function tell(state: State, text: string) {
  update("progress", text);
  byId("progress").dataset.state = state;
}

function showPlan(plan: Plan, hash: string) {
  const link = verifyLink({ planHash: hash, chainHash: plan.chainHash });
  fill(byId("terms"), titleView(plan), termsView(plan));
  fill(byId("plan-hash"), ...groups(hash));
  fill(byId("chain-hash"), ...groups(plan.chainHash));
  fill(byId("verify-link"), link);
  for (const id of LINKS) byId(id).setAttribute("href", link);
  byId("plan").hidden = byId("outcome").hidden = byId("waiting").hidden = false;
  byId("one-plan").hidden = false;
  byId("result").hidden = true;
}

/** Whoever has just made a plan must publish it. Whoever opens one has come for the winners. */
function lead(isNew: boolean) {
  const [first, second] = isNew ? (["plan", "outcome"] as const) : (["outcome", "plan"] as const);
  byId(first).after(byId(second));
  fill(byId("plan-title"), isNew ? "Publish the plan’s hash" : "The plan");
  byId(`${first}-title`).focus();
  byId(`${first}-title`).scrollIntoView();
}

/** A plan is remembered once it may have been published, so that mere drafts do not pile up. */
function offerPlan(plan: Plan, hash: string, onSafe: () => void, signal: AbortSignal) {
  const keep = () => {
    const isKept = remember(hash, planToJson(plan));
    if (isKept) onSafe();
    const words = isKept
      ? "This browser also remembers the plan, names and all. You can forget it at the top of the page."
      : "This browser cannot remember the plan, so keep its file.";
    fill(byId("kept"), words);
  };
  const save = () => {
    saveFile(fileName("plan", hash), planToJson(plan));
    onSafe();
  };
  byId("save-plan").addEventListener("click", save, { signal });
  for (const id of ["save-plan", "copy-hash", "copy-link"]) {
    byId(id).addEventListener("click", keep, { signal });
  }
  byId("plan").addEventListener("copy", keep, { signal });
  byId("verify-link").addEventListener("contextmenu", keep, { signal });
}

function followClock(plan: Plan, madeAt: number | undefined, signal: AbortSignal) {
  const tick = () => {
    const ahead = plan.after === undefined ? 0 : Date.parse(plan.after) - Date.now();
    const { text, isWarning } = advise(plan, madeAt);
    update("countdown", ahead > 0 ? `About ${span(ahead)} to go.` : "");
    update("advice", text);
    byId("advice").classList.toggle("warning", isWarning);
  };
  const timer = setInterval(tick, 1000);
  signal.addEventListener("abort", () => clearInterval(timer));
  tick();
}

function showReceipt(text: string, signal: AbortSignal) {
  const receipt = readReceipt(text);
  const { round, time } = receipt.beacon;
  tell("done", `Round ${round}, of ${moment(time)}, is verified against the chain hash. It draws:`);
  fill(byId("places"), winnersView(receipt));
  byId("private-note").hidden = !receipt.plan.private;
  byId("waiting").hidden = true;
  byId("result").hidden = false;
  const save = () => saveFile(fileName("receipt", receipt.planHash), text);
  byId("save-receipt").addEventListener("click", save, { signal });
}

/**
 * Shows `plan` and draws it. When `signal` aborts, nothing of it is left on show.
 * @param madeAt When the form made it. A plan that was opened has none.
 */
export async function stage(
  chain: Chain,
  plan: Plan,
  madeAt: number | undefined,
  signal: AbortSignal,
) {
  const [hash, isNew] = [planHash(plan), madeAt !== undefined];
  signal.addEventListener("abort", clear);
  showPlan(plan, hash);
  followClock(plan, madeAt, signal);
  offerPlan(plan, hash, () => isNew && setUnsaved(false), signal);
  lead(isNew);
  const receipt = await awaitReceipt(chain, plan, signal, tell);
  if (receipt === undefined) return;
  showReceipt(receipt, signal);
  byId("one-plan").hidden = !isNew;
}
