// The validators' signatures on a header.
//
// A proof holds only as many votes as make a quorum. So every signature in it is checked.

import { type VerifyCode, VerifyError } from "../error.js";
import { hash, hex, list, struct, time, u32, u64 } from "../shape.js";
import { isBefore } from "../time.js";
import { encodeBlockId, hashHeader, type Header } from "./header.js";
import { MAX_MEMBERS, type Member } from "./lineage.js";
import { digest, root } from "./merkle.js";
import { bytes, fixed64, integer, message, text, timestamp, withLength } from "./protobuf.js";
import { verifies } from "./signature.js";

const MAX_POWER = 2 ** 50;
const PRECOMMIT = 2;

type Vote = ReturnType<typeof vote>;
const vote = struct({ seat: u64, time, signature: hex(64) });

/** CometBFT's commit, without the fields that can be derived from the header and the committee. */
export type Commit = ReturnType<typeof commit>;
export const commit = struct({ round: u32, parts: u32, parts_hash: hash, votes: list(vote) });

interface Validator {
  key: string;
  address: string;
  power: bigint;
  /** The first seat that has this key. */
  seat: number;
}

/** A committee in CometBFT's order: by falling power, and then by address. */
export function validators(members: Member[]): Validator[] {
  const set = members.map(({ consensus_key: key, power }) => ({
    key,
    address: digest(key).slice(0, 40),
    power: BigInt(power),
    seat: members.findIndex(({ consensus_key }) => consensus_key === key),
  }));
  const byAddress = (a: string, b: string) => Number(a > b) - Number(a < b);
  return set.sort((a, b) => Number(b.power - a.power) || byAddress(a.address, b.address));
}

export function hashValidators(set: Validator[]): string {
  return root(set.map(({ key, power }) => message(1, bytes(1, key)) + integer(2, power)));
}

/** The bytes that a vote in `commit` signs, given its time. They do not name the voter. */
export function precommit(header: Header, commit: Commit): (time: string) => string {
  const id = { hash: hashHeader(header), parts: { total: commit.parts, hash: commit.parts_hash } };
  const block = [
    integer(1, PRECOMMIT),
    fixed64(2, BigInt(header.height)),
    fixed64(3, commit.round),
    message(4, encodeBlockId(id)),
  ].join("");
  return (time) => withLength(block + message(5, timestamp(time)) + text(6, header.chain_id));
}

/** Checks that more than two thirds of the power of `members` signed `header`. */
export function verifyCommit(commit: Commit, header: Header, members: Member[]): void {
  if (members.length > MAX_MEMBERS || members.some(({ power }) => power > MAX_POWER)) {
    throw otherValidators();
  }
  const set = validators(members);
  if (hashValidators(set) !== header.validators_hash.toLowerCase()) throw otherValidators();
  const votes = bySeat(commit, set);

  const total = set.reduce((sum, { power }) => sum + power, 0n);
  const isQuorum = (power: bigint) => 3n * power > 2n * total;
  const [signed, counted] = [precommit(header, commit), new Set<Vote>()];
  let tally = 0n;
  for (const { key, power, seat } of set) {
    const vote = votes.get(seat);
    if (!vote || isQuorum(tally)) continue;
    // Two members with one key must not count one vote twice.
    if (counted.has(vote)) throw malformed();
    if (!verifies(key, signed(vote.time), vote.signature)) {
      throw unsigned("false_signature", "a signature does not match the header and the commit");
    }
    counted.add(vote);
    tally += power;
  }
  if (!isQuorum(tally)) {
    throw unsigned("no_quorum", "its signers hold no more than two thirds of the power");
  }
  const allButLast = [...votes.keys()].slice(0, -1).map((seat) => members[seat]?.power ?? 0);
  if (isQuorum(allButLast.reduce<bigint>((sum, power) => sum + BigInt(power), 0n))) {
    throw unsigned("extra_votes", "it has more votes than the quorum, which would go unchecked");
  }
}

/** The votes by seat. They must be in CometBFT's order, in a commit that it could have made. */
function bySeat({ round, parts, votes }: Commit, set: Validator[]): Map<number, Vote> {
  const placed = new Map<number, Vote>();
  for (const { seat } of set) {
    const vote = votes[placed.size];
    if (vote?.seat === seat && !placed.has(seat)) placed.set(seat, vote);
  }
  const isTooEarly = votes.some(({ time }) => isBefore(time, "0001-01-01T00:00:00Z"));
  if (placed.size < Math.max(votes.length, 1) || parts === 0 || round >= 2 ** 31 || isTooEarly) {
    throw malformed();
  }
  return placed;
}

export function otherValidators(): VerifyError {
  const message = "the proof's header is not of the chain and the validators that the proof names";
  return new VerifyError("other_validators", message);
}

function malformed(): VerifyError {
  return unsigned("malformed_commit", "its commit is malformed");
}

function unsigned(code: VerifyCode, cause: string): VerifyError {
  return new VerifyError(code, `the proof's header is not duly signed: ${cause}`);
}
