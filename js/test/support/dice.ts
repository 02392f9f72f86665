import { createHash } from "node:crypto";

/** Seeded choices. RANDSOLOMON_SEED gives every test another run. */
export class Dice {
  #bytes = Buffer.alloc(0);
  #blocks = 0;

  constructor(private readonly name: string) {}

  below(bound: number): number {
    return this.#take(4).readUInt32BE() % bound;
  }

  oneIn(chances: number): boolean {
    return this.below(chances) === 0;
  }

  pick<T>(items: readonly T[]): T {
    if (items.length === 0) throw new RangeError("there is nothing to pick");
    return items[this.below(items.length)] as T;
  }

  /** Mostly `usual`, and once in `chances` one of the others. */
  mostly<T>(chances: number, usual: T, ...others: T[]): T {
    return this.oneIn(chances) ? this.pick(others) : usual;
  }

  hex(bytes = 32): string {
    return this.#take(bytes).toString("hex");
  }

  #take(count: number): Buffer {
    if (this.#bytes.length < count) {
      const seed = `${process.env.RANDSOLOMON_SEED ?? 0} ${this.name} ${this.#blocks++}`;
      this.#bytes = createHash("shake256", { outputLength: 4096 }).update(seed).digest();
    }
    const taken = this.#bytes.subarray(0, count);
    this.#bytes = this.#bytes.subarray(count);
    return taken;
  }
}

export function times<T>(count: number, make: (index: number) => T): T[] {
  return Array.from({ length: count }, (_, index) => make(index));
}
