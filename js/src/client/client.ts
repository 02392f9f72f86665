// Fetching beacons from nodes that need not be trusted.

import { Arguments, hash, round, type Rule, time } from "../arguments.js";
import { ClientError, VerifyError } from "../error.js";
import type { Beacon } from "../proof/beacon.js";
import { readProof, verify } from "../proof/proof.js";
import type { Trust } from "../verify.js";
import { Fault, Node } from "./node.js";
import { type Question, Search, type SearchOptions } from "./search.js";

export interface CallOptions {
  /** Ends the call, which then throws the signal's reason. */
  signal?: AbortSignal | undefined;
  /** Called for each failure after which no node has answered well and the client will try again. */
  onRetry?: ((error: ClientError) => void) | undefined;
}

export interface WatchOptions extends CallOptions {
  /** The first round to give. It is the latest by default. */
  from?: number | undefined;
}

/** A round by its number or by a time, or else the latest. */
interface Which {
  round?: number | undefined;
  after?: string;
}

interface Answer {
  beacon: Beacon;
  text: string;
}

/** How often a watcher asks all the nodes at once. */
const SURVEY_MS = 10_000;

const check = new Arguments(ClientError);

const address: Rule<URL> = [
  "an http:// or https:// URL",
  (value) => {
    try {
      const url = new URL(value as string);
      return /^https?:$/.test(url.protocol) ? url : undefined;
    } catch {
      return undefined;
    }
  },
];

const call = {
  signal: [
    "an AbortSignal",
    (value) => (value instanceof AbortSignal ? value : undefined),
  ] as Rule<AbortSignal>,
  onRetry: ["a function", (value) => (typeof value === "function" ? value : undefined)] as Rule<
    CallOptions["onRetry"]
  >,
};

/**
 * A client of one chain, over one node's HTTP API or several. It verifies every value, and passes
 * over a node that is away, slow, behind, lying or of another chain.
 *
 * A call waits for a round that is to come, and once a node has said that it is, through any
 * outage. It throws a {@link ClientError} if no node can be reached at the start, or if every node
 * gives a bad answer.
 */
export class Client {
  readonly #trust: Trust;
  /** In the order in which they are asked: the last one to give a good answer comes first. */
  #nodes: Node[];

  /** No node is contacted yet. */
  constructor(urls: string | URL | readonly (string | URL)[], trust: Trust) {
    this.#trust = check.options(trust, { chainHash: hash }, { committeeHash: hash });
    this.#nodes = [urls].flat().map((url, index) => {
      const name = `the address of node ${index + 1}`;
      return new Node(check.one(name, url, address), this.#trust.chainHash);
    });
    if (this.#nodes.length === 0) throw new ClientError("bad_argument", "give at least one node");
  }

  /** The latest round of any node. It is for display only: they can pass off an older one. */
  async latest(options: CallOptions = {}): Promise<Beacon> {
    return (await this.#get({}, check.options(options, {}, call))).beacon;
  }

  /** The round with this number. */
  async round(number: number, options: CallOptions = {}): Promise<Beacon> {
    const which = { round: check.one("a round", number, round) };
    return (await this.#get(which, check.options(options, {}, call))).beacon;
  }

  /** The first round whose time is at or after this one. Text is RFC 3339. */
  async after(moment: Date | string, options: CallOptions = {}): Promise<Beacon> {
    const which = { after: check.one("a time", moment, time) };
    return (await this.#get(which, check.options(options, {}, call))).beacon;
  }

  /** The JSON text of a verified proof: of a round, or that one is the first at or after a time. */
  async proof(of: number | { after: Date | string }, options: CallOptions = {}): Promise<string> {
    const which =
      typeof of === "object"
        ? check.options(of, { after: time }, {})
        : { round: check.one("a round", of, round) };
    return (await this.#get(which, check.options(options, {}, call))).text;
  }

  /**
   * Every round from `from` on, once each and in order.
   *
   * It fetches a round only when asked for it, so a slow reader misses none. It waits for nodes
   * that are away, and ends only with the signal, or when every node gives a bad answer.
   */
  watch(options: WatchOptions = {}): AsyncGenerator<Beacon, void> {
    const { from, ...rest } = check.options(options, {}, { from: round, ...call });
    return this.#follow(from, rest);
  }

  async *#follow(next: number | undefined, options: CallOptions): AsyncGenerator<Beacon, void> {
    for (let surveyed = performance.now(); ;) {
      // A node that steadily lags behind the chain never fails, so now and then all nodes race.
      const together = performance.now() - surveyed > SURVEY_MS;
      if (together) surveyed = performance.now();
      const { beacon } = await this.#get({ round: next }, { ...options, together, endless: true });
      next = beacon.round + 1;
      yield beacon;
    }
  }

  async #get(which: Which, options: SearchOptions<Answer>): Promise<Answer> {
    const path = which.after ? `after/${which.after}` : String(which.round ?? "latest");
    const question: Question<Answer> = async (node, signal) => {
      const { text } = await node.get(`proof/${path}`, { signal });
      try {
        return { text, beacon: verify(readProof(text), { ...this.#trust, ...which }) };
      } catch (error) {
        if (!(error instanceof VerifyError)) throw error;
        throw new Fault("wrong", `its answer is refused: ${error.message}`);
      }
    };
    // Any node will do for a given round, but only all of them can tell which is the latest.
    const progress = path === "latest" ? ({ beacon }: Answer) => beacon.round : undefined;
    const [best, answer] = await new Search(this.#nodes, question, { ...options, progress }).run();
    this.#nodes = [best, ...this.#nodes.filter((node) => node !== best)];
    return answer;
  }
}
