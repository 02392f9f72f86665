// The few protobuf encodings that a proof hashes. Bytes are hex strings, so `+` concatenates them.

import { bytesToHex } from "@noble/hashes/utils.js";

import type { Integer } from "../json.js";
import { split } from "../time.js";
import { utf8 } from "../utf8.js";

export function varint(value: Integer): string {
  const bytes = [];
  let rest = BigInt.asUintN(64, BigInt(value));
  for (; rest > 0x7f; rest >>= 7n) bytes.push(Number(rest & 0x7fn) | 0x80);
  return bytesToHex(Uint8Array.of(...bytes, Number(rest)));
}

export function withLength(hex: string): string {
  return varint(hex.length / 2) + hex;
}

/** A message is written even when empty. Each other field is left out at zero. */
export function message(field: number, hex: string): string {
  return varint(8 * field + 2) + withLength(hex);
}

export function bytes(field: number, hex: string): string {
  return hex && message(field, hex);
}

export function text(field: number, value: string): string {
  return bytes(field, bytesToHex(utf8(value)));
}

export function integer(field: number, value: Integer): string {
  return value ? varint(8 * field) + varint(value) : "";
}

export function fixed64(field: number, value: Integer): string {
  const view = new DataView(new ArrayBuffer(8));
  view.setBigUint64(0, BigInt(value), true);
  return value ? varint(8 * field + 1) + bytesToHex(new Uint8Array(view.buffer)) : "";
}

/** The fields of a Timestamp. */
export function timestamp(time: string): string {
  const [seconds, nanos] = split(time);
  return integer(1, seconds) + integer(2, nanos);
}
