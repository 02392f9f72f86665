// CometBFT's simple Merkle tree, and the shape of it that makes the app hash. Bytes are hex.

import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex, hexToBytes } from "@noble/hashes/utils.js";

import type { Integer } from "../json.js";
import { hash, object, type Shape, struct } from "../shape.js";
import { utf8 } from "../utf8.js";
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

export function roundLeaf(round: Integer, record: string): string {
  return leaf(pair(round.toString(16).padStart(16, "0"), record));
}

/** The root of the `beacons` store that `path`, lowest first, leads to from a round's record. */
export function climb(round: Integer, record: string, path: Sibling[]): string {
  return path.reduce(
    (node, step) => ("left" in step ? inner(step.left, node) : inner(node, step.right)),
    roundLeaf(round, record),
  );
}

/**
 * The root that `path` leads to from `nodes`, which are the leaves from `index` on. The path has all
 * that stands to their left, and then all to their right, each lowest first. There is no root unless
 * it has exactly the left siblings that this index calls for.
 */
export function climbRange(index: number, nodes: string[], path: Sibling[]): string | undefined {
  const lefts = index.toString(2).replace(/0/g, "").length;
  if (path.length < lefts || path.some((it, at) => "left" in it !== at < lefts)) return undefined;
  const hashes = path.map((it) => ("left" in it ? it.left : it.right));
  const [left, right] = [hashes.slice(0, lefts).reverse(), hashes.slice(lefts).reverse()];
  for (; nodes.length > 1 || index > 0 || right.length > 0; index = Math.floor(index / 2)) {
    const level = [index % 2 ? left.pop() : undefined, ...nodes].filter((it) => it !== undefined);
    nodes = [];
    for (let at = 0; at < level.length; at += 2) {
      // A last node that finds no sibling is on the tree's right edge, and moves up as it is.
      const [own, other] = [level[at] as string, level[at + 1] ?? right.pop()];
      nodes.push(other === undefined ? own : inner(own, other));
    }
  }
  return nodes[0];
}

/** It covers the chain hash, because a header names only the chain id, which a relaunch may keep. */
export function appHash(chainHash: string, beaconsRoot: string, stateHash: string): string {
  const store = (name: string, value: string) => pair(bytesToHex(utf8(name)), value);
  return root([store("beacons", beaconsRoot), store("state", chainHash + stateHash)]);
}
