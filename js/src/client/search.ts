// Asking the nodes until one gives a good answer, and waiting while none can.

import { ClientError } from "../error.js";
import { Fault, type Node } from "./node.js";

/** How long we wait for one node before we also ask the next. */
const HEAD_START_MS = 1000;
/** After a first answer, how long the other nodes have to report a later round. */
const GRACE_MS = 1000;
/** The pause between two requests to a node starts at the first of these, and doubles up to the last. */
const [FIRST_PAUSE_MS, LAST_PAUSE_MS] = [100, 3000];
/** How often a busy node is asked again before it counts as away. */
const BUSY_RETRIES = 3;

export interface SearchOptions<T> {
  signal?: AbortSignal | undefined;
  onRetry?: ((error: ClientError) => void) | undefined;
  /** Wait for nodes that are away, even if none was ever reached. */
  endless?: boolean;
  /** Give no node a head start. */
  together?: boolean;
  /** Ask every node, and take the answer for which this is greatest. */
  progress?: (answer: T) => number;
}

/** Gives a good answer, or throws a `Fault`. */
export type Question<T> = (node: Node, signal: AbortSignal) => Promise<T>;

/** One question. Each node is asked in a loop of its own, so that none can hold up another. */
export class Search<T> {
  readonly #stop = new AbortController();
  readonly #loops: AbortController[] = [];
  readonly #unasked: Node[];
  /** The latest failure of each node that has failed. */
  readonly #faults = new Map<Node, Fault>();
  readonly #answers: [Node, T][] = [];
  /** A node has said that the round is to come, so it is awaited through any outage. */
  #isComing = false;
  /** Why the search was stopped with no answer. Not every `AbortController` keeps a reason. */
  #failure: unknown;
  #headStart: ReturnType<typeof setTimeout> | undefined;
  #grace: ReturnType<typeof setTimeout> | undefined;

  constructor(
    private readonly nodes: Node[],
    private readonly question: Question<T>,
    private readonly options: SearchOptions<T>,
  ) {
    const now = performance.now();
    this.#unasked = [...nodes].sort((a, b) => +(a.busyUntil > now) - +(b.busyUntil > now));
  }

  /** The answer, and the node that gave it. */
  async run(): Promise<[Node, T]> {
    const { signal, together, progress } = this.options;
    throwIfAborted(signal);
    const stopped = new Promise((resolve) => this.#stop.signal.addEventListener("abort", resolve));
    const abort = () => this.#stop.abort();
    signal?.addEventListener("abort", abort);
    do this.#askNext();
    while ((together || progress) && this.#unasked.length > 0);
    await stopped;

    for (const loop of this.#loops) loop.abort();
    signal?.removeEventListener("abort", abort);
    clearTimeout(this.#headStart);
    clearTimeout(this.#grace);
    throwIfAborted(signal);
    const [best] = this.#answers.sort(([, a], [, b]) => (progress ? progress(b) - progress(a) : 0));
    if (!best) throw this.#failure;
    return best;
  }

  #askNext(): void {
    clearTimeout(this.#headStart);
    const node = this.#unasked.shift();
    if (!node || this.#stop.signal.aborted) return;
    this.#headStart = setTimeout(() => this.#askNext(), HEAD_START_MS);
    this.#ask(node).catch((error) => this.#fail(error));
  }

  #fail(error: unknown): void {
    this.#failure ??= error;
    this.#stop.abort();
  }

  async #ask(node: Node): Promise<void> {
    // One signal for all would have so many listeners that Node warns of a leak.
    const loop = new AbortController();
    this.#loops.push(loop);
    const { signal } = loop;
    let [pause, next, busy] = [FIRST_PAUSE_MS, 0, 0];
    while (await sleepUntil(() => Math.max(next, node.busyUntil), signal)) {
      // The pause runs from the start of a request, so one that the node held is repeated at once.
      next = performance.now() + pause;
      pause = Math.min(2 * pause, LAST_PAUSE_MS);
      try {
        this.#answers.push([node, await this.question(node, signal)]);
        this.#faults.delete(node);
        return this.#conclude();
      } catch (fault) {
        if (!(fault instanceof Fault) || this.#stop.signal.aborted) throw fault;
        const isFirst = !this.#faults.has(node);
        const isAway = fault.kind === "busy" && ++busy > BUSY_RETRIES;
        this.#faults.set(node, isAway ? new Fault("away", fault.message) : fault);
        this.#isComing ||= fault.kind === "early";
        if (isFirst) this.#askNext();
        this.#conclude(fault);
      }
    }
  }

  /** Ends the search, if what is known by now settles it. */
  #conclude(latest?: Fault): void {
    const { endless, progress, onRetry } = this.options;
    const allHeard = this.#faults.size + this.#answers.length === this.nodes.length;
    if (this.#answers.length > 0) {
      if (allHeard || !progress) this.#stop.abort();
      else this.#grace ??= setTimeout(() => this.#stop.abort(), GRACE_MS);
      return;
    }
    const kinds = new Set([...this.#faults.values()].map(({ kind }) => kind));
    if (!allHeard || latest?.kind === "early") return;

    const failures = this.nodes.map((node) => ({
      node: node.name,
      cause: this.#faults.get(node)?.message ?? "",
    }));
    const message = failures.map(({ node, cause }) => `${node}: ${cause}`).join("; ");
    const hasHope = [...kinds].some((kind) => kind !== "wrong");
    const cause = [...this.#faults.values()].find(({ cause }) => cause)?.cause;
    const error = new ClientError(hasHope ? "unavailable" : "refused", message, failures, cause);
    if (hasHope && (endless || this.#isComing || kinds.has("busy"))) onRetry?.(error);
    else this.#fail(error);
  }
}

/** React Native's signals have neither this method nor a reason. */
export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (!signal?.aborted) return;
  throw signal.reason ?? Object.assign(new Error("the call was aborted"), { name: "AbortError" });
}

/** Returns false if the signal ended the wait. `time` is a function, since other calls can delay it. */
async function sleepUntil(time: () => number, signal: AbortSignal): Promise<boolean> {
  while (!signal.aborted && performance.now() < time()) {
    await new Promise<void>((resolve) => {
      const wake = () => {
        clearTimeout(timer);
        signal.removeEventListener("abort", wake);
        resolve();
      };
      const timer = setTimeout(wake, time() - performance.now());
      signal.addEventListener("abort", wake);
    });
  }
  return !signal.aborted;
}
