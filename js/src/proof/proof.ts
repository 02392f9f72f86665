// A proof leads from the chain hash, through each change of committee, to a signed block header,
// and from there by a Merkle path to the beacon.

import { VerifyError } from "../error.js";
import { type Integer, parseJson } from "../json.js";
import { hash, list, optional, otherVersion, readDocument, struct, u32 } from "../shape.js";
import { isBefore } from "../time.js";
import { type Beacon, claim, encode, toBeacon } from "./beacon.js";
import { commit, otherValidators, verifyCommit } from "./commit.js";
import { header } from "./header.js";
import { follow, hashCommittee, type Lineage, type Link, link, origin } from "./lineage.js";
import { appHash, climb, sibling } from "./merkle.js";

export const FORMAT = { kind: "proof", version: 1 };

/** The limit on a proof's file, and on a node's answer. */
export const MAX_PROOF_BYTES = 32 << 20;

type Included = Pick<Proof, "beacon" | "path">;
const included = { beacon: claim, path: list(sibling) };

export const proofFields = {
  version: u32,
  ...included,
  // The round before, in a proof that `beacon` is the first at or after some time.
  previous: optional(struct(included)),
  state_hash: hash,
  header,
  commit,
  chain: origin,
  committees: list(link),
};

/** A proof as its file has it. Nothing in it can be trusted until `verify` has checked it. */
export type Proof = ReturnType<typeof proof>;
export const proof = struct(proofFields);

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

export function verify(proof: Proof, expected: Expected): Beacon {
  checkSigned(proof, expected, []);
  checkIncluded(proof, proof, expected);
  checkAnswer(proof, expected);
  return toBeacon(proof.beacon);
}

/** Checks that the header is the chain's, and gives `known` with the proof's committees. */
export function checkSigned(proof: Proof, expected: Expected, known: Lineage): Lineage {
  // A proof that came inside another document has not had its version read.
  if (proof.version !== FORMAT.version) throw otherVersion(FORMAT, proof.version);
  const { chainHash, committeeHash: pin } = expected;
  const lineage = follow(known, proof.chain, proof.committees, chainHash);
  const signers = proof.committees[proof.committees.length - 1] as Link;
  // The lineage may go on past the signers, and a pin there does not count.
  const isPin = ({ link, hash }: Lineage[0]) => hash === pin && link.number <= signers.number;
  if (pin !== undefined && !lineage.some(isPin)) throw notPinned(pin);
  if (proof.header.chain_id !== proof.chain.id) throw otherValidators();
  verifyCommit(proof.commit, proof.header, signers.members);
  return lineage;
}

export function isSigned(proof: Proof, beaconsRoot: string, { chainHash }: Expected): boolean {
  return appHash(chainHash, beaconsRoot, proof.state_hash) === proof.header.app_hash.toLowerCase();
}

export function checkIncluded(proof: Proof, { beacon, path }: Included, expected: Expected): void {
  if (!isSigned(proof, climb(beacon.round, encode(beacon), path), expected)) {
    const given = `round ${beacon.round} as the proof gives it, with its Merkle path,`;
    throw new VerifyError("not_included", `${given} is not what the validators signed`);
  }
}

/** Checks that the proof's round, once it is known to be signed, is the one that was asked for. */
export function checkAnswer(proof: Proof, expected: Expected): void {
  const { round, after } = expected;
  if (proof.previous) checkIncluded(proof, proof.previous, expected);
  const found = proof.beacon.round;
  if (round !== undefined && found !== round) {
    throw new VerifyError("other_round", `the proof is of round ${found}, not ${round}`);
  }
  if (after !== undefined && !isFirst(proof, after)) {
    const claim = `round ${found} is the first at or after ${after}`;
    throw new VerifyError("not_first", `the proof does not show that ${claim}`);
  }
}

/** Requires the pinned committee in the proof, so that members who left before it cannot forge. */
export function checkPin({ chain, committees }: Proof, pin: string | undefined): void {
  if (pin !== undefined && !committees.some((link) => hashCommittee(chain, link) === pin)) {
    throw notPinned(pin);
  }
}

function notPinned(pin: string): VerifyError {
  const message = `the proof does not pass through the pinned committee ${pin}`;
  return new VerifyError("not_pinned", message);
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
