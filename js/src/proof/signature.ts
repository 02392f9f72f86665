// Ed25519 by ZIP 215, whose rules every implementation can agree on.

import { Point } from "@noble/ed25519";
import { sha512 } from "@noble/hashes/sha2.js";
import { bytesToHex, hexToBytes } from "@noble/hashes/utils.js";

/** Every proof of a chain repeats the approvals of all its committees, so good ones are kept. */
const verified = new Set<string>();
const MAX_VERIFIED = 1 << 14;

/** Whether `signature` is that of `key` on `message`. All are hex, of 64, 32 and any bytes. */
export function verifies(key: string, message: string, signature: string): boolean {
  const claim = signature + key + message;
  if (verified.has(claim)) return true;
  if (!satisfiesEquation(key, message, signature)) return false;
  if (verified.size === MAX_VERIFIED) verified.clear();
  verified.add(claim);
  return true;
}

/**
 * [8][s]B = [8]R + [8][k]A, where s is reduced, and R and A may have non-canonical encodings.
 *
 * We avoid the library's `verify`, which needs a global setting that would affect its other users.
 */
function satisfiesEquation(key: string, message: string, signature: string): boolean {
  const order = Point.CURVE().n;
  const nonce = signature.slice(0, 64);
  const [A, R, s] = [point(key), point(nonce), scalar(hexToBytes(signature.slice(64)))];
  if (!A || !R || s >= order) return false;
  const k = scalar(sha512(hexToBytes(nonce + key + message))) % order;
  const difference = R.add(A.multiply(k, false)).subtract(Point.BASE.multiply(s, false));
  return difference.clearCofactor().is0();
}

function point(hex: string): Point | undefined {
  try {
    return Point.fromHex(hex, true);
  } catch {
    return undefined;
  }
}

function scalar(littleEndian: Uint8Array): bigint {
  return BigInt(`0x${bytesToHex(littleEndian.reverse())}`);
}
