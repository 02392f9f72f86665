// One request to one node, which need not be trusted.

import { printable } from "../error.js";
import { MAX_PROOF_BYTES } from "../proof/proof.js";

/** How long a node may hold a request for a round that is near, and how long it has in all. */
const HOLD_SECONDS = 5;
const TIMEOUT_SECONDS = 15;
const MAX_RETRY_AFTER_MS = 60_000;

/** How a node failed to answer. Only one that is `wrong` gives no hope for later. */
export class Fault extends Error {
  constructor(
    readonly kind: "early" | "busy" | "away" | "wrong",
    cause: string,
  ) {
    super(cause);
  }
}

export class Node {
  /** What errors call it. A login, a path or a query may be a secret. */
  readonly name: string;
  /** The node has asked to be left alone until this `performance.now()`. */
  busyUntil = 0;
  /** Something at this address has answered as a node does. */
  #isKnown = false;
  readonly #base: URL;
  readonly #headers: Record<string, string> = {};

  /** Under the chain's hash, a node of another chain says so, and not that the round is to come. */
  constructor(url: URL, chainHash: string) {
    this.name = url.origin;
    this.#base = new URL(url);
    this.#base.pathname = `${url.pathname.replace(/\/+$/, "")}/${chainHash}/proof/`;
    this.#base.searchParams.set("wait", String(HOLD_SECONDS));
    if (url.username || url.password) {
      // `fetch` takes no login in an address.
      const byte = (_: string, digits: string) => String.fromCharCode(parseInt(digits, 16));
      const login = `${url.username}:${url.password}`.replace(/%([\da-f]{2})/gi, byte);
      this.#headers.authorization = `Basic ${btoa(login)}`;
      this.#base.username = this.#base.password = "";
    }
  }

  /** The text at `/proof/WHICH`, unchecked. It throws only a `Fault`. */
  async proof(which: string, signal: AbortSignal): Promise<string> {
    const url = new URL(this.#base);
    url.pathname += which;
    const request = new AbortController();
    const cancel = () => request.abort();
    const late = new Fault("away", `it gave no answer in ${TIMEOUT_SECONDS} s`);
    const timer = setTimeout(() => request.abort(late), 1000 * TIMEOUT_SECONDS);
    signal.addEventListener("abort", cancel);
    try {
      const init: RequestInit = {
        headers: this.#headers,
        signal: request.signal,
        // No node may send us to another address, or leave a bad answer in a browser's cache.
        redirect: "manual",
        cache: "no-store",
      };
      // The node may just have closed a connection that was kept open, and Node tries only once.
      const response = await fetch(url, init).catch(() => fetch(url, init));
      const text = await readBody(response);
      this.#isKnown ||= response.ok;
      if (response.ok) return text;
      throw this.#refusal(response, text);
    } catch (error) {
      if (error instanceof Fault) throw error;
      throw request.signal.reason === late ? late : unreachable(error);
    } finally {
      clearTimeout(timer);
      signal.removeEventListener("abort", cancel);
      cancel();
    }
  }

  #refusal({ status, headers }: Response, text: string): Fault {
    const { code, error } = errorBody(text);
    if (status === 404 && (code === "not_yet" || code === "not_signed")) {
      this.#isKnown = true;
      return new Fault("early", "it does not have the round yet");
    }
    // A browser shows a redirection as status 0.
    if (status < 400) return new Fault("wrong", "it redirects: give the address that it leads to");
    const words = typeof error === "string" ? `: ${printable(error)}` : "";
    const cause = `it answered ${status}${words}`;
    // A proxy's own refusal may pass, as when the node behind it is being replaced.
    const isProxys = this.#isKnown && code === undefined;
    if (status < 500 && status !== 408 && status !== 429 && !isProxys)
      return new Fault("wrong", cause);

    const after = headers.get("retry-after") ?? "";
    const wait = /^\d+$/.test(after) ? 1000 * Number(after) : Date.parse(after) - Date.now();
    if (Number.isNaN(wait)) return new Fault("away", cause);
    this.busyUntil = performance.now() + Math.min(wait, MAX_RETRY_AFTER_MS);
    return new Fault("busy", cause);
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

/** Only Node's code for the cause is shown, since a message could quote the address. */
function unreachable(error: unknown): Fault {
  const code = (error as { cause?: { code?: unknown } } | undefined)?.cause?.code;
  return new Fault("away", `it cannot be reached${typeof code === "string" ? ` (${code})` : ""}`);
}
