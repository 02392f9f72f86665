// CometBFT's block header: its JSON form, and its hash.

import { chainId, map, optional, parsed, struct, u32, utcTime } from "../shape.js";
import { root } from "./merkle.js";
import { bytes, integer, message, text, timestamp } from "./protobuf.js";

/** CometBFT writes a 64-bit integer as a string. */
const decimal = parsed("a whole number in a string", (text) =>
  /^(?:0|[1-9]\d{0,19})$/.test(text) && BigInt(text) < 2n ** 64n ? text : undefined,
);

/** CometBFT writes hex in capitals, and a missing hash as an empty string. */
function upperHex(...lengths: number[]) {
  return parsed("a hash in capital hex digits", (text) =>
    lengths.includes(text.length / 2) && /^[\dA-F]*$/.test(text) ? text : undefined,
  );
}
const hash = upperHex(0, 32);

export type BlockId = ReturnType<typeof blockId>;
const blockId = struct({ hash, parts: struct({ total: u32, hash }) });

export type Header = ReturnType<typeof header>;
export const header = struct({
  version: struct({ block: decimal, app: decimal }),
  chain_id: chainId,
  height: decimal,
  time: utcTime,
  last_block_id: map(optional(blockId), (id) => id ?? null),
  last_commit_hash: hash,
  data_hash: hash,
  validators_hash: hash,
  next_validators_hash: hash,
  consensus_hash: hash,
  app_hash: hash,
  last_results_hash: hash,
  evidence_hash: hash,
  proposer_address: upperHex(20),
});

export function encodeBlockId(id: BlockId | null): string {
  const parts = id ? integer(1, id.parts.total) + bytes(2, id.parts.hash) : "";
  return bytes(1, id?.hash ?? "") + message(2, parts);
}

export function hashHeader(header: Header): string {
  const hashes = [
    header.last_commit_hash,
    header.data_hash,
    header.validators_hash,
    header.next_validators_hash,
    header.consensus_hash,
    header.app_hash,
    header.last_results_hash,
    header.evidence_hash,
    header.proposer_address,
  ];
  return root([
    integer(1, BigInt(header.version.block)) + integer(2, BigInt(header.version.app)),
    text(1, header.chain_id),
    integer(1, BigInt(header.height)),
    timestamp(header.time),
    encodeBlockId(header.last_block_id),
    ...hashes.map((hash) => bytes(1, hash)),
  ]);
}
