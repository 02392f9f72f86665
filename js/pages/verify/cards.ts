// What a file says, what was checked of it, and what is left to the reader.

import { type Child, element, facts, groups } from "../shared/dom.js";
import {
  PROOFS_DIFFER,
  rehearsalView,
  termsView,
  titleView,
  winnersView,
} from "../shared/receipt.js";
import { bothMoments, counted, figure } from "../shared/words.js";
import type { Draw, Sound } from "./check.js";
import { card, lead, note } from "./parts.js";
import type { Comparison, TimingQuestion } from "./questions.js";

/** What the reader is asked, and the chain hash of the node that served the page, if it gave one. */
export interface Questions {
  plan: Comparison;
  chain: Comparison;
  timing: TimingQuestion | undefined;
  nodeChain: string | undefined;
}

const hashView = (hex: string) => element("code", { class: "hash" }, ...groups(hex));

export function contentCard(file: Sound): HTMLElement {
  if (file.kind === "proof") {
    const { round, time, randomness } = file.beacon;
    return card(
      "content",
      "The value in this proof",
      element("h3", { class: "title" }, `Round ${figure(round)}`),
      element("p", { class: "value" }, ...groups(randomness)),
      element("dl", {}, ...facts({ Time: bothMoments(time) })),
    );
  }
  const isDrawn = file.kind === "receipt";
  const { repeats } = file.index;
  return card(
    "content",
    isDrawn ? "The winners in this receipt" : "The plan",
    rehearsalView(file.plan),
    titleView(file.plan),
    isDrawn && winnersView(file),
    termsView(file.plan),
    repeats > 0 &&
      lead(
        "open",
        `${counted(repeats, "entry repeats", "entries repeat")} an earlier one, apart from ` +
          "capitals or unseen marks, so some entrants may hold more than one ticket.",
      ),
  );
}

const step = (heading: string, words: string, ...more: Child[]) =>
  element(
    "li",
    {},
    element(
      "div",
      { class: "flow" },
      element("div", {}, element("h3", {}, heading), note(words)),
      ...more,
    ),
  );

function timeStep({ plan, publishBy }: Draw, timing: TimingQuestion | undefined): Child {
  if (plan.rehearsal) return undefined;
  const heading = "Was it announced in time?";
  const place = "in a place where it cannot be edited";
  if (timing) {
    const words =
      `This plan hash, and no other, must have been published ${place}, before anyone could know ` +
      "the random value. Look at the time on the announcement itself.";
    return step(heading, words, timing.view);
  }
  const when = publishBy
    ? `before ${bothMoments(publishBy)}`
    : `at least five minutes before round ${figure(plan.round ?? 0)} is made`;
  return step(heading, `This plan hash, and no other, must be published ${when}, ${place}.`);
}

/** A match with the node's chain is not shown as a pass, since the organiser may run the node. */
function nodeView(file: Sound, nodeChain: string | undefined): Child {
  if (nodeChain === undefined) {
    return note("No node has told this copy of the page which chain it follows.");
  }
  if (nodeChain === file.chainHash)
    return note("The node that served this page follows this chain.");
  return lead(
    "open",
    "The node that served this page follows another chain: ",
    hashView(nodeChain),
  );
}

function drawSteps(draw: Draw, { plan, timing }: Questions) {
  const hidden =
    "This draw is private, which also hides things from you: whether each ticket is a real " +
    "entrant’s, whether someone holds several, and who the winners are. You can see how many " +
    "tickets there are and any weights, and check your own.";
  return {
    plan: step(
      "Is it the plan that was announced?",
      "A hash is a fingerprint: any change to the plan changes it. Take it from the organiser’s " +
        "announcement, not from this file.",
      plan.view(draw.planHash),
    ),
    time: timeStep(draw, timing),
    list: step(
      "Is the list right?",
      draw.plan.private ? hidden : "Look for your own entry, and for any that should not be there.",
    ),
  };
}

export function compareCard(file: Sound, questions: Questions): HTMLElement {
  const trust = step(
    "Is it a chain that you trust?",
    "A chain is a group of validators who make random values together. A trustworthy chain hash " +
      "comes from those validators: from their own websites, or from the front page of a node " +
      "that you already trust. Never take it from this file, from a link, or from the organiser.",
    questions.chain.view(file.chainHash),
    element("div", { id: "node-chain" }, nodeView(file, questions.nodeChain)),
  );
  const more = file.kind === "proof" ? undefined : drawSteps(file, questions);
  const steps = element("ol", { class: "steps" }, more?.plan, trust, more?.time, more?.list);
  return card("compare", "What you must check", steps);
}

function checks(file: Sound): string[] {
  if (file.kind === "plan") {
    return ["The plan is well formed, and its hash was worked out here from all that it says."];
  }
  const { round, time } = file.beacon;
  const signed =
    `The validators of the chain that the file names signed the random value of ` +
    `round ${figure(round)}, dated ${bothMoments(time)}.`;
  if (file.kind === "proof") return [signed];
  return [
    "The plan’s hash covers its entries and all its terms.",
    signed,
    file.plan.after === undefined
      ? "That is the round that the plan names."
      : "That is the first round at or after the plan’s time.",
    "Drawing again with that value gives these winners, in this order.",
  ];
}

export function checkedCard(file: Sound): HTMLElement {
  const pin = file.kind === "proof" ? undefined : file.plan.committeeHash;
  const rows = facts({
    "Random value": file.kind === "receipt" && hashView(file.beacon.randomness),
    "Pinned committee": pin !== undefined && hashView(pin),
  });
  return card(
    "checked",
    "What this page checked",
    element("ul", { class: "checks" }, ...checks(file).map((words) => element("li", {}, words))),
    file.kind === "receipt" && note(PROOFS_DIFFER),
    rows.length > 0 &&
      element("details", {}, element("summary", {}, "Details"), element("dl", {}, ...rows)),
  );
}
