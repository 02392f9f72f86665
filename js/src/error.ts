// The two errors that this package throws.

/** Why a document is refused. A code keeps its meaning, and later releases may add more. */
export type VerifyCode =
  | "bad_argument"
  | "malformed"
  | "other_version"
  | "other_chain"
  | "no_committee"
  | "approved_first"
  | "number_or_size"
  | "no_expiry"
  | "too_few_approvals"
  | "invalid_approval"
  | "not_pinned"
  | "other_validators"
  | "malformed_commit"
  | "false_signature"
  | "no_quorum"
  | "extra_votes"
  | "not_included"
  | "other_round"
  | "not_first"
  | "impossible"
  | "bad_entry"
  | "other_plan"
  | "winner_count"
  | "other_winner";

/** A proof, a plan or a receipt is refused. `code` is for programs, and `message` for people. */
export class VerifyError extends Error {
  override readonly name = "VerifyError";

  constructor(
    readonly code: VerifyCode,
    message: string,
  ) {
    super(message);
  }
}

/**
 * - `bad_argument`: the call makes no sense, and no node was asked.
 * - `unavailable`: no node answered well, and at least one was only away. Ask again later.
 * - `refused`: every node's answer was forged, of another round or chain, or nonsense.
 * - `runtime`: this runtime cannot make a request. No node is at fault, and `cause` says more.
 */
export type ClientCode = "bad_argument" | "unavailable" | "refused" | "runtime";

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
    /** The runtime's own error, if one was behind this. */
    override readonly cause?: unknown,
  ) {
    super(message);
  }
}

/** Shortens untrusted text and escapes its control characters, so that a message can quote it. */
export function printable(text: string): string {
  const start = text.length > 200 ? `${text.slice(0, 200)}…` : text;
  const escape = (char: string) => `\\u{${char.codePointAt(0)?.toString(16)}}`;
  return start.replace(/[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu, escape);
}
