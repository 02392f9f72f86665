// The pasted list: how it was read, or why it is refused and what can be done about that.

import { type List, ListError, type ListOptions, type Remedy, readList } from "../list/index.js";
import { byId, element, fill } from "../shared/dom.js";
import { entriesView } from "../shared/receipt.js";
import { counted, sentence } from "../shared/words.js";
import { FormError } from "./fields.js";

/** A list is read when typing has paused for this long. */
const SETTLE_MS = 400;

const names = byId("names", HTMLTextAreaElement);
const weightColumn = byId("weight-column", HTMLInputElement);

/** The remedies that were taken, in order. */
let chosen: Remedy[] = [];
let timer: ReturnType<typeof setTimeout> | undefined;
let onChange: () => void;

function read(): List | ListError | undefined {
  if (names.value.trim() === "") return undefined;
  const typed: ListOptions = { weightColumn: weightColumn.value.trim() || undefined };
  const options = chosen.reduce((all, { options }) => ({ ...all, ...options }), typed);
  try {
    return readList(names.value, options);
  } catch (error) {
    if (error instanceof ListError) return error;
    throw error;
  }
}

function choose(remedies: Remedy[]) {
  chosen = remedies;
  onChange();
  refresh();
  // The button that was pressed is gone.
  (byId("remedies").querySelector("button") ?? names).focus();
}

function remedyButton(remedy: Remedy): HTMLElement {
  const button = element("button", { type: "button" }, remedy.label);
  button.addEventListener("click", () => choose([...chosen, remedy]));
  return button;
}

function summary({ entries, notices }: List): HTMLElement[] {
  const count = element("strong", {}, `${counted(entries.length, "entry", "entries")}.`);
  return [count, ...notices.map((notice) => element("p", {}, sentence(notice)))];
}

function show(outcome?: List | ListError) {
  const [error, list] = outcome instanceof ListError ? [outcome] : [undefined, outcome];
  fill(byId("list-error"), error && sentence(error.message));
  fill(byId("remedies"), ...(error?.remedies ?? []).map(remedyButton));
  fill(byId("reading"), ...(list ? summary(list) : []));
  fill(byId("entries"), list && entriesView(list));
  fill(byId("choices"), `You chose: ${chosen.map(({ label }) => label).join("; ")}`);
  byId("remedies").hidden = !error?.remedies.length;
  byId("preview").hidden = !list;
  byId("chosen").hidden = chosen.length === 0;
}

function refresh(): List | ListError | undefined {
  clearTimeout(timer);
  const outcome = read();
  show(outcome);
  return outcome;
}

function refreshSoon() {
  // Until then, a remedy on show may name a row that has moved.
  fill(byId("remedies"));
  clearTimeout(timer);
  timer = setTimeout(refresh, SETTLE_MS);
}

/** `changed` is called whenever a remedy is taken or undone. */
export function offerList(changed: () => void): void {
  onChange = changed;
  names.addEventListener("input", () => {
    // A remedy was for one text. On another, it could drop a row that is somebody's.
    chosen = [];
    refreshSoon();
  });
  weightColumn.addEventListener("input", refreshSoon);
  // Enter in the number of a page would submit the whole form.
  byId("entries").addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !(event.target instanceof HTMLInputElement)) return;
    event.preventDefault();
    event.target.dispatchEvent(new Event("change"));
  });
  byId("unchoose").addEventListener("click", () => choose(chosen.slice(0, -1)));
}

/** @throws FormError */
export function readEntries(): List {
  const outcome = refresh();
  if (outcome === undefined) throw new FormError(names, "Paste or type the entries first.");
  if (outcome instanceof ListError) throw new FormError(names, "Fix the list of entries first.");
  return outcome;
}
