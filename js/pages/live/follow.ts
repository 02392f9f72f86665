// Following the chain: fetching the latest rounds in order, and reporting on the connection.

import { Fault } from "../../src/client/node.js";
import { type Chain, fields, sleep } from "../shared/chain.js";
import type { Round, Rounds } from "./rounds.js";
import type { Status } from "./status.js";

export interface Listener {
  /** Called before each stream is opened. */
  connect(): Promise<Rounds>;
  /** The next few, the oldest first. `isNew` means that the last was made after the stream opened. */
  onRounds(rounds: Round[], isNew: boolean): void;
  /** What is wrong with the connection or the node, or `undefined` if nothing is. */
  onTrouble(trouble: Status | undefined): void;
}

/** The last round that was passed on. */
interface Progress {
  round: number;
}

/** How many rounds the page lists, and so the most that it verifies at once. */
export const RECENT = 10;
/** After this long with no news, the node is asked how it is. */
const QUIET_SECONDS = 3;
const PAUSE_MS = { first: 500, last: 8000 };
/** The pause for each round fetched, so that a page asks the node for at most five a second. */
const REST_MS = 200;

const TROUBLES = new Map<unknown, string>([
  ["behind", "This node is catching up"],
  ["engine_away", "This node’s CometBFT is away"],
]);

/**
 * Follows the node for ever. It reconnects by itself, since a browser gives up after one refusal
 * and would replay every round that a sleeping phone has missed.
 */
export async function follow(listener: Listener): Promise<never> {
  const progress = { round: 0 };
  let pause = PAUSE_MS.first;
  for (;;) {
    const before = progress.round;
    try {
      await listen(await listener.connect(), progress, listener);
    } catch {
      // However the stream ends, the remedy is the same.
    }
    listener.onTrouble({ state: "lost", text: "Stream lost. Reconnecting…" });
    pause = progress.round > before ? PAUSE_MS.first : Math.min(2 * pause, PAUSE_MS.last);
    // At random, so that a node that comes back is not met by all its readers at once.
    await sleep(pause * (0.5 + Math.random() / 2));
  }
}

/** Passes on the rounds of one stream, until that is lost. */
async function listen(rounds: Rounds, progress: Progress, listener: Listener): Promise<void> {
  const { chain } = rounds;
  let health = await askHealth(chain);
  const known = health.current;
  const news = new News(chain, Math.max(progress.round, known - 1));
  try {
    while (!news.isLost) {
      const [before, wasBusyMs] = [progress.round, rounds.busyMs];
      // Of a backlog, fetch only the rounds that the table has room for.
      const count = Math.min(news.latest - before, RECENT);
      const { judged, refusal } = await judge(rounds, news.latest - count + 1, count);
      progress.round = judged.at(-1)?.number ?? before;
      listener.onRounds(judged, progress.round > known);

      // A new round may mean that a trouble is over, and a missing proof that one has begun.
      if (refusal || (health.trouble && count > 0)) health = await askHealth(chain);
      const isWithheld = refusal && refusal !== "not_signed";
      const trouble = health.trouble ?? (isWithheld ? "This node gives no proofs" : undefined);
      if (trouble) listener.onTrouble({ state: "stalled", text: trouble });
      else if (news.isOpen) listener.onTrouble(undefined);

      // The browser rests too, for twice as long as it has worked.
      await sleep(Math.max(count * REST_MS, 2 * (rounds.busyMs - wasBusyMs), refusal ? 1000 : 0));
      if (news.latest > progress.round || (await news.comes())) continue;
      // A stream can die with no error. The sign is a round that /health reports and the stream does not.
      if (health.current > progress.round) return;
      health = await askHealth(chain);
    }
  } finally {
    news.close();
  }
}

/** The verdicts on as many of these rounds as the node can prove yet, or else its error's code. */
async function judge(rounds: Rounds, first: number, count: number) {
  try {
    return { judged: count > 0 ? await rounds.judge(first, count, QUIET_SECONDS) : [] };
  } catch (error) {
    if (!(error instanceof Fault && error.refusal)) throw error;
    return { judged: [], refusal: error.refusal.code };
  }
}

/** An unhealthy node answers 503, with the same fields and an error code. */
async function askHealth(chain: Chain): Promise<{ current: number; trouble?: string }> {
  const reply = await chain.node.request("health", { wait: 0 });
  chain.clock.readHeader(reply);
  const { current, code } = fields(reply);
  if (typeof current !== "number") throw new Error("the node does not say how it is");
  if (code === undefined) return { current };
  return { current, trouble: TROUBLES.get(code) ?? "No new rounds on this node" };
}

/** The node's stream of events, of which only the rounds' numbers are used. */
class News {
  /** The latest round that it has announced. */
  latest = 0;
  readonly #events: EventSource;
  #wake = () => {};

  constructor(chain: Chain, after: number) {
    this.#events = new EventSource(new URL(`events?from=${Math.max(after, 0) + 1}`, chain.base));
    this.#events.onopen = () => this.#wake();
    this.#events.onerror = () => this.close();
    this.#events.onmessage = ({ lastEventId }) => {
      const round = Number(lastEventId);
      if (Number.isSafeInteger(round)) this.latest = Math.max(this.latest, round);
      this.#wake();
    };
  }

  get isOpen(): boolean {
    return this.#events.readyState === EventSource.OPEN;
  }

  get isLost(): boolean {
    return this.#events.readyState === EventSource.CLOSED;
  }

  /** Waits a few seconds, and returns whether an event came or the stream closed. */
  comes(): Promise<boolean> {
    return new Promise((resolve) => {
      this.#wake = () => resolve(true);
      if (this.isLost) resolve(true);
      setTimeout(() => resolve(false), 1000 * QUIET_SECONDS);
    });
  }

  close(): void {
    this.#events.close();
    this.#wake();
  }
}
