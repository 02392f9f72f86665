// Not losing a plan whose hash may be public: the browser remembers such plans, and asks before
// the page is closed with unsaved work. Its storage may be refused or full, so the saved file is
// what counts.

import { readPlan } from "../../src/draw/file.js";
import type { Plan } from "../../src/draw/plan.js";
import { byId, element, fill, isolated } from "../shared/dom.js";
import { bothMoments } from "../shared/words.js";

const PREFIX = "randsolomon/plan/";

let onOpen: (plan: Plan) => void;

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

/** Returns whether the browser stored it. */
export function remember(planHash: string, text: string): boolean {
  const isKept = attempt(() => {
    localStorage.setItem(PREFIX + planHash, text);
    return true;
  });
  list();
  return isKept ?? false;
}

function forget(key: string) {
  attempt(() => localStorage.removeItem(key));
  list();
  fill(byId("kept"));
  fill(byId("announcement"), "Forgotten");
  byId("open").focus();
}

/** One that can no longer be read is listed all the same, so that it can be forgotten. */
function row(key: string): HTMLElement {
  const plan = attempt(() => readPlan(localStorage.getItem(key) ?? ""));
  const name = plan ? (plan.title ?? "Untitled draw") : "A damaged plan";
  const when = plan && (plan.after === undefined ? `Round ${plan.round}` : bothMoments(plan.after));
  // A draft may share its title and time with the plan that was published, but not its hash.
  const hash = `${key.slice(PREFIX.length).slice(0, 8)}…`;
  const note = [plan?.rehearsal && "Rehearsal", when, hash].filter(Boolean).join(" · ");
  const button = (verb: string, action: () => void) => {
    const made = element("button", { type: "button", "aria-label": `${verb} ${name}` }, verb);
    made.addEventListener("click", action);
    return made;
  };
  return element(
    "li",
    {},
    element("span", { class: "entry" }, isolated(name), element("span", { class: "note" }, note)),
    element(
      "span",
      { class: "bar" },
      plan && button("Open", () => onOpen(plan)),
      button("Forget", () => forget(key)),
    ),
  );
}

function list() {
  const keys = attempt(() => Object.keys(localStorage).filter((key) => key.startsWith(PREFIX)));
  fill(byId("remembered"), ...(keys ?? []).sort().map(row));
  byId("remembered").hidden = !keys?.length;
}

export function offerRemembered(open: (plan: Plan) => void): void {
  onOpen = open;
  // Another tab may remember or forget one.
  addEventListener("storage", list);
  list();
}
