// Made-up chains, whose keys are at hand. So their proofs can hold what no real chain would sign.

import { type Integer, toText } from "../../src/json.js";
import { type Claim, encode } from "../../src/proof/beacon.js";
import { type Commit, hashValidators, precommit, validators } from "../../src/proof/commit.js";
import type { Header } from "../../src/proof/header.js";
import { hashChain, hashCommittee, hashTerms, type Link } from "../../src/proof/lineage.js";
import type { Origin } from "../../src/proof/lineage.js";
import { appHash, climb, digest } from "../../src/proof/merkle.js";
import type { Proof } from "../../src/proof/proof.js";
import { fromMillis } from "../../src/time.js";
import { key, type Key, sign } from "./keys.js";

export interface Seat {
  signing: Key;
  consensus: Key;
  power: Integer;
}

export function seats(...powers: Integer[]): Seat[] {
  return powers.map((power, seat) => ({
    signing: key(`signing ${seat}`),
    consensus: key(`consensus ${seat}`),
    power,
  }));
}

/** Rounds are a second apart. */
export function timeOf(round: number): string {
  return fromMillis(Date.UTC(2030, 0, 1, 0, 0, round));
}

export function beaconOf(round: number): Claim {
  const hash = (tag: string) => digest(tag + round.toString(16).padStart(16, "0"));
  return {
    round,
    height: round + 1,
    time: timeOf(round),
    randomness: hash("01"),
    output: hash("02"),
    set_hash: hash("03"),
    committee: 1,
    dealers: [0, 1, 2],
    nullified: [1],
  };
}

/** What a proof has in place of the usual, before it is signed. */
export interface Changes {
  beacon?: Partial<Claim>;
  previous?: Partial<Claim>;
  header?: Partial<Header>;
  commit?: Partial<Commit>;
  voteTime?: string;
  /** Who votes, given all the seats in CometBFT's order and the least quorum of them. */
  voters?: (all: number[], least: number[]) => number[];
}

export class Ledger {
  readonly origin: Origin;
  readonly links: Link[] = [];
  #seats: Seat[];

  constructor(first = seats(10, 10, 10, 10), origin: Partial<Origin> = {}) {
    this.origin = { id: "test-chain", genesis_time: timeOf(0), initial_height: 1, ...origin };
    this.#seats = first;
    this.links.push(link(1, first));
  }

  get chainHash(): string {
    return hashChain(this.origin, this.links);
  }

  get committeeHashes(): string[] {
    return this.links.map((link) => hashCommittee(this.origin, link));
  }

  /** Hands over to a new committee, which all but `absent` of the old one approve. */
  change(next: Seat[], { absent = 0, expiry = timeOf(99) } = {}): this {
    const [old, made] = [this.links.at(-1) as Link, link(this.links.length + 1, next)];
    const terms = hashTerms(this.origin, this.chainHash, old, made, expiry);
    const approvals = this.#seats
      .slice(absent)
      .map(({ signing }) => ({ signer: signing.hex, signature: sign(signing, terms) }))
      .sort((a, b) => (a.signer < b.signer ? -1 : 1));
    this.links.push({ ...made, expiry, approvals });
    this.#seats = next;
    return this;
  }

  /** A proof of `round` and the round before, which are the only two in its tree. */
  proof(round: number, changes: Changes = {}): Proof {
    const beacon = { ...beaconOf(round), ...changes.beacon };
    const before = { ...beaconOf(round - 1), ...changes.previous };
    const leaf = (claim: Claim) => climb(claim.round, encode(claim), []);
    const path = [{ left: leaf(before) }];
    const stateHash = digest("05");
    const root = climb(beacon.round, encode(beacon), path);
    const header = { ...this.#header(appHash(this.chainHash, root, stateHash)), ...changes.header };
    return {
      version: 1,
      beacon,
      path,
      previous: round > 1 ? { beacon: before, path: [{ right: leaf(beacon) }] } : undefined,
      state_hash: stateHash,
      header,
      commit: this.#commit(header, changes),
      chain: this.origin,
      committees: structuredClone(this.links),
    };
  }

  text(round: number, changes: Changes = {}): string {
    return toText(this.proof(round, changes));
  }

  get #validators() {
    return validators(link(0, this.#seats).members);
  }

  #header(app: string): Header {
    const hash = (byte: string) => byte.repeat(32);
    return {
      version: { block: "11", app: "1" },
      chain_id: this.origin.id,
      height: "9",
      time: timeOf(9),
      last_block_id: { hash: hash("A1"), parts: { total: 1, hash: hash("A2") } },
      last_commit_hash: hash("A3"),
      data_hash: hash("A4"),
      validators_hash: hashValidators(this.#validators).toUpperCase(),
      next_validators_hash: hash("A5"),
      consensus_hash: hash("A6"),
      app_hash: app.toUpperCase(),
      last_results_hash: hash("A7"),
      evidence_hash: hash("A8"),
      proposer_address: "A9".repeat(20),
    };
  }

  #commit(header: Header, changes: Changes): Commit {
    const set = this.#validators;
    const power = (some: typeof set) => some.reduce((sum, { power }) => sum + power, 0n);
    const all = set.map(({ seat }) => seat);
    const least = all.filter((_, index) => 3n * power(set.slice(0, index)) <= 2n * power(set));

    const commit = { round: 2, parts: 3, parts_hash: digest("09"), votes: [], ...changes.commit };
    const time = changes.voteTime ?? timeOf(10);
    const signed = precommit(header, commit)(time);
    const votes = (changes.voters?.(all, least) ?? least).map((seat) => {
      return { seat, time, signature: sign((this.#seats[seat] as Seat).consensus, signed) };
    });
    return { ...commit, votes };
  }
}

function link(number: number, seats: Seat[]): Link {
  const members = seats.map(({ signing, consensus, power }) => ({
    signing_key: signing.hex,
    consensus_key: consensus.hex,
    power,
    card_hash: digest(signing.hex),
  }));
  return { number, members, expiry: undefined, approvals: undefined };
}
