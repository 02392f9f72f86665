// Asking the node that served the page. Addresses are relative, so a proxy may add a prefix.

const TIMEOUT_MS = 10_000;

/** A round by its number, or the first at or after an RFC 3339 time. */
export type When = { round: number } | { after: string };

export interface Patience {
  /** How many seconds the node may hold the request. */
  wait?: number;
  signal?: AbortSignal;
}

/** The node answered, and said no. */
export class Refusal extends Error {
  constructor(
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

export const sleep = (ms: number) => new Promise<void>((resolve) => setTimeout(resolve, ms));

/** The fields of an answer, none of them known to be there. */
export async function fields(response: Response): Promise<Record<string, unknown>> {
  return { ...((await response.json()) as object) };
}

export function request(path: string, { wait = 0, signal }: Patience = {}): Promise<Response> {
  // `AbortSignal.any` would do, but is younger than many a phone's browser.
  const end = new AbortController();
  setTimeout(() => end.abort(), TIMEOUT_MS + 1000 * wait);
  signal?.addEventListener("abort", () => end.abort(), { signal: end.signal });
  return fetch(`${path}?wait=${wait}`, {
    signal: end.signal,
    // A false answer must not outlive the fault that made it.
    cache: "no-store",
  });
}

async function get(path: string, patience?: Patience): Promise<Response> {
  const response = await request(path, patience);
  if (response.ok) return response;
  const { code, error } = await fields(response);
  if (typeof code === "string" && typeof error === "string") throw new Refusal(code, error);
  throw new Error(`the node answers with status ${response.status}`);
}

/** One chain's routes. They stand under its hash, so no cache can answer for another chain. */
export class Chain {
  private constructor(
    readonly id: string,
    readonly hash: string,
  ) {}

  /** The chain that the node says it serves. */
  static async find(): Promise<Chain> {
    const { chain_id: id, hash } = await fields(await get("info"));
    if (typeof id !== "string" || typeof hash !== "string" || !/^[0-9a-f]{64}$/.test(hash)) {
      throw new Error("the node names no chain");
    }
    return new Chain(id, hash);
  }

  address(path: string): string {
    return location.pathname.includes(`/${this.hash}/`) ? path : `${this.hash}/${path}`;
  }

  get(path: string, patience?: Patience): Promise<Response> {
    return get(this.address(path), patience);
  }

  /** A proof as the node wrote it, **unchecked**. */
  async proof(when: When, patience?: Patience): Promise<string> {
    const path = "round" in when ? `proof/${when.round}` : `proof/after/${when.after}`;
    return (await this.get(path, patience)).text();
  }
}
