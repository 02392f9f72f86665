// The organiser's page: a plan comes from the form, a file or the browser's memory, and is drawn.

import type { Plan } from "../../src/draw/plan.js";
import { VerifyError } from "../../src/error.js";
import { inspect } from "../../src/verify.js";
import { byId, fill, offerCopies } from "../shared/dom.js";
import { FileError, readText } from "../shared/file.js";
import { offerForm, planOfForm, useClock } from "./form.js";
import { offerRemembered, setUnsaved } from "./memory.js";
import { isStaged, stage } from "./stage.js";
import { findChain } from "./wait.js";

const picker = byId("plan-file", HTMLInputElement);

const connection = findChain(() => {
  byId("node-trouble").textContent ||=
    "The node does not answer, and a plan needs its chain hash. Trying again…";
}).then((chain) => {
  fill(byId("node-trouble"));
  useClock(chain.clock);
  return chain;
});

let turn = new AbortController();

/** Removes the plan that is shown or being loaded, and returns the abort signal for the next. */
function nextTurn(): AbortSignal {
  turn.abort();
  turn = new AbortController();
  fill(byId("open-error"));
  return turn.signal;
}

/** The form is hidden while a plan that did not come from it is shown. */
function showForm(isShown: boolean) {
  byId("making").hidden = !isShown;
  byId("new").hidden = isShown;
  fill(byId("withdrawn"));
}

function withdraw() {
  if (isStaged()) {
    const words =
      "The form has changed, so the plan that it made is put away. If you have published that " +
      "plan’s hash, make no other: open it again, or undo the change.";
    fill(byId("withdrawn"), words);
  }
  setUnsaved(byId("names", HTMLTextAreaElement).value.trim() !== "");
  nextTurn();
}

async function make() {
  const signal = nextTurn();
  const chain = await connection;
  const now = await chain.askTime().catch(() => NaN);
  const plan = signal.aborted ? undefined : planOfForm(chain.hash, now);
  if (!plan) return;
  showForm(true);
  await stage(chain, plan, "made", signal);
}

async function planOfFile(file: File): Promise<Plan> {
  const found = inspect(await readText(file));
  if (found.kind === "plan") return found.plan;
  throw new FileError(`it is a ${found.kind}, and no plan. “Check a draw” takes it`);
}

async function open(source: Plan | Promise<Plan>) {
  const signal = nextTurn();
  const refuse = (cause: string) => {
    if (!signal.aborted) fill(byId("open-error"), `That cannot be drawn here: ${cause}.`);
  };
  try {
    const [plan, chain] = await Promise.all([source, connection]);
    if (signal.aborted) return;
    if (plan.chainHash !== chain.hash) {
      return refuse(
        `it is a plan of another chain, ${plan.chainHash}, and this node serves ${chain.hash}. ` +
          "Open it at a node of its own chain",
      );
    }
    showForm(false);
    await stage(chain, plan, "opened", signal);
  } catch (error) {
    if (!(error instanceof FileError || error instanceof VerifyError)) throw error;
    refuse(error.message);
  }
}

offerCopies();
offerForm(withdraw, () => void make());
offerRemembered((plan) => void open(plan));
byId("open").addEventListener("click", () => picker.click());
picker.addEventListener("change", () => {
  const file = picker.files?.[0];
  if (file) void open(planOfFile(file));
  // So that the same file can be chosen again.
  picker.value = "";
});
byId("new").addEventListener("click", () => {
  nextTurn();
  showForm(true);
  byId("names").focus();
});
