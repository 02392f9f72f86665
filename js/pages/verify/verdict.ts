// The verdict in a headline. It says no more than was proved: anyone can start a chain and write a
// plan, so a file that agrees with itself is not yet a fair draw.

import { bothMoments, figure } from "../shared/words.js";
import type { Draw, Refusal, Sound } from "./check.js";
import type { Match } from "./compare.js";
import type { Tone } from "./parts.js";

export interface Verdict {
  tone: Tone | "busy";
  headline: string;
  advice: string;
}

export const CHECKING: Verdict = {
  tone: "busy",
  headline: "Checking…",
  advice: "A very large draw can take a minute.",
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

/** By when a plan's hash must be public, for nobody to have known the value. */
export function deadline(draw: Draw): string {
  const { after, round = 0 } = draw.plan;
  if (after !== undefined) return `at least five minutes before ${bothMoments(after)}`;
  const made = draw.kind === "receipt" ? `, which came at ${bothMoments(draw.beacon.time)}` : "";
  return `well before round ${figure(round)}${made}`;
}

const verdict = (tone: Tone, headline: string, advice: string): Verdict => ({
  tone,
  headline,
  advice,
});
const agrees = (match: Match) => match === "same" || match === "linked";

function ofProof(chain: Match, hasPlanHash: boolean): Verdict {
  const noDraw = "A proof names no winners: to check a draw, ask for its receipt.";
  if (hasPlanHash) return verdict("open", "This is a proof, not a draw’s receipt", noDraw);
  if (chain === "same")
    return verdict("good", "This value comes from the chain that you named", noDraw);
  return verdict(
    "open",
    agrees(chain) ? "The proof matches your link" : "The proof adds up. Now compare its chain hash",
    "Anyone can start a chain, so the value counts only if the chain hash is one that you trust.",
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

function ofReceipt(draw: Draw, plan: Match, chain: Match): Verdict {
  if (plan === "same" && chain === "same") {
    return verdict(
      "good",
      "These winners follow from the plan and the chain that you named",
      "The draw was fair only if its list is right, and if this plan hash, and no other, was " +
        `published ${deadline(draw)}.`,
    );
  }
  if (!agrees(plan)) {
    return verdict(
      "open",
      `The receipt adds up. Now compare its ${agrees(chain) ? "plan hash" : "two hashes"}`,
      "The winners follow from the plan in this file. But anyone can make a plan and a chain, " +
        "so that alone does not show a fair draw.",
    );
  }
  if (!agrees(chain)) {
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

export function judged(file: Sound, plan: Match, chain: Match): Verdict {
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
  if (file.kind === "proof") return ofProof(chain, plan !== "empty");
  return file.kind === "plan" ? ofPlan(plan) : ofReceipt(file, plan, chain);
}
