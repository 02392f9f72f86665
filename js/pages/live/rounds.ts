// Rounds as the page shows them. A beacon comes from its proof, and from nowhere else.

import { type Beacon, VerifyError, verifyProof } from "../../src/index.js";
import { type Chain, sleep } from "../shared/chain.js";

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
  /** The proof's text as the node wrote it, for the reader to download. */
  proof: string;
  /** No proof covers this or the committee's names, so the page trusts the node for both. */
  finish: { height: number; revealers: number[] };
  committee: Committee;
}

/** A round with its verdict. One whose proof failed has no value to show. */
export type Round = { number: number } & (Verified | { failure: string });

export class Rounds {
  readonly #committees = new Map<number, Promise<Committee>>();
  /** How long the browser has spent on checking proofs. */
  busyMs = 0;

  constructor(readonly chain: Chain) {}

  /** @throws VerifyError, or whatever kept the proof from coming. */
  async verified(when: Wanted, wait: number): Promise<Verified> {
    const proof = await this.chain.proof(when, { wait });
    // Proofs come in bursts. Yield between them, so that the page keeps responding to input.
    await sleep(0);
    const beacon = this.#verify(proof, when);
    this.chain.clock.readRound(beacon.time);
    const [finish, committee] = await Promise.all([
      this.#finish(beacon.round),
      this.#cachedCommittee(beacon.committee),
    ]);
    return { beacon, proof, finish, committee };
  }

  async judge(number: number, wait: number): Promise<Round> {
    try {
      return { number, ...(await this.verified({ round: number }, wait)) };
    } catch (error) {
      if (error instanceof VerifyError) return { number, failure: error.message };
      throw error;
    }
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

  #verify(proof: string, when: Wanted): Beacon {
    const start = performance.now();
    try {
      return verifyProof(proof, { chainHash: this.chain.hash, ...when });
    } finally {
      this.busyMs += performance.now() - start;
    }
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
