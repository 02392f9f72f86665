// Fetching beacons from nodes that need not be trusted.

import { Arguments, hash, round, type Rule, time } from "../arguments.js";
import { ClientError, VerifyError } from "../error.js";
import type { Beacon } from "../proof/beacon.js";
import type { Lineage } from "../proof/lineage.js";
import { MAX_PAGE_ROUNDS, type Page, readPage, verifyPage } from "../proof/page.js";
import { readProof } from "../proof/proof.js";
import type { Trust } from "../verify.js";
import { parseAddress } from "./address.js";
import { Fault, Node } from "./node.js";
import { type Question, Search, type SearchOptions, throwIfAborted } from "./search.js";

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
  /** One or more. */
  beacons: Beacon[];
  lineage: Lineage;
  text: string;
}

/** How often a watcher asks all the nodes at once. */
const SURVEY_MS = 10_000;

const check = new Arguments(ClientError);

const address: Rule<string | URL> = [
  "an http:// or https:// URL",
  (value) => parseAddress(value) && (value as string | URL),
];

const call = {
  // `instanceof` fails for the signal of a polyfill, or of another frame.
  signal: [
    "an AbortSignal",
    (value) =>
      "aborted" in Object(value) && "addEventListener" in Object(value) ? value : undefined,
  ] as Rule<AbortSignal>,
  onRetry: ["a function", (value) => (typeof value === "function" ? value : undefined)] as Rule<
    CallOptions["onRetry"]
  >,
};

/**
 * A client of one chain, over one node's HTTP API or several. It verifies every value, and passes
 * over a node that is away, slow, behind, lying or of another chain. It checks each committee once.
 *
 * A call waits for a round that is to come, and once a node has said that it is, through any
 * outage. It throws a {@link ClientError} if no node can be reached at the start, or if every node
 * gives a bad answer.
 */
export class Client {
  readonly #trust: Trust;
  /** In the order in which they are asked: the last one to give a good answer comes first. */
  #nodes: Node[];
  /** The committees that have been checked so far. */
  #lineage: Lineage = [];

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
    return await this.#beacon({}, options);
  }

  /** The round with this number. */
  async round(number: number, options: CallOptions = {}): Promise<Beacon> {
    const which = { round: check.one("a round", number, round) };
    return await this.#beacon(which, options);
  }

  /** The first round whose time is at or after this one. Text is RFC 3339. */
  async after(moment: Date | string, options: CallOptions = {}): Promise<Beacon> {
    const which = { after: check.one("a time", moment, time) };
    return await this.#beacon(which, options);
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
   * The rounds from `first` to `last`, both included, in order. They come in pages of up to 1,000,
   * each under one proof. Like `round`, it waits for one that is to come.
   */
  range(first: number, last: number, options: CallOptions = {}): AsyncGenerator<Beacon, void> {
    if (check.one("the first round", first, round) > check.one("the last round", last, round)) {
      throw new ClientError("bad_argument", "the range ends before it starts");
    }
    return this.#follow(first, last, check.options(options, {}, call));
  }

  /**
   * Every round from `from` on, once each and in order.
   *
   * It fetches only when asked for a round that it lacks, so a slow reader misses none, and it
   * catches up in pages. It waits for nodes that are away, and ends only with the signal, or when
   * every node gives a bad answer.
   */
  watch(options: WatchOptions = {}): AsyncGenerator<Beacon, void> {
    const { from, ...rest } = check.options(options, {}, { from: round, ...call });
    return this.#follow(from, Infinity, { ...rest, endless: true });
  }

  async *#follow(
    next: number | undefined,
    last: number,
    options: SearchOptions<Answer>,
  ): AsyncGenerator<Beacon, void> {
    for (let surveyed = performance.now(); (next ?? 1) <= last;) {
      // A node that steadily lags behind the chain never fails, so now and then all nodes race.
      const together = performance.now() - surveyed > SURVEY_MS;
      if (together) surveyed = performance.now();
      const limit = next === undefined ? 1 : Math.min(last - next + 1, MAX_PAGE_ROUNDS);
      const { beacons } = await this.#get({ round: next }, { ...options, together }, { limit });
      for (const beacon of beacons.slice(0, limit)) {
        throwIfAborted(options.signal);
        next = beacon.round + 1;
        yield beacon;
      }
    }
  }

  async #beacon(which: Which, options: CallOptions): Promise<Beacon> {
    return (await this.#get(which, check.options(options, {}, call), { limit: 1 }))
      .beacons[0] as Beacon;
  }

  /** A `page` of up to `limit` rounds, or else a proof that stands alone. */
  async #get(
    which: Which,
    options: SearchOptions<Answer>,
    page?: { limit: number },
  ): Promise<Answer> {
    const path = which.after ? `after/${which.after}` : String(which.round ?? "latest");
    const question: Question<Answer> = async (node, signal) => {
      const known = this.#lineage;
      const [parameters, newest] = [[] as string[], known[known.length - 1]];
      if (page && page.limit > 1) parameters.push(`limit=${page.limit}`);
      if (page && newest) parameters.push(`known=${newest.hash}`);
      const { text } = await node.get(`proof/${path}`, { parameters, signal });
      try {
        const read: Page = page ? readPage(text) : { ...readProof(text), following: undefined };
        // A proof that leaves out a committee gets no help from those that we know.
        const isHelped = page !== undefined || read.committees[0]?.number === 1;
        return { text, ...verifyPage(read, { ...this.#trust, ...which }, isHelped ? known : []) };
      } catch (error) {
        if (!(error instanceof VerifyError)) throw error;
        throw new Fault("wrong", `its answer is refused: ${error.message}`);
      }
    };
    // Any node will do for a given round, but only all of them can tell which is the latest.
    const progress = path === "latest" ? (it: Answer) => it.beacons[0]?.round ?? 0 : undefined;
    const [best, answer] = await new Search(this.#nodes, question, { ...options, progress }).run();
    this.#nodes = [best, ...this.#nodes.filter((node) => node !== best)];
    this.#lineage = answer.lineage;
    return answer;
  }
}
