// SHA-256 of a list of fields, in the encoding that the protocol uses for all its hashes.

import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex, hexToBytes } from "@noble/hashes/utils.js";

import type { Integer } from "./json.js";
import { split } from "./time.js";
import { utf8, writeUtf8 } from "./utf8.js";

type Domain =
  "approval" | "chain" | "committee" | "draw" | "draw-code" | "draw-entry" | "draw-plan";

/** A reused buffer for a length and one entry, so that hashing a million entries allocates little. */
const scratch = new Uint8Array(4096);
const scratchView = new DataView(scratch.buffer);

const fitsScratch = (text: string) => 8 + 3 * text.length <= scratch.length;

export function utf8Length(text: string): number {
  if (!/[^ -~]/.test(text)) return text.length;
  return fitsScratch(text) ? writeUtf8(text, scratch, 0) : utf8(text).length;
}

/**
 * The hash of a list of fields that starts with a domain tag.
 *
 * A byte string is its length and then its bytes. Lengths and numbers are 8 big-endian bytes.
 */
export class Transcript {
  readonly #hash = sha256.create();

  constructor(domain: Domain) {
    this.text(`randsolomon/v1/${domain}`);
  }

  /** Starts the hash of something that belongs to a chain, and to no round. */
  static ofChain(domain: Domain, chainId: string): Transcript {
    return new Transcript(domain).text(chainId).number(0);
  }

  number(number: Integer): this {
    scratchView.setBigUint64(0, BigInt(number));
    this.#hash.update(scratch.subarray(0, 8));
    return this;
  }

  time(time: string): this {
    const [seconds, nanos] = split(time);
    return this.number(seconds).number(nanos);
  }

  text(text: string): this {
    if (!fitsScratch(text)) return this.#bytes(utf8(text));
    const end = writeUtf8(text, scratch, 8);
    scratchView.setBigUint64(0, BigInt(end - 8));
    this.#hash.update(scratch.subarray(0, end));
    return this;
  }

  /** Adds a byte string that is given in hex. */
  hex(hex: string): this {
    return this.#bytes(hexToBytes(hex));
  }

  finish(): string {
    return bytesToHex(this.#hash.digest());
  }

  /** The hash of the fields so far followed by `index`. It does not change the transcript. */
  block(index: number): Uint8Array {
    scratchView.setBigUint64(0, BigInt(index));
    return this.#hash.clone().update(scratch.subarray(0, 8)).digest();
  }

  #bytes(bytes: Uint8Array): this {
    this.number(bytes.length).#hash.update(bytes);
    return this;
  }
}
