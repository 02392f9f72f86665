// CometBFT's simple Merkle tree, and the shape of it that makes the app hash. Bytes are hex.

import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex, hexToBytes } from "@noble/hashes/utils.js";

import { utf8 } from "../hash.js";
import type { Integer } from "../json.js";
import { hash, object, type Shape, struct } from "../shape.js";
import { withLength } from "./protobuf.js";

/** The root of a subtree beside a path, and the side on which it stands. */
export type Sibling = { left: string } | { right: string };

const [left, right] = [struct({ left: hash }), struct({ right: hash })];

export const sibling: Shape<Sibling> = (value, path) =>
  "left" in object(value, path) ? left(value, path) : right(value, path);

export function digest(hex: string): string {
  return bytesToHex(sha256(hexToBytes(hex)));
}

const leaf = (item: string) => digest(`00${item}`);
const inner = (left: string, right: string) => digest(`01${left}${right}`);
const pair = (key: string, value: string) => withLength(key) + withLength(digest(value));

export function root(items: string[]): string {
  if (items.length < 2) return items[0] === undefined ? digest("") : leaf(items[0]);
  // A tree splits at the largest power of two below its size.
  const split = 2 ** (31 - Math.clz32(items.length - 1));
  return inner(root(items.slice(0, split)), root(items.slice(split)));
}

/** The root of the `beacons` store that `path`, lowest first, leads to from a round's record. */
export function climb(round: Integer, record: string, path: Sibling[]): string {
  return path.reduce(
    (node, step) => ("left" in step ? inner(step.left, node) : inner(node, step.right)),
    leaf(pair(round.toString(16).padStart(16, "0"), record)),
  );
}

/** It covers the chain hash, because a header names only the chain id, which a relaunch may keep. */
export function appHash(chainHash: string, beaconsRoot: string, stateHash: string): string {
  const store = (name: string, value: string) => pair(bytesToHex(utf8(name)), value);
  return root([store("beacons", beaconsRoot), store("state", chainHash + stateHash)]);
}
