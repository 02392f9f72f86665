// The two checks that need no network and no clock.

import { Arguments, hash, jsonText, round, time } from "./arguments.js";
import { readReceipt, type Receipt } from "./draw/receipt.js";
import { VerifyError } from "./error.js";
import type { Beacon } from "./proof/beacon.js";
import { readProof, verify } from "./proof/proof.js";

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

export interface ReceiptOptions extends Trust {
  /** The hash that the organiser published. Without it, compare the result's `planHash`. */
  planHash?: string | undefined;
}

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
  const optional = { planHash: hash, committeeHash: hash };
  const expected = check.options(options, { chainHash: hash }, optional);
  return readReceipt(check.one("the receipt", receipt, jsonText), expected);
}
