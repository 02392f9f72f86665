// Verifying a proof, a receipt or a file of unknown kind. None of this needs a network or a clock.

import { Arguments, boolean, hash, jsonText, round, time } from "./arguments.js";
import { planFromJson } from "./draw/file.js";
import { type Plan, planHash } from "./draw/plan.js";
import { readReceipt, type Receipt, receiptFromJson } from "./draw/receipt.js";
import { VerifyError } from "./error.js";
import { utf8Length } from "./hash.js";
import { malformed, parseJson } from "./json.js";
import type { Beacon } from "./proof/beacon.js";
import { hashChain } from "./proof/lineage.js";
import { MAX_PROOF_BYTES, proofFromJson, readProof, verify } from "./proof/proof.js";

/** All that has to be trusted. Each hash is 64 hex digits. */
export interface Trust {
  /** The hash of the chain, from a source other than the document or the node at hand. */
  chainHash: string;
  /** Accept only what this committee, or one after it, has signed. */
  committeeHash?: string | undefined;
}

export interface ProofOptions extends Trust {
  /** The proof must be of this round. */
  round?: number | undefined;
  /** The proof must show that its round is the first at or after this time. Text is RFC 3339. */
  after?: Date | string | undefined;
}

/** Anyone can write a plan that makes them win, so a receipt is checked against a published hash. */
export type ReceiptOptions = Trust &
  (
    | {
        /** The hash that the organiser published before the draw. */
        planHash: string;
        unverified?: boolean | undefined;
      }
    | {
        planHash?: string | undefined;
        /** Accept any plan if `planHash` is absent. The caller must compare the result's hash. */
        unverified: true;
      }
  );

export type Inspection =
  | { kind: "receipt"; receipt: Receipt }
  | { kind: "plan"; plan: Plan; planHash: string }
  | { kind: "proof"; beacon: Beacon; chainHash: string };

const check = new Arguments(VerifyError);

/**
 * Checks that the chain's validators agreed on a value, and gives its beacon.
 *
 * @param proof The JSON text, as a node or `randsolomon proof` gives it.
 * @throws {VerifyError} The proof is refused, or an argument is.
 */
export function verifyProof(proof: string, options: ProofOptions): Beacon {
  const optional = { round, after: time, committeeHash: hash };
  const expected = check.options(options, { chainHash: hash }, optional);
  return verify(readProof(check.one("the proof", proof, jsonText)), expected);
}

/**
 * Checks a receipt's proof, recomputes its draw, and gives the winners.
 *
 * @param receipt The JSON text, as `randsolomon draw run` gives it.
 * @throws {VerifyError} The receipt is refused, or an argument is.
 */
export function verifyReceipt(receipt: string, options: ReceiptOptions): Receipt {
  const optional = { planHash: hash, committeeHash: hash, unverified: boolean };
  const { unverified, ...expected } = check.options(options, { chainHash: hash }, optional);
  if (expected.planHash === undefined && !unverified) {
    const remedy = "give the published `planHash`, or `unverified: true` to accept any plan";
    throw new VerifyError("bad_argument", `anyone can write a plan: ${remedy}`);
  }
  return readReceipt(check.one("the receipt", receipt, jsonText), expected);
}

/**
 * For the pages: checks a document of any kind against the chain hash that it claims itself.
 * Anyone can start a chain, so the caller must still compare the hashes that this returns.
 */
export function inspect(text: string): Inspection {
  const json = Object(parseJson(text, "proof, plan or receipt")) as object;
  if ("plan" in json || "proof" in json) return { kind: "receipt", receipt: receiptFromJson(json) };
  if ("winners" in json) {
    const plan = planFromJson(json);
    return { kind: "plan", plan, planHash: planHash(plan) };
  }
  if (utf8Length(text) > MAX_PROOF_BYTES) {
    throw malformed("proof", `it is larger than the limit of ${MAX_PROOF_BYTES >> 20} MiB`);
  }
  const proof = proofFromJson(json);
  const chainHash = hashChain(proof.chain, proof.committees);
  return { kind: "proof", beacon: verify(proof, { chainHash }), chainHash };
}
