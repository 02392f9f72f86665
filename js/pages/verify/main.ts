// /verify: checks a receipt, a plan or a proof, with no network.

import { type Child, byId, element, fill, isolated } from "../shared/dom.js";
import { readLink } from "../shared/link.js";
import { sentence } from "../shared/words.js";
import { checkedCard, compareCard, contentCard } from "./cards.js";
import { type Refusal, type Sound, check } from "./check.js";
import { Comparison } from "./compare.js";
import { findView } from "./find.js";
import { onFiles } from "./input.js";
import { CHECKING, type Verdict, judged, refused } from "./verdict.js";

/** A cause can quote the file, and a file can be of any length. */
const CAUSE_CHARACTERS = 400;

const plan = new Comparison("plan", compare);
const chain = new Comparison("chain", compare);

/** The file on show, and the cards that take it at its word. */
let shown: { name: string; file: Sound; claims: HTMLElement[] } | undefined;
let cancel: (() => void) | undefined;

function announce({ tone, headline, advice }: Verdict, name?: string, more?: Child) {
  const banner = element(
    "div",
    { class: "banner", "data-tone": tone },
    element(
      "div",
      {},
      element("h2", {}, headline),
      element("p", {}, advice),
      more,
      name !== undefined && element("p", { class: "note" }, isolated(name)),
    ),
  );
  // A screen reader would repeat words that were put back unchanged.
  if (byId("verdict").textContent !== banner.textContent) fill(byId("verdict"), banner);
}

function compare() {
  if (!shown) return;
  const { name, file, claims } = shown;
  const verdict =
    file.kind === "proof"
      ? judged(file, plan.isFilled ? "unclear" : "empty", chain.compare(file.chainHash))
      : judged(
          file,
          plan.compare(file.planHash, file.chainHash),
          chain.compare(file.chainHash, file.planHash),
        );
  for (const claim of claims) claim.hidden = verdict.tone === "bad";
  announce(verdict, name);
}

function show(name: string, file: Sound) {
  const stack = (...cards: Child[]) => element("div", { class: "stack" }, ...cards);
  const content = stack(contentCard(file), file.kind !== "proof" && findView(file));
  const checked = checkedCard(file);
  shown = { name, file, claims: [content, checked] };
  fill(byId("result"), content, stack(compareCard(file, plan, chain), checked));
  compare();
}

function refuse(refusal: Refusal, name?: string) {
  const { cause = "" } = refusal;
  const short = cause.length > CAUSE_CHARACTERS ? `${cause.slice(0, CAUSE_CHARACTERS)}…` : cause;
  const why = short !== "" && element("p", { class: "cause" }, isolated(sentence(short)));
  announce(refused(refusal), name, why);
}

/** Forgets the last file, whatever becomes of the next. */
function take([file, ...more]: File[]) {
  cancel?.();
  shown = undefined;
  fill(byId("verdict"));
  fill(byId("result"));
  if (!file) return;
  if (more.length > 0) return refuse({ kind: "refusal", why: "several" });
  announce(CHECKING, file.name);
  cancel = check(file, (outcome) => {
    if (outcome.kind === "refusal") refuse(outcome, file.name);
    else show(file.name, outcome);
    const isTyping = document.activeElement === byId("text");
    if (!isTyping) byId("verdict").scrollIntoView({ block: "nearest" });
  });
}

function followLink() {
  const { planHash, chainHash } = readLink();
  plan.takeFromLink(planHash);
  chain.takeFromLink(chainHash);
  compare();
}

// A browser's Save Page keeps whatever was on show. The style hides all of <while-running> until it
// is defined, so an old verdict is not seen even where a saved copy's script does not run.
take([]);
customElements.define("while-running", class extends HTMLElement {});
document.body.classList.toggle("saved", !location.protocol.startsWith("http"));

onFiles(take);
addEventListener("hashchange", followLink);
followLink();
