// Not losing a plan whose hash may be public: the browser remembers such plans, and asks before
// the page is closed with unsaved work. Its storage may be refused or full, so the saved file is
// what counts.

import type { Plan } from "../../src/draw/plan.js";
import { byId, element, fill, isolated } from "../shared/dom.js";
import { keepPlace } from "../shared/steady.js";
import { bothMoments } from "../shared/words.js";

const PREFIX = "randsolomon/plan/";

let onOpen: (text: string) => void;
/** What was forgotten in this tab, by its key. It can be brought back until the tab is closed. */
const forgotten = new Map<string, string>();

function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

const askBeforeLeaving = (event: Event) => event.preventDefault();

export function setUnsaved(isUnsaved: boolean): void {
  if (isUnsaved) addEventListener("beforeunload", askBeforeLeaving);
  else removeEventListener("beforeunload", askBeforeLeaving);
}

const stored = (key: string) => attempt(() => localStorage.getItem(key)) ?? undefined;

export const isRemembered = (planHash: string): boolean => stored(PREFIX + planHash) !== undefined;

/** The browser may refuse, which `isRemembered` then shows. */
export function remember(planHash: string, text: string): void {
  attempt(() => localStorage.setItem(PREFIX + planHash, text));
  list();
}

/** Forgets a plan, or brings it back. Its row stays where it is. */
function toggle(key: string, text: string) {
  if (stored(key) === undefined) {
    attempt(() => localStorage.setItem(key, text));
  } else {
    forgotten.set(key, text);
    attempt(() => localStorage.removeItem(key));
  }
  list();
  fill(byId("kept"));
  byId(key).querySelector("button")?.focus();
}

/** One that can no longer be read is listed all the same, so that it can be forgotten. */
function row(key: string): HTMLElement {
  const isStored = stored(key) !== undefined;
  const text = stored(key) ?? forgotten.get(key) ?? "";
  // Checking a large plan takes long, so that waits until it is opened.
  const plan = attempt(() => {
    const { title, after, round, rehearsal } = JSON.parse(text) as Plan;
    return { title, rehearsal, when: after === undefined ? `Round ${round}` : bothMoments(after) };
  });
  const name = plan ? (plan.title ?? "Untitled draw") : "A damaged plan";
  // A draft may share its title and time with the plan that was published, but not its hash.
  const hash = `${key.slice(PREFIX.length).slice(0, 8)}…`;
  const note = [plan?.rehearsal && "Rehearsal", plan?.when, hash].filter(Boolean).join(" · ");
  const button = (verb: string, action: () => void) => {
    const label = verb === "Undo" ? `Undo forgetting ${name}` : `${verb} ${name}`;
    const made = element("button", { type: "button", "aria-label": label }, verb);
    made.addEventListener("click", action);
    return made;
  };
  return element(
    "li",
    { id: key },
    element("span", { class: "entry" }, isolated(name), element("span", { class: "note" }, note)),
    element(
      "span",
      { class: "bar" },
      isStored
        ? plan && button("Open", () => onOpen(text))
        : button("Undo", () => toggle(key, text)),
      isStored
        ? button("Forget", () => toggle(key, text))
        : element("span", { class: "note" }, "Forgotten"),
    ),
  );
}

function list() {
  const keys = attempt(() => Object.keys(localStorage).filter((key) => key.startsWith(PREFIX)));
  const all = [...new Set([...(keys ?? []), ...forgotten.keys()])].sort();
  keepPlace(() => {
    fill(byId("remembered"), ...all.map(row));
    byId("remembered").hidden = all.length === 0;
  });
}

export function offerRemembered(open: (text: string) => void): void {
  onOpen = open;
  // Another tab may remember or forget one.
  addEventListener("storage", list);
  list();
}
