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

/** What is wrong with planning a draw that is `ahead` milliseconds away, if anything is. */
export function marginWarning(ahead: number): string | undefined {
  if (ahead >= MARGIN_MS) return undefined;
  return ahead <= 0
    ? "Warning: this time is in the past. Its round may be known already, so this is only a " +
        "rehearsal, and cannot show that it was fair."
    : `Warning: ${span(ahead)} ahead is too little margin. A round can be known before its ` +
        `time: publish the hash at least ${span(MARGIN_MS)} earlier.`;
}

/** The advice of this moment. Of a plan that was opened, `madeAt` is not known. */
export function advise({ after, round }: Plan, madeAt: number | undefined): Advice {
  if (after === undefined) {
    const text = `A fair draw has its hash published while the chain is well short of round ${round}.`;
    return { text, isWarning: false };
  }
  const time = Date.parse(after);
  const warning = madeAt === undefined ? undefined : marginWarning(time - madeAt);
  if (warning) return { text: warning, isWarning: true };

  const deadline = time - MARGIN_MS;
  const by = `by ${bothMoments(rfc3339(deadline))}, ${span(MARGIN_MS)} before the draw`;
  if (Date.now() <= deadline) return { text: `Publish this hash ${by}.`, isWarning: false };
  const text = `It is too late to publish. The draw is fair only if this hash was public ${by}.`;
  return { text, isWarning: true };
}
