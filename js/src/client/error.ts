/**
 * - `bad_argument`: the call makes no sense, and no node was asked.
 * - `unavailable`: no node answered well, and at least one was only away. Ask again later.
 * - `refused`: every node's answer was forged, of another round or chain, or nonsense.
 */
export type ClientCode = "bad_argument" | "unavailable" | "refused";

/** What went wrong with one node. */
export interface NodeFailure {
  /** The origin of the node's address. The rest may hold a secret. */
  node: string;
  /** What it did, or did not do. */
  cause: string;
}

/** Why the client has no answer. */
export class ClientError extends Error {
  override readonly name = "ClientError";

  constructor(
    readonly code: ClientCode,
    message: string,
    readonly failures: NodeFailure[] = [],
  ) {
    super(message);
  }
}
