// The record of a finished round.

import type { Integer } from "../json.js";
import { hash, hex, list, struct, u64, utcTime } from "../shape.js";
import { bytes, integer, message, timestamp, varint } from "./protobuf.js";

/** A round's random value, and where it came from. Bytes are lower-case hex. */
export interface Beacon {
  /** Rounds count from 1, with no gaps. */
  round: number;
  /** The height of the block that held the round's set. */
  height: number;
  /** The time in that block's header, in RFC 3339 with up to nine decimals. */
  time: string;
  /** The value to use: 32 bytes, a hash of `output`. */
  randomness: string;
  /** The protocol's raw result: 32 bytes for every two dealers. */
  output: string;
  /** The hash of the set of encrypted contributions that fixed the value. */
  set_hash: string;
  /** The number of the committee that made it. Committees count from 1. */
  committee: number;
  /** The seats whose contributions were in the set. Seats count from 0. */
  dealers: number[];
  /** Those of the dealers who were shown to have cheated. */
  nullified: number[];
}

/** A beacon as a proof gives it, unchecked, with every integer exact. */
export type Claim = ReturnType<typeof claim>;

export const claim = struct({
  round: u64,
  height: u64,
  time: utcTime,
  randomness: hash,
  output: hex(),
  set_hash: hash,
  committee: u64,
  dealers: list(u64),
  nullified: list(u64),
});

export function toBeacon(claim: Claim): Beacon {
  return {
    ...claim,
    round: Number(claim.round),
    height: Number(claim.height),
    committee: Number(claim.committee),
    dealers: claim.dealers.map(Number),
    nullified: claim.nullified.map(Number),
  };
}

/** The protobuf record, which is the value in the `beacons` store. */
export function encode(claim: Claim): string {
  const seat = (seat: Integer) => varint(Math.min(Number(seat), 2 ** 32 - 1));
  return [
    integer(1, 1),
    integer(2, claim.round),
    integer(3, claim.height),
    message(4, timestamp(claim.time)),
    bytes(5, claim.randomness),
    bytes(6, claim.output),
    bytes(7, claim.set_hash),
    integer(8, claim.committee),
    bytes(9, claim.dealers.map(seat).join("")),
    bytes(10, claim.nullified.map(seat).join("")),
  ].join("");
}
