// One GET, through whichever `fetch` the runtime has, and whose fault it is when that fails.

import { ClientError, printable } from "../error.js";
import { MAX_PROOF_BYTES } from "../proof/proof.js";
import { fromUtf8 } from "../utf8.js";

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
    message: string,
    /** The node's own error, if it answered with one. */
    readonly refusal?: { code: string; message: string },
    /** The runtime's error, if it gave one. */
    override readonly cause?: unknown,
  ) {
    super(message);
  }
}

/** It throws a `Fault`, or a `ClientError` if the runtime cannot make requests. */
export async function get(
  url: string,
  headers: Record<string, string>,
  seconds: number,
  signal: AbortSignal | undefined,
): Promise<Reply> {
  const request = new AbortController();
  const cancel = () => request.abort();
  let isLate = false;
  const timer = setTimeout(() => {
    isLate = true;
    cancel();
  }, 1000 * seconds);
  signal?.addEventListener("abort", cancel);
  try {
    // No node may send us to another address, or leave a bad answer in a browser's cache.
    const init: RequestInit = {
      headers,
      signal: request.signal,
      redirect: "manual",
      cache: "no-store",
    };
    // The node may just have closed a connection that was kept open, and Node.js does not retry.
    const response = await sent(fetch(url, init).catch(() => fetch(url, init)));
    return { status: response.status, headers: response.headers, text: await read(response) };
  } catch (error) {
    if (isLate) throw new Fault("away", `it gave no answer in ${seconds} s`);
    if (error instanceof Fault) throw error;
    const cause = conceal(error);
    const message = `this runtime cannot make the request: ${printable(String(cause))}`;
    throw new ClientError("runtime", message, [], cause);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", cancel);
    cancel();
  }
}

type Chunk = Promise<{ value?: Uint8Array | undefined }>;

/** Counts as it reads, since a declared length may be false, or be that of compressed bytes. */
async function read(response: Response): Promise<string> {
  const limit = (bytes: number) => {
    if (bytes <= MAX_PROOF_BYTES) return;
    throw new Fault("wrong", `its answer is over the limit of ${MAX_PROOF_BYTES >> 20} MiB`);
  };
  limit(Number(response.headers.get("content-length")) || 0);

  // The standard has a reader, node-fetch has an iterator, and React Native has no stream at all.
  const body = response.body as Partial<
    ReadableStream<Uint8Array> & AsyncIterable<Uint8Array>
  > | null;
  const reader = body?.getReader?.();
  const iterator = reader ? { next: (): Chunk => reader.read() } : body?.[Symbol.asyncIterator]?.();
  if (!iterator) {
    const text = await sent(response.text());
    limit(text.length);
    return text;
  }
  const chunks: Uint8Array[] = [];
  for (let chunk, bytes = 0; (chunk = (await sent(iterator.next())).value);) {
    limit((bytes += chunk.length));
    chunks.push(chunk);
  }
  return fromUtf8(chunks);
}

/** No network failure has one of these names, in any runtime. */
const BUGS = ["ReferenceError", "SyntaxError"];

/** Awaits a step that uses the network. Only these can fail for want of the node. */
async function sent<T>(step: Promise<T>): Promise<T> {
  try {
    return await step;
  } catch (error) {
    const { name, code, cause } = Object(error) as Partial<Error> & { code?: unknown };
    if (BUGS.includes(name ?? "")) throw error;
    const [system, shown] = [code ?? (Object(cause) as { code?: unknown }).code, conceal(error)];
    // With no code from the system, a refusal by the runtime looks just like a node that is down.
    const message =
      typeof system === "string"
        ? `it cannot be reached (${printable(system)})`
        : `the request failed, here or on the way (${printable(String(shown))})`;
    throw new Fault("away", message, undefined, shown);
  }
}

/** The same error, or a copy without the address if it quotes one, which may hold a secret. */
function conceal(error: unknown): unknown {
  const { name, message, code } = Object(error) as Partial<Error> & { code?: unknown };
  const safe = String(message).replace(/https?:\/\/\S+/g, "the node");
  return safe === String(message) ? error : Object.assign(new Error(safe), { name, code });
}
