// HTTP requests to one untrusted node. `Client` and the pages both make theirs here.

import { ClientError, printable } from "../error.js";
import { type Address, parseAddress } from "./address.js";
import { Fault, get, type Reply } from "./http.js";

export { Fault, type Reply };

/** How long, by default, a node may hold a request for a round that is about to come. */
const HOLD_SECONDS = 5;
/** How long a node has for its answer, on top of that. */
const ANSWER_SECONDS = 10;
const MAX_RETRY_AFTER_MS = 60_000;

export interface RequestOptions {
  /** How many seconds the node may hold the request. */
  wait?: number;
  /** More of the query, each as `name=value`. */
  parameters?: string[];
  signal?: AbortSignal;
}

export class Node {
  /** The name in error messages. It omits the login, path and query, which may be secret. */
  readonly name: string;
  /** The node has asked to be left alone until this `performance.now()`. */
  busyUntil = 0;
  /** Whether this address has ever answered like a node. */
  #isKnown = false;
  readonly #address: Address;

  /**
   * With `chainHash`, every path goes under that hash. A node of another chain then says so, where
   * it would otherwise say that the round is still to come.
   */
  constructor(url: string | URL, chainHash?: string) {
    const address = parseAddress(url);
    if (!address) throw new ClientError("bad_argument", "a node needs an http:// or https:// URL");
    this.name = address.origin;
    this.#address = chainHash ? { ...address, path: `${address.path}/${chainHash}` } : address;
  }

  /** A successful reply, whose text is not verified. It throws a `Fault` if there is none. */
  async get(path: string, options: RequestOptions = {}): Promise<Reply> {
    const reply = await this.request(path, options);
    if (reply.status < 200 || reply.status > 299) throw this.#fault(reply);
    this.#isKnown = true;
    return reply;
  }

  /** A reply of any status. It throws a `Fault` if the node gives none. */
  request(route: string, options: RequestOptions = {}): Promise<Reply> {
    const { origin, path, query, authorization } = this.#address;
    const { wait = HOLD_SECONDS, parameters = [], signal } = options;
    const search = [query, `wait=${wait}`, ...parameters].filter(Boolean).join("&");
    const headers: Record<string, string> = authorization ? { authorization } : {};
    return get(`${origin}${path}/${route}?${search}`, headers, wait + ANSWER_SECONDS, signal);
  }

  #fault({ status, headers, text }: Reply): Fault {
    const { code, error } = errorBody(text);
    const message = typeof error === "string" ? printable(error) : undefined;
    const refusal = typeof code === "string" && message ? { code, message } : undefined;
    if (status === 404 && (code === "not_yet" || code === "not_signed")) {
      this.#isKnown = true;
      return new Fault("early", "it does not have the round yet", refusal);
    }
    // A browser shows a redirection as status 0.
    if (status < 400) return new Fault("wrong", "it redirects: give the address that it leads to");
    const cause = `it answered ${status}${message ? `: ${message}` : ""}`;
    // An error with no code is a proxy's. It may be temporary, as when the node behind it is being replaced.
    const isFromProxy = this.#isKnown && code === undefined;
    if (status < 500 && status !== 408 && status !== 429 && !isFromProxy) {
      return new Fault("wrong", cause, refusal);
    }

    const after = headers.get("retry-after") ?? "";
    const wait = /^\d+$/.test(after) ? 1000 * Number(after) : Date.parse(after) - Date.now();
    if (Number.isNaN(wait)) return new Fault("away", cause, refusal);
    this.busyUntil = performance.now() + Math.min(wait, MAX_RETRY_AFTER_MS);
    return new Fault("busy", cause, refusal);
  }
}

function errorBody(text: string): { code?: unknown; error?: unknown } {
  try {
    return Object(JSON.parse(text.slice(0, 4096))) as object;
  } catch {
    return {};
  }
}
