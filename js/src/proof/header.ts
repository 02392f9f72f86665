// CometBFT's block header, as tendermint-rs reads and hashes it.

import { part, record } from "../json/part.js";
import { chainId, map, orElse, parsed, type Shape, u32 } from "../json/shapes.js";
import { parseEngineTime } from "../time.js";
import { root } from "./merkle.js";
import { bytes, integer, message, text, timestamp } from "./protobuf.js";

/** An integer below 2^`bits`, in a string. Rust takes a plus sign and leading zeros. */
function decimal(bits: bigint, { signed = false } = {}): Shape<string> {
  return parsed("a whole number in a string", (text) => {
    const digits = signed && /^-0+$/.test(text) ? "0" : /^\+?0*(\d{1,20})$/.exec(text)?.[1];
    return digits && BigInt(digits) < 2n ** bits ? digits : undefined;
  });
}

/** Bytes of one of these lengths, or of any, in one case of hex. `null` stands for none. */
function engineHex(...lengths: number[]): Shape<string> {
  return (json) => {
    const digits = json.take("null") ? "" : json.string();
    const fits = lengths.length ? lengths.includes(digits.length / 2) : digits.length % 2 === 0;
    if (fits && /^(?:[\dA-F]*|[\da-f]*)$/.test(digits)) return digits.toUpperCase();
    return json.fail("expected a hash in hex");
  };
}

const hash = engineHex(0, 32);
const total: Shape<number> = (json) => (json.peek() === '"' ? +decimal(32n)(json) : u32(json));

export type BlockId = ReturnType<typeof blockId>;
const blockId = record({ hash, parts: record({ total, hash }) });

const lastBlockId: Shape<BlockId | null> = (json) => {
  if (json.take("null")) return null;
  const id = blockId(json);
  return id.hash || id.parts.total || id.parts.hash ? id : json.fail("the last block is empty");
};

const fields = part({
  version: record({ block: decimal(64n), app: orElse(decimal(64n), () => "0") }),
  chain_id: chainId,
  height: decimal(63n, { signed: true }),
  time: parsed("a time in UTC", parseEngineTime),
  last_block_id: orElse(lastBlockId, () => null),
  last_commit_hash: hash,
  data_hash: hash,
  validators_hash: hash,
  next_validators_hash: hash,
  consensus_hash: hash,
  app_hash: engineHex(),
  last_results_hash: hash,
  evidence_hash: hash,
  proposer_address: engineHex(20),
});

export type Header = ReturnType<typeof header>;
export const header = map(fields, (header, json) =>
  header.height === "1" && header.last_block_id ? json.fail("block 1 has no last block") : header,
);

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
