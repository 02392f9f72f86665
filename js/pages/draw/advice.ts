// When to publish a plan's hash, or why it is too late to, as `draw plan` advises.

import type { Plan } from "../../src/draw/plan.js";
import { MINUTE_MS, rfc3339, span } from "../shared/clock.js";
import { bothMoments } from "../shared/words.js";

/** A round can be known a little before its time, as the validators' clocks can run ahead. */
const MARGIN_MS = 5 * MINUTE_MS;

export interface Advice {
  text: string;
  isWarning: boolean;
}

const deadline = (time: number) =>
  `by ${bothMoments(rfc3339(time - MARGIN_MS))}, ${span(MARGIN_MS)} before the draw`;

/** For a plan that is made now, of a draw at `time`. */
export function adviceAhead(time: number): Advice {
  const ahead = time - Date.now();
  if (ahead <= 0) {
    const text =
      "Warning: this time is in the past. Its round may be known already, so this is only a " +
      "rehearsal, and cannot show that it was fair.";
    return { text, isWarning: true };
  }
  if (ahead < MARGIN_MS) {
    const text =
      `Warning: ${span(ahead)} ahead is too little margin. A round can be known before its ` +
      `time: publish the hash at least ${span(MARGIN_MS)} earlier.`;
    return { text, isWarning: true };
  }
  return { text: `Publish the plan’s hash ${deadline(time)}.`, isWarning: false };
}

/** For a plan that was made at some other time, and may have been published then. */
export function adviceSince({ after, round }: Plan): Advice {
  const when =
    after === undefined
      ? `while the chain is well short of round ${round}`
      : deadline(Date.parse(after));
  return { text: `The draw is fair only if this hash is public ${when}.`, isWarning: false };
}
