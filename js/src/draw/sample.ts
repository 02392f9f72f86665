// Turning a plan's hash and a random value into the positions of the winners, with no bias.

import { Transcript } from "../hash.js";

/** The endless run of 64-bit words that one draw consumes. */
export type Words = () => bigint;

export function words(planHash: string, randomness: string): Words {
  const seed = new Transcript("draw").hex(planHash).hex(randomness);
  let [block, taken] = [new DataView<ArrayBufferLike>(new ArrayBuffer(0)), 0];
  return () => {
    if (taken % 4 === 0) block = new DataView(seed.block(taken / 4).buffer);
    return block.getBigUint64(8 * (taken++ % 4));
  };
}

/**
 * A uniform number below `bound`, which is not 0. A word is passed over if it falls in the last,
 * incomplete run of `bound` values, which would favour the small results.
 */
export function below(bound: bigint, next: Words): bigint {
  for (;;) {
    const word = next();
    const rest = word % bound;
    if (word - rest + bound <= 0x1_0000_0000_0000_0000n) return rest;
  }
}

/** A uniform integer from `min` to `max`. Their distance may be too large for a number. */
export function between(min: number, max: number, next: Words): number {
  return Number(BigInt(min) + below(BigInt(max) - BigInt(min) + 1n, next));
}

/**
 * The first `count` places of a Fisher-Yates shuffle of the integers from `min` to `max`.
 * Only what has moved is stored, so their number costs nothing.
 */
export function distinct(min: number, max: number, count: number, next: Words): number[] {
  const moved = new Map<number, number>();
  return Array.from({ length: count }, (_, index) => {
    const place = min + index;
    const other = between(place, max, next);
    const taken = moved.get(other) ?? other;
    moved.set(other, moved.get(place) ?? place);
    return taken;
  });
}

/**
 * `count` positions, each drawn in proportion to its weight among those that are left.
 *
 * The running sums are a Fenwick tree: node n holds the sum of the `n & -n` weights that end with
 * the nth. Every sum is exact, since the total is below 2⁵³.
 */
export function weighted(weights: number[], count: number, next: Words): number[] {
  const sums = new Float64Array(weights.length + 1);
  const add = (position: number, weight: number) => {
    for (let node = position + 1; node < sums.length; node += node & -node) {
      sums[node] = (sums[node] ?? 0) + weight;
    }
  };
  weights.forEach((weight, position) => add(position, weight));
  let total = weights.reduce((sum, weight) => sum + weight, 0);

  return Array.from({ length: count }, () => {
    let [position, rest] = [0, between(0, total - 1, next)];
    for (let step = 1 << (31 - Math.clz32(sums.length)); step > 0; step >>= 1) {
      const sum = sums[position + step] ?? Infinity;
      if (sum > rest) continue;
      position += step;
      rest -= sum;
    }
    const weight = weights[position] ?? 0;
    add(position, -weight);
    total -= weight;
    return position;
  });
}
