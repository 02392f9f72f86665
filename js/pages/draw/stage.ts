// The one plan that is on show: its terms and hash, the wait for its round, and its winners.

import { planToJson } from "../../src/draw/file.js";
import { type Plan, deadlineFor, planHash } from "../../src/draw/plan.js";
import { readReceipt } from "../../src/draw/receipt.js";
import type { Chain } from "../shared/chain.js";
import { byId, fill, groups, setText } from "../shared/dom.js";
import { saveFile } from "../shared/file.js";
import { verifyLink } from "../shared/link.js";
import { rehearsalView, termsView, titleView, winnersView } from "../shared/receipt.js";
import { bothMoments, moment, span } from "../shared/words.js";
import { remember, setUnsaved } from "./memory.js";
import { type State, awaitReceipt } from "./wait.js";

/** The elements that hold a part of the plan or of its outcome. */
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

function tell(state: State, text: string) {
  setText(byId("progress"), text);
  byId("progress").dataset.state = state;
}

function showPlan(plan: Plan, hash: string) {
  const link = verifyLink({ planHash: hash, chainHash: plan.chainHash });
  fill(byId("terms"), rehearsalView(plan), titleView(plan), termsView(plan));
  fill(byId("plan-hash"), ...groups(hash));
  fill(byId("chain-hash"), ...groups(plan.chainHash));
  fill(byId("verify-link"), link);
  for (const id of LINKS) byId(id).setAttribute("href", link);
  byId("plan").hidden = byId("outcome").hidden = byId("waiting").hidden = false;
  for (const id of ["one-plan", "publish-receipt"]) byId(id).hidden = plan.rehearsal ?? false;
  byId("result").hidden = true;
}

/** Whoever has just made a plan must publish it. Whoever opens one has come for the winners. */
function lead({ rehearsal }: Plan, isNew: boolean) {
  const [first, second] = isNew ? (["plan", "outcome"] as const) : (["outcome", "plan"] as const);
  byId(first).after(byId(second));
  fill(byId("plan-title"), isNew && !rehearsal ? "Publish the plan’s hash" : "The plan");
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

/** When to publish the plan's hash, and whether that moment has passed at `now`. */
function advise({ rehearsal, after, round }: Plan, now: number): [text: string, isLate: boolean] {
  if (rehearsal) return ["For a real draw, make a plan that is not a rehearsal.", false];
  if (after === undefined) {
    return [`This hash must be public at least five minutes before round ${round} is made.`, false];
  }
  const deadline = deadlineFor(after);
  const before = `before ${bothMoments(deadline)}, 5 minutes before the draw`;
  return now >= Date.parse(deadline)
    ? [
        `It is now too late to publish. The draw is fair only if this hash was public ${before}.`,
        true,
      ]
    : [`Publish this hash ${before}.`, false];
}

function followClock({ clock }: Chain, plan: Plan, signal: AbortSignal) {
  const tick = () => {
    const ahead = plan.after === undefined ? 0 : Date.parse(plan.after) - clock.now();
    const [advice, isLate] = advise(plan, clock.now());
    setText(byId("countdown"), ahead > 0 ? `About ${span(ahead)} to go.` : "");
    setText(byId("advice"), advice);
    byId("advice").classList.toggle("warning", isLate);
  };
  const timer = setInterval(tick, 1000);
  signal.addEventListener("abort", () => clearInterval(timer));
  tick();
}

function showReceipt(text: string, signal: AbortSignal) {
  const receipt = readReceipt(text);
  const { round, time } = receipt.beacon;
  tell(
    "done",
    `Round ${round}, of ${moment(time)}, is verified against the plan’s chain hash. It draws:`,
  );
  fill(byId("places"), rehearsalView(receipt.plan), winnersView(receipt));
  byId("private-note").hidden = !receipt.plan.private;
  byId("waiting").hidden = true;
  byId("result").hidden = false;
  const save = () => saveFile(fileName("receipt", receipt.planHash), text);
  byId("save-receipt").addEventListener("click", save, { signal });
}

/** Shows `plan` and draws it. When `signal` aborts, all of it is removed from the page. */
export async function stage(
  chain: Chain,
  plan: Plan,
  origin: "made" | "opened",
  signal: AbortSignal,
) {
  const [hash, isNew] = [planHash(plan), origin === "made"];
  signal.addEventListener("abort", clear);
  showPlan(plan, hash);
  followClock(chain, plan, signal);
  offerPlan(plan, hash, () => isNew && setUnsaved(false), signal);
  lead(plan, isNew);
  const receipt = await awaitReceipt(chain, plan, signal, tell);
  if (receipt === undefined) return;
  showReceipt(receipt, signal);
  byId("one-plan").hidden ||= !isNew;
}
