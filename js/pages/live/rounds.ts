// Rounds as the page shows them. A beacon comes from its proof, and from nowhere else.

import { type Beacon, VerifyError, verifyProof } from "../../src/index.js";
import { type Chain, type When, fields, sleep } from "../shared/node.js";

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
  /** The file as the node wrote it: a power may be too large for a number of ours. */
  proof: string;
  /** No proof covers this, or the committee's names. They are the node's word. */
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
  async verified(when: When, wait: number): Promise<Verified> {
    const proof = await this.chain.proof(when, { wait });
    // Proofs come in bursts, and keys and taps must be served between them.
    await sleep(0);
    const beacon = this.#verify(proof, when);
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
    const committee = await fields(await this.chain.get(path));
    const { members } = committee;
    const isMember = (member?: Partial<Member>) => typeof member?.name === "string";
    if (!Array.isArray(members) || !members.every(isMember)) throw new Error("no committee");
    return committee as unknown as Committee;
  }

  #verify(proof: string, when: When): Beacon {
    const start = performance.now();
    try {
      return verifyProof(proof, { chainHash: this.chain.hash, ...when });
    } finally {
      this.busyMs += performance.now() - start;
    }
  }

  async #finish(round: number): Promise<Verified["finish"]> {
    const { height, revealers } = await fields(await this.chain.get(`finish/${round}`));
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
