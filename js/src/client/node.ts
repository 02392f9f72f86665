// HTTP requests to one untrusted node. `Client` and the pages both make theirs here.

import { printable } from "../error.js";
import { MAX_PROOF_BYTES } from "../proof/proof.js";

/** How long, by default, a node may hold a request for a round that is about to come. */
const HOLD_SECONDS = 5;
/** How long a node has for its answer, on top of that. */
const ANSWER_SECONDS = 10;
const MAX_RETRY_AFTER_MS = 60_000;

export interface RequestOptions {
  /** How many seconds the node may hold the request. */
  wait?: number;
  signal?: AbortSignal;
}

/** An HTTP response whose body has been read. */
export interface Reply {
  status: number;
  headers: Headers;
  text: string;
}

/** Why a node gave no good answer. Asking again may help, unless the kind is `wrong`. */
export class Fault extends Error {
  constructor(
    readonly kind: "early" | "busy" | "away" | "wrong",
    cause: string,
    /** The node's own error, if it answered with one. */
    readonly refusal?: { code: string; message: string },
  ) {
    super(cause);
  }
}

export class Node {
  /** The name in error messages. It omits the login, path and query, which may be secret. */
  readonly name: string;
  /** The node has asked to be left alone until this `performance.now()`. */
  busyUntil = 0;
  /** Whether this address has ever answered like a node. */
  #isKnown = false;
  readonly #base: URL;
  readonly #headers: Record<string, string> = {};

  /**
   * With `chainHash`, every path goes under that hash. A node of another chain then says so, where
   * it would otherwise say that the round is still to come.
   */
  constructor(url: URL, chainHash?: string) {
    this.name = url.origin;
    this.#base = new URL(url);
    this.#base.pathname = url.pathname.replace(/\/*$/, chainHash ? `/${chainHash}/` : "/");
    if (url.username || url.password) {
      // `fetch` takes no login in an address.
      const byte = (_: string, digits: string) => String.fromCharCode(parseInt(digits, 16));
      const login = `${url.username}:${url.password}`.replace(/%([\da-f]{2})/gi, byte);
      this.#headers.authorization = `Basic ${btoa(login)}`;
      this.#base.username = this.#base.password = "";
    }
  }

  /** A successful reply, whose text is not verified. It throws only a `Fault`. */
  async get(path: string, options: RequestOptions = {}): Promise<Reply> {
    const reply = await this.request(path, options);
    if (reply.status < 200 || reply.status > 299) throw this.#fault(reply);
    this.#isKnown = true;
    return reply;
  }

  /** A reply of any status. It throws a `Fault` if there is none. */
  async request(
    path: string,
    { wait = HOLD_SECONDS, signal }: RequestOptions = {},
  ): Promise<Reply> {
    const url = new URL(this.#base);
    url.pathname += path;
    url.searchParams.set("wait", String(wait));
    const seconds = wait + ANSWER_SECONDS;
    const request = new AbortController();
    const cancel = () => request.abort();
    const late = new Fault("away", `it gave no answer in ${seconds} s`);
    const timer = setTimeout(() => request.abort(late), 1000 * seconds);
    signal?.addEventListener("abort", cancel);
    try {
      const init: RequestInit = {
        headers: this.#headers,
        signal: request.signal,
        // No node may send us to another address, or leave a bad answer in a browser's cache.
        redirect: "manual",
        cache: "no-store",
      };
      // The node may just have closed a connection that was kept open, and Node.js does not retry.
      const response = await fetch(url, init).catch(() => fetch(url, init));
      return { status: response.status, headers: response.headers, text: await readBody(response) };
    } catch (error) {
      if (error instanceof Fault) throw error;
      throw request.signal.reason === late ? late : unreachable(error);
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener("abort", cancel);
      cancel();
    }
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

/** Counts as it reads, since a declared length may be false, or be that of compressed bytes. */
async function readBody({ body }: Response): Promise<string> {
  const [reader, decoder] = [body?.getReader(), new TextDecoder()];
  let [text, bytes] = ["", 0];
  for (let chunk; (chunk = (await reader?.read())?.value);) {
    bytes += chunk.length;
    if (bytes > MAX_PROOF_BYTES) {
      throw new Fault("wrong", `its answer is over the limit of ${MAX_PROOF_BYTES >> 20} MiB`);
    }
    text += decoder.decode(chunk, { stream: true });
  }
  return text + decoder.decode();
}

function errorBody(text: string): { code?: unknown; error?: unknown } {
  try {
    return Object(JSON.parse(text.slice(0, 4096))) as object;
  } catch {
    return {};
  }
}

/** Shows only the error's code, since its message could quote the address. */
function unreachable(error: unknown): Fault {
  const code = (error as { cause?: { code?: unknown } } | undefined)?.cause?.code;
  return new Fault("away", `it cannot be reached${typeof code === "string" ? ` (${code})` : ""}`);
}
