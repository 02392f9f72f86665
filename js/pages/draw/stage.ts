// The one plan that is on show: its terms and hash, the wait for its round, and its winners.

import { planToJson } from "../../src/draw/file.js";
import { MARGIN_MS, type Plan, deadlineFor, planHash } from "../../src/draw/plan.js";
import { readReceipt } from "../../src/draw/receipt.js";
import type { Chain } from "../shared/chain.js";
import { byId, fill, groups, setText } from "../shared/dom.js";
import { saveFile } from "../shared/file.js";
import { WITH_RECEIPT, lendReceipt, verifyLink } from "../shared/link.js";
import { PROOFS_DIFFER, places, pool, rehearsalView } from "../shared/receipt.js";
import { termsView, titleView, winnersView } from "../shared/receipt.js";
import { Echo, keepPlace } from "../shared/steady.js";
import { bothMoments, figure, moment, span } from "../shared/words.js";
import { isRemembered, remember, setUnsaved } from "./memory.js";
import { type State, awaitReceipt } from "./wait.js";

/** The elements that hold a part of the plan or of its outcome. */
const PARTS = [
  "terms",
  "plan-hash",
  "kept",
  "advice",
  "words",
  "verify-link",
  "progress",
  "places",
];
const LINKS = ["verify-link", "check-link"];

/** Named by the hash, so that the files of two plans cannot be mistaken for each other. */
const fileName = (kind: string, hash: string) => `${kind}-${hash.slice(0, 8)}.json`;

/** What is said of the outcome while it is out of sight. */
const NEWS: Partial<Record<State, string>> = {
  done: "The winners are drawn.",
  false: "The draw has failed at this node.",
};
const echo = new Echo(byId("progress"), document.body, true);

export const isStaged = () => !byId("plan").hidden;

function clear() {
  byId("plan").hidden = byId("outcome").hidden = true;
  for (const id of PARTS) fill(byId(id));
  for (const id of LINKS) byId(id).removeAttribute("href");
  echo.say();
}

function tell(state: State, text: string) {
  keepPlace(() => setText(byId("progress"), text));
  byId("progress").dataset.state = state;
  echo.say(NEWS[state]);
}

/** What the organiser sends to the entrants. The link follows it. */
function message(plan: Plan, hash: string): string {
  const { title, after, round, prizes } = plan;
  const lines = [
    title ?? "Prize draw",
    plan.rehearsal && "This is a rehearsal, not a real draw.",
    after === undefined ? `Round of the draw: ${round}` : `Time of the draw: ${bothMoments(after)}`,
    `Draws: ${places(plan)}`,
    `From: ${pool(plan)}`,
    prizes && `Prizes: ${prizes.map(({ name, count }) => `${figure(count)} × ${name}`).join(", ")}`,
    `Plan hash: ${hash}`,
    "Keep this message. After the draw you will get a receipt, which you can check against it here:",
  ];
  return `${lines.filter(Boolean).join("\n")}\n`;
}

function showPlan(plan: Plan, hash: string) {
  const link = verifyLink({ planHash: hash, chainHash: plan.chainHash });
  fill(byId("terms"), rehearsalView(plan), titleView(plan), termsView(plan));
  fill(byId("plan-hash"), ...groups(hash));
  fill(byId("chain-hash"), ...groups(plan.chainHash));
  fill(byId("verify-link"), link);
  fill(byId("words"), message(plan, hash));
  byId("verify-link").setAttribute("href", link);
  byId("check-link").setAttribute("href", link + WITH_RECEIPT);
  byId("plan").hidden = byId("outcome").hidden = byId("waiting").hidden = false;
  byId("publish-receipt").hidden = plan.rehearsal ?? false;
  byId("result").hidden = true;
}

/** Whoever has just made a plan must publish it. Whoever opens one has come for the winners. */
function lead(isNew: boolean) {
  const [first, second] = isNew ? (["plan", "outcome"] as const) : (["outcome", "plan"] as const);
  byId(first).after(byId(second));
  byId(`${first}-title`).focus();
  byId(`${first}-title`).scrollIntoView();
}

/** A plan is remembered once it may have been published, so that mere drafts do not pile up. */
function offerPlan(plan: Plan, hash: string, onSafe: () => void, signal: AbortSignal) {
  const keep = () => {
    if (!isRemembered(hash)) remember(hash, planToJson(plan));
    const isKept = isRemembered(hash);
    if (isKept) onSafe();
    const words = isKept
      ? "This browser also remembers the plan, names and all. You can forget it at the top of the page."
      : "This browser cannot remember the plan, so keep its file.";
    keepPlace(() => setText(byId("kept"), words));
  };
  const save = () => {
    saveFile(fileName("plan", hash), planToJson(plan));
    onSafe();
  };
  byId("save-plan").addEventListener("click", save, { signal });
  for (const id of ["save-plan", "copy-hash", "copy-message", "copy-link"]) {
    byId(id).addEventListener("click", keep, { signal });
  }
  byId("plan").addEventListener("copy", keep, { signal });
  byId("verify-link").addEventListener("contextmenu", keep, { signal });
}

/** When the plan's hash must be public. The page cannot know whether it was, so it does not say. */
function advise({ rehearsal, after, round }: Plan, isDue: boolean): string {
  if (rehearsal) return "For a real draw, make a plan that is not a rehearsal.";
  if (after === undefined) {
    return `Entrants will check that this hash was public at least five minutes before round ${round}.`;
  }
  const before = `before ${bothMoments(deadlineFor(after))}, 5 minutes before the draw`;
  return isDue
    ? `Publish this hash ${before}.`
    : `Entrants will check that this hash was public ${before}.`;
}

function followClock({ clock }: Chain, plan: Plan, signal: AbortSignal) {
  const tick = () => {
    const ahead = plan.after === undefined ? 0 : Date.parse(plan.after) - clock.now();
    const isDue = !plan.rehearsal && ahead > MARGIN_MS;
    setText(byId("plan-title"), isDue ? "Publish the plan’s hash" : "The plan");
    setText(byId("countdown"), ahead > 0 ? `About ${span(ahead)} to go.` : "");
    setText(byId("advice"), advise(plan, isDue));
    byId("one-plan").hidden = !isDue;
  };
  const timer = setInterval(() => keepPlace(tick), 1000);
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
  fill(byId("proofs-differ"), PROOFS_DIFFER);
  const name = fileName("receipt", receipt.planHash);
  byId("save-receipt").addEventListener("click", () => saveFile(name, text), { signal });
  lendReceipt(receipt.planHash, new File([text], name), signal);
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
  lead(isNew);
  const receipt = await awaitReceipt(chain, plan, signal, tell);
  if (receipt !== undefined) keepPlace(() => showReceipt(receipt, signal));
}
