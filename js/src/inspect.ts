// A document of whichever kind, checked against the chain hash that it claims itself.

import { readPlan } from "./draw/file.js";
import { type Plan, planHash } from "./draw/plan.js";
import { readReceipt, type Receipt } from "./draw/receipt.js";
import { VerifyError } from "./error.js";
import { utf8Length } from "./hash.js";
import { open } from "./json/document.js";
import { optional, struct } from "./json/shapes.js";
import type { Beacon } from "./proof/beacon.js";
import { hashChain } from "./proof/lineage.js";
import { MAX_PROOF_BYTES, readProof, verify } from "./proof/proof.js";

export type Inspection =
  | { kind: "receipt"; receipt: Receipt }
  | { kind: "plan"; plan: Plan; planHash: string }
  | { kind: "proof"; beacon: Beacon; chainHash: string };

const mark = optional((json) => {
  json.skip();
  return true;
});

/** The fields that tell a receipt from a plan, and both from a proof. */
const marks = struct({ plan: mark, proof: mark, winners: mark }, { open: true });

/** Anyone can start a chain, so the reader must still compare the hashes that this gives. */
export function inspect(text: string): Inspection {
  const has = marks(open(text, "proof or receipt"));
  if (has.plan || has.proof) return { kind: "receipt", receipt: readReceipt(text) };
  if (has.winners) {
    const plan = readPlan(text);
    return { kind: "plan", plan, planHash: planHash(plan) };
  }
  if (utf8Length(text) > MAX_PROOF_BYTES) {
    const limit = `${MAX_PROOF_BYTES >> 20} MiB`;
    throw new VerifyError("malformed", `it is larger than a proof's limit of ${limit}`);
  }
  const proof = readProof(text);
  const chainHash = hashChain(proof.chain, proof.committees);
  return { kind: "proof", beacon: verify(proof, { chainHash }), chainHash };
}
