// The verdict in a headline. It says no more than was proved: anyone can start a chain and write a
// plan, so a file that agrees with itself is not yet a fair draw.

import { bothMoments } from "../shared/words.js";
import type { Refusal, Sound } from "./check.js";
import type { Tone } from "./parts.js";
import type { Match, Timing } from "./questions.js";

export interface Verdict<Tones = Tone> {
  tone: Tones;
  headline: string;
  advice: string;
}

/** What the page knows about a file from outside it. */
export interface Evidence {
  plan: Match;
  chain: Match;
  timing: Timing;
  /** The node that served the page has another chain than the file's. */
  isForeign: boolean;
}

export const CHECKING: Verdict<"busy"> = {
  tone: "busy",
  headline: "Checking…",
  advice: "A very large draw can take a minute.",
};

export const ANNOUNCEMENT: Verdict = {
  tone: "open",
  headline: "This is an announcement. Now choose the receipt",
  advice: "The organiser gives out that file after the draw. It will be compared with this text.",
};

const REFUSALS: Record<Refusal["why"], [string, string]> = {
  false: [
    "Refused: this file does not check out",
    "It was changed, or was never right. Believe nothing in it, and ask for the original.",
  ],
  unreadable: [
    "Refused: this is not a valid receipt, plan or proof",
    "It is another kind of file, or was changed or cut short. Ask for the original.",
  ],
  newer: [
    "Refused: this page does not know the file’s format",
    "The file was changed, or is newer than this page. Try the page of an up-to-date node.",
  ],
  several: [
    "Nothing was checked",
    "Give this page one file at a time. A receipt holds its plan and its proof.",
  ],
  unfinished: [
    "Nothing was checked",
    "This browser could not finish, perhaps for lack of memory. Try another, or the command " +
      "“randsolomon verify”.",
  ],
};

export function refused({ why }: Refusal): Verdict {
  const [headline, advice] = REFUSALS[why];
  return { tone: "bad", headline, advice };
}

const verdict = (tone: Tone, headline: string, advice: string): Verdict => ({
  tone,
  headline,
  advice,
});
const agrees = (match: Match) => match === "same" || match === "linked";

function ofProof(chain: Match): Verdict {
  const noDraw = "A proof names no winners: to check a draw, ask for its receipt.";
  if (chain === "same")
    return verdict("good", "This value comes from the chain that you named", noDraw);
  return verdict(
    "open",
    agrees(chain) ? "The proof matches your link" : "The proof adds up. Now compare its chain hash",
    `Anyone can start a chain, so the value counts only if the chain hash is one that you trust. ${noDraw}`,
  );
}

function ofPlan(plan: Match): Verdict {
  const headline = {
    same: "This plan matches the hash that you gave",
    linked: "This plan matches your link",
  };
  return verdict(
    "open",
    agrees(plan) ? headline[plan] : "This is a plan, not a result",
    "It has no winners. Find your entry and keep the plan’s hash: the receipt must have the " +
      "same one.",
  );
}

function ofTiming(deadline: string, timing: Timing): Verdict {
  if (timing === "before") {
    return verdict(
      "good",
      "These winners follow from the plan and the chain that you named",
      `You confirmed that the plan was announced before ${bothMoments(deadline)}. The draw was ` +
        "fair if its list is right, and if no other plan was announced for it.",
    );
  }
  return verdict(
    "open",
    "Both hashes match. Now check when the plan was announced",
    `The draw is fair only if its plan hash was public before ${bothMoments(deadline)}. No file ` +
      "can show that, so look at the announcement, and answer below.",
  );
}

function ofReceipt(deadline: string, { plan, chain, timing }: Evidence): Verdict {
  if (plan === "same" && chain === "same") return ofTiming(deadline, timing);
  if (!agrees(plan)) {
    return verdict(
      "open",
      `The receipt adds up. Now compare its ${agrees(chain) ? "plan hash" : "two hashes"}`,
      "The winners follow from the plan in this file. But anyone can make a plan and a chain, " +
        "so that alone does not show a fair draw.",
    );
  }
  if (plan === "same" || !agrees(chain)) {
    return verdict(
      "open",
      "The plan hash matches. Now compare the chain hash",
      "Anyone can start a chain and choose its values, so it must be one that you trust.",
    );
  }
  return verdict(
    "open",
    "The receipt adds up, and matches your link",
    "Anyone can make such a link. Check that its hashes are the ones that were published, and " +
      "in time.",
  );
}

/** The worst finding comes first, so a verdict is green only if nothing is left to doubt. */
export function judged(file: Sound, evidence: Evidence): Verdict {
  const { plan, chain, timing, isForeign } = evidence;
  if (plan === "different") {
    return verdict(
      "bad",
      "Refused: this is not the plan that was published",
      "The plan hashes differ, so this is another draw, or its plan was changed. Check the hash " +
        "below, then ask the organiser.",
    );
  }
  if (chain === "different") {
    return verdict(
      "bad",
      "Refused: this file is of another chain",
      "The chain hashes differ, and whoever runs another chain can choose its values. Check the " +
        "hash below.",
    );
  }
  if (file.kind === "receipt" && timing === "late") {
    return verdict(
      "bad",
      "Refused: the plan was not announced in time",
      `After ${bothMoments(file.publishBy)}, the organiser could have known the random value, and ` +
        "tried plans until one gave the winners that they wanted.",
    );
  }
  if (file.kind !== "proof" && file.plan.rehearsal) {
    return verdict(
      "open",
      "This is a rehearsal, not a fair draw",
      "Its plan is marked as a trial run, and may have been made after its random value was " +
        "known. If it was presented as a real draw, do not accept it.",
    );
  }
  if (isForeign) {
    return verdict(
      "open",
      `This ${file.kind} is not of this node’s chain`,
      "The node that served this page follows another chain, and whoever starts a chain of their " +
        "own can choose its values. If validators that you trust publish this file’s chain hash, " +
        "check the file at one of their nodes, or with a downloaded copy of this page.",
    );
  }
  if (file.kind === "proof") return ofProof(chain);
  return file.kind === "plan" ? ofPlan(plan) : ofReceipt(file.publishBy, evidence);
}
