// The organiser's page: a plan comes from the form, a file or the browser's memory, and is drawn.

import { readPlan } from "../../src/draw/file.js";
import { type Plan, planHash } from "../../src/draw/plan.js";
import { VerifyError } from "../../src/error.js";
import { byId, element, fill, offerCopies, setText } from "../shared/dom.js";
import { FileError, readText } from "../shared/file.js";
import { ignoreRepeats } from "../shared/steady.js";
import { pastedText } from "./box.js";
import { draftOfForm, isInTime, offerForm, useClock } from "./form.js";
import { isRemembered, offerRemembered, setUnsaved } from "./memory.js";
import { stage } from "./stage.js";
import { findChain, nodeTime } from "./wait.js";

/** A wait for the node that is shorter than this goes unmentioned. */
const PATIENCE_MS = 400;

const picker = byId("plan-file", HTMLInputElement);

const connection = findChain(() => {
  setText(
    byId("node-trouble"),
    "The node does not answer, and a plan needs its chain hash. Trying again…",
  );
}).then((chain) => {
  fill(byId("node-trouble"));
  useClock(chain.clock);
  return chain;
});

let turn = new AbortController();
/** The plan on show, if the form made it. */
let made: Plan | undefined;
/** The hashes of the plans that the form made in time. Any of them may be public by now. */
const timely = new Set<string>();

/** Removes the plan that is shown or being loaded, and returns the abort signal for the next. */
function nextTurn(): AbortSignal {
  turn.abort();
  turn = new AbortController();
  made = undefined;
  for (const id of ["open-error", "open-wait", "make-wait"]) fill(byId(id));
  return turn.signal;
}

/** Awaits the node. If that takes a while, it says so in #`id`, beside the button that was pressed. */
async function patiently<T>(id: string, answer: Promise<T>, signal: AbortSignal): Promise<T> {
  const timer = setTimeout(() => {
    if (signal.aborted) return;
    fill(byId(id), "Waiting for the node. The page goes on as soon as it answers.");
    byId(id).scrollIntoView({ block: "nearest" });
  }, PATIENCE_MS);
  const value = await answer;
  clearTimeout(timer);
  if (!signal.aborted) fill(byId(id));
  return value;
}

/** The form is hidden while a plan that did not come from it is shown. */
function showForm(isShown: boolean) {
  byId("making").hidden = !isShown;
  byId("new").hidden = isShown;
  fill(byId("withdrawn"));
}

function withdraw() {
  const plan = made;
  if (plan) {
    const words =
      "The form has changed, so the plan that it made is put away. If you have published that " +
      "plan’s hash, make no other. ";
    const back = element("button", { type: "button" }, "Bring that plan back");
    back.addEventListener("click", () => void open(plan));
    fill(byId("withdrawn"), words, back);
  }
  setUnsaved(pastedText().trim() !== "");
  nextTurn();
}

async function make() {
  const draft = draftOfForm();
  if (!draft) return;
  const signal = nextTurn();
  const chain = await patiently("make-wait", connection, signal);
  const plan = { ...draft, chainHash: chain.hash };
  const hash = planHash(plan);
  // An organiser who types in their published plan again must get it, however late it is by then.
  if (!plan.rehearsal && !timely.has(hash) && !isRemembered(hash)) {
    const now = await patiently("make-wait", nodeTime(chain, signal), signal);
    if (signal.aborted || !isInTime(draft, now)) return;
    timely.add(hash);
  }
  if (signal.aborted) return;
  made = plan;
  showForm(true);
  await stage(chain, plan, "made", signal);
}

/** Only a file that has a plan's fields gets a plan's errors. Any other is named for what it is. */
async function planOfFile(file: File): Promise<Plan> {
  const text = await readText(file).catch((error: unknown) => {
    if (file.name.endsWith(".json")) throw error;
    return "";
  });
  const has = (key: string) => RegExp(`[{,]\\s*"${key}"\\s*:`).test(text);
  if (has("plan_hash"))
    throw new FileError("it is a receipt, of a draw that has been held. “Check a draw” shows it");
  if (has("chain_hash") && has("winners")) return readPlan(text);
  throw new FileError(
    "it is not a saved plan. Choose the file that “Save the plan” gave you, with a name like " +
      "plan-1a2b3c4d.json. To start from a list of names, paste them under “Entries”",
  );
}

async function open(source: Plan | Promise<Plan>) {
  const signal = nextTurn();
  const refuse = (cause: string) => {
    if (signal.aborted) return;
    showForm(true);
    fill(byId("open-error"), `That cannot be drawn here: ${cause}.`);
    byId("open-error").scrollIntoView({ block: "nearest" });
  };
  try {
    const plan = await source;
    const chain = await patiently("open-wait", connection, signal);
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

ignoreRepeats();
offerCopies();
offerForm(withdraw);
offerRemembered((text) => void open(Promise.resolve(text).then(readPlan)));
byId("make").addEventListener("click", () => void make());
byId("open").addEventListener("click", () => picker.click());
picker.addEventListener("change", () => {
  const file = picker.files?.[0];
  if (file) void open(planOfFile(file));
  // So that the same file can be chosen again.
  picker.value = "";
});
// A browser would leave the page, to show a file that is dropped on it.
addEventListener(
  "dragover",
  (it) => it.dataTransfer?.types.includes("Files") && it.preventDefault(),
);
addEventListener("drop", (event) => {
  const file = event.dataTransfer?.files[0];
  if (!file) return;
  event.preventDefault();
  void open(planOfFile(file));
});
byId("new").addEventListener("click", () => {
  nextTurn();
  showForm(true);
  byId("names").focus();
});
