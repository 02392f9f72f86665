// /verify: checks a receipt, a plan or a proof. The file never leaves the browser.

import { Chain } from "../shared/chain.js";
import { type Child, byId, element, fill, isolated } from "../shared/dom.js";
import { borrowReceipt, readLink } from "../shared/link.js";
import { Echo, ignoreRepeats, keepPlace } from "../shared/steady.js";
import { sentence } from "../shared/words.js";
import { checkedCard, compareCard, contentCard } from "./cards.js";
import { type Refusal, type Sound, check } from "./check.js";
import { findView } from "./find.js";
import { onFiles } from "./input.js";
import { card, note } from "./parts.js";
import { Comparison, TimingQuestion } from "./questions.js";
import { ANNOUNCEMENT, CHECKING, type Verdict, judged, refused } from "./verdict.js";

/** A cause can quote the file, and a file can be of any length. */
const CAUSE_CHARACTERS = 400;

const plan = new Comparison("plan", compare);
const chain = new Comparison("chain", compare);

// A saved copy of the page may hold an old one.
document.getElementById("echo")?.remove();
const echo = new Echo(byId("verdict"), byId("drop"));

interface Shown {
  name: string;
  file: Sound;
  timing: TimingQuestion | undefined;
  nodeChain: string | undefined;
  /** The cards that repeat what the file claims. They are hidden when it is refused. */
  content: HTMLElement;
  checked: HTMLElement;
  standIn: HTMLElement;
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
  echo.say(headline, tone);
  // A screen reader would repeat words that were put back unchanged.
  if (byId("verdict").textContent !== banner.textContent) fill(byId("verdict"), banner);
}

function compare() {
  if (!shown) return;
  const { name, file, timing, nodeChain, content, checked, standIn } = shown;
  const { chainHash } = file;
  const draw = file.kind === "proof" ? undefined : file;
  const harmless = [draw?.plan.committeeHash, nodeChain];
  keepPlace(() => {
    const verdict = judged(file, {
      // A proof has no plan, so that field is not on show, and must not count.
      plan: draw ? plan.compare({ own: draw.planHash, other: chainHash, harmless }) : "empty",
      chain: chain.compare({ own: chainHash, other: draw?.planHash, harmless }),
      timing: timing?.answer ?? "unknown",
      isForeign: nodeChain !== undefined && nodeChain !== chainHash,
    });
    content.hidden = verdict.tone === "bad";
    // Something takes the room of each, so that the questions can stay where they are.
    standIn.hidden = !content.hidden;
    checked.style.visibility = content.hidden ? "hidden" : "";
    announce(verdict, name);
  });
}

function show(name: string, file: Sound, nodeChain: string | undefined) {
  const stack = (...cards: Child[]) => element("div", { class: "stack" }, ...cards);
  const content = stack(contentCard(file), file.kind !== "proof" && findView(file));
  const standIn = card(
    "withheld",
    "The file",
    note("What it says is not shown while it is refused."),
  );
  const checked = checkedCard(file);
  const isAsked = file.kind === "receipt" && !file.plan.rehearsal;
  const timing = isAsked ? new TimingQuestion(file.publishBy, compare) : undefined;
  shown = { name, file, timing, nodeChain, content, checked, standIn };
  const questions = compareCard(file, { plan, chain, timing, nodeChain });
  fill(byId("result"), content, standIn, stack(questions, checked));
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
  echo.say();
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
  byId("linked").hidden = planHash === undefined;
  compare();
}

// A browser's Save Page keeps whatever was on show. The style hides all of <while-running> until it
// is defined, so an old verdict is not seen even where a saved copy's script does not run.
take([]);
customElements.define("while-running", class extends HTMLElement {});
document.body.classList.toggle("saved", !isServed);

ignoreRepeats();
onFiles(take, (announcement) => {
  take([]);
  plan.paste(announcement);
  announce(ANNOUNCEMENT);
});
if (isServed) borrowReceipt((receipt) => take([receipt]));
addEventListener("hashchange", followLink);
followLink();
