// The node that served the page: its chain, its clock, and its routes. The requests themselves are
// made by the package's client.

import { Fault, Node, type Reply, type RequestOptions } from "../../src/client/node.js";
import type { Integer } from "../../src/json.js";

/** A round by its number, or the first at or after an RFC 3339 time. */
export type When = { round: Integer } | { after: string };

/** The `Date` header has whole seconds, and a server may reuse it for a second. */
const HEADER_ERROR_MS = 2000;

export const sleep = (ms: number) => new Promise<void>((resolve) => setTimeout(resolve, ms));

/** The fields of a JSON reply. The caller must check their types. */
export const fields = ({ text }: Reply): Record<string, unknown> => ({
  ...(JSON.parse(text) as object),
});

/**
 * The time according to the node, because a device's clock is often wrong.
 *
 * It has two sources, and takes the later. The `Date` header is right even when the chain has
 * halted, and a round's time is right even when the node's own clock is slow. Between readings it
 * runs on the browser's monotonic clock.
 */
class NodeClock {
  /** Each source's latest reading, less `performance.now()` at that moment. */
  #byHeader = NaN;
  #byRounds = -Infinity;

  /** In Unix milliseconds. It is NaN if the node has sent no `Date` header. */
  now(): number {
    return Math.max(this.#byHeader, this.#byRounds) + performance.now();
  }

  /** A round is dated later than the node's own clock, so `now` is only a lower bound. */
  get isSlow(): boolean {
    return this.#byRounds > this.#byHeader + HEADER_ERROR_MS;
  }

  /** The reply must be of a route that is never cached. */
  readHeader({ headers }: Reply): void {
    this.#byHeader = Date.parse(headers.get("date") ?? "") - performance.now();
  }

  readRound(time: string): void {
    this.#byRounds = Math.max(this.#byRounds, Date.parse(time) - performance.now());
  }
}

export class Chain {
  readonly clock = new NodeClock();

  private constructor(
    readonly id: string,
    readonly hash: string,
    readonly node: Node,
    /** The address under which the chain's routes stand. */
    readonly base: URL,
  ) {}

  /** The chain that the node says it serves. */
  static async find(): Promise<Chain> {
    // Relative to the page, because a proxy may have put the node under a path.
    const here = new URL(".", location.href);
    const reply = await new Node(here).get("info", { wait: 0 });
    const { chain_id: id, hash } = fields(reply);
    if (typeof id !== "string" || typeof hash !== "string" || !/^[0-9a-f]{64}$/.test(hash)) {
      throw new Error("the node names no chain");
    }
    // Routes go under the chain's hash, so that no cache can answer for another chain.
    const base = here.pathname.endsWith(`/${hash}/`) ? here : new URL(`${hash}/`, here);
    const chain = new Chain(id, hash, new Node(base), base);
    chain.clock.readHeader(reply);
    return chain;
  }

  async json(path: string): Promise<Record<string, unknown>> {
    return fields(await this.node.get(path, { wait: 0 }));
  }

  /** A proof as the node wrote it. The caller must verify it. */
  async proof(when: When, options: RequestOptions): Promise<string> {
    const path = "round" in when ? `proof/${when.round}` : `proof/after/${when.after}`;
    return (await this.node.get(path, options)).text;
  }

  /** Sets `clock` from both of its sources, and returns the time. It throws if the node is away. */
  async askTime(): Promise<number> {
    const reply = await this.node.request("public/latest", { wait: 0 });
    const { time, code } = fields(reply);
    // A chain that has no round yet still has a clock.
    if (typeof time === "string") this.clock.readRound(time);
    else if (code !== "not_yet") throw new Fault("away", "it does not give its latest round");
    this.clock.readHeader(reply);
    return this.clock.now();
  }
}
