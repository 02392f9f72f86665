// Running the worker that checks a file, and the outcomes that it can report.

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
  | ({ kind: "plan"; publishBy: string | undefined } & Planned)
  | ({ kind: "receipt" } & Planned & Pick<Receipt, "winners" | "beacon" | "publishBy">);

/** A file that agrees with itself. Whether it is the right one is for the reader to compare. */
export type Sound = Draw | { kind: "proof"; chainHash: string; beacon: Receipt["beacon"] };

export interface Refusal {
  kind: "refusal";
  /** Only "false" means that a check failed. In the other cases, the file could not be checked. */
  why: "false" | "unreadable" | "newer" | "several" | "unfinished";
  cause?: string;
}

export type Outcome = Sound | Refusal;

interface TrustedTypes {
  createPolicy<Rules>(name: string, rules: Rules): Rules;
}

/** The page allows one Trusted Types policy. This one can only ever return the worker's address. */
const rules = {
  createScriptURL: (): string =>
    URL.createObjectURL(new Blob([source], { type: "text/javascript" })),
};
const { trustedTypes } = globalThis as { trustedTypes?: TrustedTypes };
const policy: { createScriptURL(input: string): string } =
  trustedTypes?.createPolicy("worker", rules) ?? rules;
const address = policy.createScriptURL("");

/** Starts a check. It returns a function that cancels it, after which `done` is never called. */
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
