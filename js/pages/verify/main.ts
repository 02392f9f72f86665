// /verify: checks a receipt, a plan or a proof. The file never leaves the browser.

import { Chain } from "../shared/chain.js";
import { type Child, byId, element, fill, isolated } from "../shared/dom.js";
import { readLink } from "../shared/link.js";
import { sentence } from "../shared/words.js";
import { checkedCard, compareCard, contentCard } from "./cards.js";
import { type Refusal, type Sound, check } from "./check.js";
import { findView } from "./find.js";
import { onFiles } from "./input.js";
import { Comparison, TimingQuestion } from "./questions.js";
import { CHECKING, type Verdict, judged, refused } from "./verdict.js";

/** A cause can quote the file, and a file can be of any length. */
const CAUSE_CHARACTERS = 400;

const plan = new Comparison("plan", compare);
const chain = new Comparison("chain", compare);

interface Shown {
  name: string;
  file: Sound;
  timing: TimingQuestion | undefined;
  isForeign: boolean;
  /** The cards that repeat what the file claims. They are hidden when it is refused. */
  claims: HTMLElement[];
}

let shown: Shown | undefined;
let cancel: (() => void) | undefined;

const isServed = location.protocol.startsWith("http");

/**
 * The chain hash of the node that served the page, if any. This is the page's only request. After
 * it, a second content security policy makes the browser refuse every other.
 */
async function askNodeChain(): Promise<string | undefined> {
  const found = isServed ? await Chain.find().catch(() => undefined) : undefined;
  const policy = { "http-equiv": "Content-Security-Policy", content: "connect-src 'none'" };
  document.head.append(element("meta", policy));
  return found?.hash;
}
const nodeChain = askNodeChain();

function announce({ tone, headline, advice }: Verdict<string>, name?: string, more?: Child) {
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
  const { name, file, timing, isForeign, claims } = shown;
  const planHash = file.kind === "proof" ? undefined : file.planHash;
  const unused = plan.isFilled ? "unclear" : "empty";
  const verdict = judged(file, {
    plan: planHash ? plan.compare(planHash, file.chainHash) : unused,
    chain: chain.compare(file.chainHash, planHash),
    timing: timing?.answer ?? "unknown",
    isForeign,
  });
  for (const claim of claims) claim.hidden = verdict.tone === "bad";
  timing?.echo(verdict.tone, verdict.headline);
  announce(verdict, name);
}

function show(name: string, file: Sound, nodeChain: string | undefined) {
  const stack = (...cards: Child[]) => element("div", { class: "stack" }, ...cards);
  const content = stack(contentCard(file), file.kind !== "proof" && findView(file));
  const checked = checkedCard(file);
  const isAsked = file.kind === "receipt" && !file.plan.rehearsal;
  const timing = isAsked ? new TimingQuestion(file.publishBy, compare) : undefined;
  const isForeign = nodeChain !== undefined && nodeChain !== file.chainHash;
  shown = { name, file, timing, isForeign, claims: [content, checked] };
  const questions = compareCard(file, { plan, chain, timing, nodeChain });
  fill(byId("result"), content, stack(questions, checked));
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
  let isCancelled = false;
  cancel = () => (isCancelled = true);
  // No verdict may come before the node's answer, which can change it.
  void nodeChain.then((hash) => {
    if (isCancelled) return;
    cancel = check(file, (outcome) => {
      if (outcome.kind === "refusal") refuse(outcome, file.name);
      else show(file.name, outcome, hash);
      const isTyping = document.activeElement === byId("text");
      if (!isTyping) byId("verdict").scrollIntoView({ block: "nearest" });
    });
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
document.body.classList.toggle("saved", !isServed);

onFiles(take);
addEventListener("hashchange", followLink);
followLink();
