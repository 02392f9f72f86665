// Linking a committee to the chain hash. That hash covers the first committee, and each later
// committee must be approved by the one before it.

import { type VerifyCode, VerifyError } from "../error.js";
import { Transcript } from "../hash.js";
import { toText } from "../json.js";
import { chainId, hash, hex, list, map, optional, struct, time, u64 } from "../shape.js";
import { verifies } from "./signature.js";

export const MAX_MEMBERS = 256;

/** What the chain hash covers, apart from the first committee. */
export type Origin = ReturnType<typeof origin>;
export const origin = struct({ id: chainId, genesis_time: time, initial_height: u64 });

export type Member = ReturnType<typeof member>;
const member = struct({ signing_key: hash, consensus_key: hash, power: u64, card_hash: hash });

const approval = struct({ signer: hash, signature: hex(64) });

/** A committee, with the approvals that the previous committee gave it. */
export type Link = ReturnType<typeof link>;
export const link = struct({
  number: u64,
  members: list(member),
  expiry: optional(time),
  approvals: map(optional(list(approval)), (all) => (all?.length ? all : undefined)),
});

export function hashCommittee({ id }: Origin, { number, members }: Link): string {
  const fields = Transcript.ofChain("committee", id).number(number).number(members.length);
  for (const { signing_key, consensus_key, power, card_hash } of members) {
    fields.hex(signing_key).hex(consensus_key).number(power).hex(card_hash);
  }
  return fields.finish();
}

/** The hash of the chain that starts with these. */
export function hashChain(origin: Origin, links: Link[]): string {
  return Transcript.ofChain("chain", origin.id)
    .time(origin.genesis_time)
    .number(origin.initial_height)
    .hex(hashCommittee(origin, first(links)))
    .finish();
}

/** What an approval of the change from `old` to `next` signs. */
export function hashTerms(
  origin: Origin,
  chainHash: string,
  old: Link,
  next: Link,
  expiry: string,
) {
  return Transcript.ofChain("approval", origin.id)
    .hex(chainHash)
    .number(old.number)
    .hex(hashCommittee(origin, old))
    .hex(hashCommittee(origin, next))
    .time(expiry)
    .finish();
}

/** Committees that are known to lead from one chain hash, each with its own hash. */
export type Lineage = readonly { link: Link; hash: string }[];

/**
 * Checks that `links` lead from `chainHash`, and gives a lineage that includes them.
 *
 * They may start at any committee that is `known`, and those that are known are not checked again.
 * Where they part from those they replace the rest: a committee can be approved and never take
 * over, so what one node has shown must not shut out what the others show.
 */
export function follow(known: Lineage, origin: Origin, links: Link[], chainHash: string): Lineage {
  const start = Number(first(links).number);
  const leftOut = known[start - 1] ? start - 1 : 0;
  const found = hashChain(origin, leftOut > 0 && known[0] ? [known[0].link] : links);
  if (found !== chainHash) {
    const cause = `its chain hash is ${found}, not ${chainHash}`;
    throw new VerifyError("other_chain", `the proof is of another chain: ${cause}`);
  }
  const shared = links.findIndex((link, at) => {
    const ours = known[leftOut + at]?.link;
    return !ours || toText(ours) !== toText(link);
  });
  if (shared < 0) return known;

  const all = known.slice(0, leftOut + shared);
  for (const next of links.slice(shared)) {
    const [old, number] = [all[all.length - 1]?.link, all.length + 1];
    if (!old) {
      if (next.expiry || next.approvals) {
        throw broken(1, "approved_first", "the first committee has no approvals");
      }
    } else {
      if (next.number !== number || next.members.length < 1 || next.members.length > MAX_MEMBERS) {
        throw broken(number, "number_or_size", "its number or its size is wrong");
      }
      if (!next.expiry) throw broken(number, "no_expiry", "it has no expiry");
      checkApprovals(number, old, next, hashTerms(origin, chainHash, old, next, next.expiry));
    }
    all.push({ link: next, hash: hashCommittee(origin, next) });
  }
  return all;
}

/** The approvals must all be good, in order of key, and from all but f of the old members. */
function checkApprovals(number: number, old: Link, { approvals = [] }: Link, terms: string): void {
  let previous = "";
  for (const { signer, signature } of approvals) {
    const invalid = (cause: string) =>
      broken(number, "invalid_approval", `the approval of ${signer} ${cause}`);
    if (signer <= previous) throw invalid("is repeated, or out of order");
    if (!old.members.some(({ signing_key }) => signing_key === signer)) {
      throw invalid("is not a member's");
    }
    if (!verifies(signer, terms, signature)) throw invalid("is damaged, or is for another change");
    previous = signer;
  }
  const seats = old.members.length;
  const needed = seats - Math.trunc((seats - 1) / 3);
  if (approvals.length < needed) {
    const cause = `too few approvals: the change has ${approvals.length} and needs ${needed}`;
    throw broken(number, "too_few_approvals", cause);
  }
}

function first([link]: Link[]): Link {
  if (!link) throw broken(1, "no_committee", "it is missing");
  return link;
}

function broken(number: number, code: VerifyCode, cause: string): VerifyError {
  const message = `committee ${number} in the proof is not linked to the chain hash: ${cause}`;
  return new VerifyError(code, message);
}
