// What a file turns out to be, and the worker that finds out.

import source from "worker:./worker.ts";

import type { Plan } from "../../src/draw/plan.js";
import type { Receipt } from "../../src/draw/receipt.js";
import type { Index } from "./search.js";

interface Planned {
  plan: Plan;
  planHash: string;
  chainHash: string;
  index: Index;
}

export type Draw =
  | ({ kind: "plan" } & Planned)
  | ({ kind: "receipt" } & Planned & Pick<Receipt, "winners" | "beacon">);

/** A file that agrees with itself. Whether it is the right one is for the reader to compare. */
export type Sound = Draw | { kind: "proof"; chainHash: string; beacon: Receipt["beacon"] };

export interface Refusal {
  kind: "refusal";
  /** Only "false" is a judgement on what the file claims. */
  why: "false" | "unreadable" | "newer" | "several" | "unfinished";
  cause?: string;
}

export type Outcome = Sound | Refusal;

interface TrustedTypes {
  createPolicy<Rules>(name: string, rules: Rules): Rules;
}

/** The page's policy allows one maker of script addresses, and this one knows only the worker's. */
const rules = {
  createScriptURL: (): string =>
    URL.createObjectURL(new Blob([source], { type: "text/javascript" })),
};
const { trustedTypes } = globalThis as { trustedTypes?: TrustedTypes };
const policy: { createScriptURL(input: string): string } =
  trustedTypes?.createPolicy("worker", rules) ?? rules;
const address = policy.createScriptURL("");

/** Starts a check, and gives the means to cancel it, after which `done` is never called. */
export function check(file: Blob, done: (outcome: Outcome) => void): () => void {
  const worker = new Worker(address);
  const cancel = () => {
    worker.onmessage = worker.onmessageerror = worker.onerror = null;
    worker.terminate();
  };
  const finish = (outcome: Outcome | null) => {
    cancel();
    done(outcome ?? { kind: "refusal", why: "unfinished" });
  };
  // A message that does not fit in memory arrives as null, or as an error.
  worker.onmessage = ({ data }: MessageEvent<Outcome | null>) => finish(data);
  worker.onmessageerror = worker.onerror = () => finish(null);
  worker.postMessage(file);
  return cancel;
}
