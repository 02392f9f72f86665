// Rounds as the page shows them. A beacon comes from its proof, and from nowhere else.

import { type Beacon, VerifyError, verifyProof } from "../../src/index.js";
import type { Lineage } from "../../src/proof/lineage.js";
import { readPage, verifyPage } from "../../src/proof/page.js";
import type { Chain } from "../shared/chain.js";

/** A round that a reader can ask for: by its number, or the first at or after an RFC 3339 time. */
export type Wanted = { round: number } | { after: string };

export interface Member {
  seat: number;
  name: string;
}

export interface Committee {
  number: number;
  cipher: string;
  n: number;
  f: number;
  k: number;
  members: Member[];
}

export interface Verified {
  beacon: Beacon;
  /** No proof covers this or the committee's names, so the page trusts the node for both. */
  finish: { height: number; revealers: number[] };
  committee: Committee;
}

export interface Found extends Verified {
  /** The proof's text as the node wrote it, for the reader to download. */
  proof: string;
}

/** A round with its verdict. One whose proof failed has no value to show. */
export type Round = { number: number } & (Verified | { failure: string });

export class Rounds {
  readonly #committees = new Map<number, Promise<Committee>>();
  /** The committees that proofs have led through, which are not fetched or checked again. */
  #lineage: Lineage = [];
  /** How long the browser has spent on checking proofs. */
  busyMs = 0;

  constructor(readonly chain: Chain) {}

  /**
   * One round, with a proof that stands alone.
   *
   * @throws VerifyError, or whatever kept the proof from coming.
   */
  async find(when: Wanted, wait: number): Promise<Found> {
    const proof = await this.chain.proof(when, { wait });
    const beacon = verifyProof(proof, { chainHash: this.chain.hash, ...when });
    return { proof, ...(await this.#describe(beacon)) };
  }

  /** Up to `count` rounds from `first` on. They come under one proof, so they hold or fail together. */
  async judge(first: number, count: number, wait: number): Promise<Round[]> {
    const known = this.#lineage.slice(-1).map(({ hash }) => `known=${hash}`);
    const parameters = [`limit=${count}`, ...known];
    const text = await this.chain.proof({ round: first }, { wait, parameters });
    let beacons;
    try {
      beacons = this.#verify(text, first).slice(0, count);
    } catch (error) {
      if (!(error instanceof VerifyError)) throw error;
      return Array.from({ length: count }, (_, at) => ({
        number: first + at,
        failure: error.message,
      }));
    }
    return Promise.all(
      beacons.map(async (it) => ({ number: it.round, ...(await this.#describe(it)) })),
    );
  }

  /** Without a number, the one in force. */
  async committee(number?: number): Promise<Committee> {
    const path = number === undefined ? "committee" : `committee/${number}`;
    const committee = await this.chain.json(path);
    const { members } = committee;
    const isMember = (member?: Partial<Member>) => typeof member?.name === "string";
    if (!Array.isArray(members) || !members.every(isMember)) throw new Error("no committee");
    return committee as unknown as Committee;
  }

  #verify(text: string, round: number): Beacon[] {
    const start = performance.now();
    try {
      const expected = { chainHash: this.chain.hash, round };
      const { beacons, lineage } = verifyPage(readPage(text), expected, this.#lineage);
      this.#lineage = lineage;
      return beacons;
    } finally {
      this.busyMs += performance.now() - start;
    }
  }

  async #describe(beacon: Beacon): Promise<Verified> {
    this.chain.clock.readRound(beacon.time);
    const [finish, committee] = await Promise.all([
      this.#finish(beacon.round),
      this.#cachedCommittee(beacon.committee),
    ]);
    return { beacon, finish, committee };
  }

  async #finish(round: number): Promise<Verified["finish"]> {
    const { height, revealers } = await this.chain.json(`finish/${round}`);
    if (typeof height !== "number" || !Array.isArray(revealers)) throw new Error("no finish");
    return { height, revealers: revealers.map(Number) };
  }

  #cachedCommittee(number: number): Promise<Committee> {
    const committee = this.#committees.get(number) ?? this.committee(number);
    this.#committees.set(number, committee);
    committee.catch(() => this.#committees.delete(number));
    return committee;
  }
}
