// A proof leads from the chain hash, through each change of committee, to a signed block header,
// and from there by a Merkle path to the beacon.

import { VerifyError } from "../error.js";
import { type Integer, parseJson } from "../json.js";
import { hash, list, optional, otherVersion, readDocument, struct, u32 } from "../shape.js";
import { isBefore } from "../time.js";
import { type Beacon, claim, encode, toBeacon } from "./beacon.js";
import { commit, otherValidators, verifyCommit } from "./commit.js";
import { header } from "./header.js";
import { hashCommittee, link, origin, verifyLineage } from "./lineage.js";
import { appHash, climb, sibling } from "./merkle.js";

const FORMAT = { kind: "proof", version: 1 };

/** The limit on a proof's file, and on a node's answer. */
export const MAX_PROOF_BYTES = 32 << 20;

const included = { beacon: claim, path: list(sibling) };

/** A proof as its file has it. Nothing in it can be trusted until `verify` has checked it. */
export type Proof = ReturnType<typeof proof>;
export const proof = struct({
  version: u32,
  ...included,
  // The round before, in a proof that `beacon` is the first at or after some time.
  previous: optional(struct(included)),
  state_hash: hash,
  header,
  commit,
  chain: origin,
  committees: list(link),
});

/** What a proof must show. Hashes and times must already be normalised. */
export interface Expected {
  chainHash: string;
  committeeHash?: string | undefined;
  round?: Integer | undefined;
  after?: string | undefined;
}

export function readProof(text: string): Proof {
  return proofFromJson(parseJson(text, "proof"));
}

export function proofFromJson(json: unknown): Proof {
  return readDocument(json, FORMAT, proof);
}

export function verify(proof: Proof, { chainHash, committeeHash, round, after }: Expected): Beacon {
  // A proof that came inside another document has not had its version read.
  if (proof.version !== FORMAT.version) throw otherVersion(FORMAT, proof.version);
  const signers = verifyLineage(proof.chain, proof.committees, chainHash);
  checkPin(proof, committeeHash);
  if (proof.header.chain_id !== proof.chain.id) throw otherValidators();
  verifyCommit(proof.commit, proof.header, signers.members);

  for (const { beacon, path } of proof.previous ? [proof, proof.previous] : [proof]) {
    const root = climb(beacon.round, encode(beacon), path);
    if (appHash(chainHash, root, proof.state_hash) !== proof.header.app_hash.toLowerCase()) {
      const given = `round ${beacon.round} as the proof gives it, with its Merkle path,`;
      throw new VerifyError("not_included", `${given} is not what the validators signed`);
    }
  }
  const found = proof.beacon.round;
  if (round !== undefined && found !== round) {
    throw new VerifyError("other_round", `the proof is of round ${found}, not ${round}`);
  }
  if (after !== undefined && !isFirst(proof, after)) {
    const claim = `round ${found} is the first at or after ${after}`;
    throw new VerifyError("not_first", `the proof does not show that ${claim}`);
  }
  return toBeacon(proof.beacon);
}

/** Requires the pinned committee in the proof, so that members who left before it cannot forge. */
export function checkPin({ chain, committees }: Proof, pin: string | undefined): void {
  if (pin !== undefined && !committees.some((link) => hashCommittee(chain, link) === pin)) {
    const message = `the proof does not pass through the pinned committee ${pin}`;
    throw new VerifyError("not_pinned", message);
  }
}

/** Times rise with rounds, so two neighbours settle which is the first at or after `time`. */
function isFirst({ beacon, previous }: Proof, time: string): boolean {
  if (isBefore(beacon.time, time)) return false;
  if (beacon.round === 1) return true;
  const before = previous?.beacon;
  return (
    !!before && BigInt(before.round) + 1n === BigInt(beacon.round) && isBefore(before.time, time)
  );
}
