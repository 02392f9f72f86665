// Ed25519 keys for tests, of every kind on which implementations differ.

import { createHash } from "node:crypto";

import { Point } from "@noble/ed25519";

import { times } from "./dice.js";

export const ORDER = Point.CURVE().n;

/** A point as it is spelled, and the logarithm of its part of prime order. */
export interface Element {
  hex: string;
  scalar: bigint;
}

/** One nonce serves every message. That is quick, and there is no secret to keep. */
export interface Key extends Element {
  nonce: Element;
}

export function toScalar(hex: string): bigint {
  return BigInt(`0x${Buffer.from(hex, "hex").reverse().toString("hex")}`);
}

export function fromScalar(scalar: bigint): string {
  return Buffer.from(scalar.toString(16).padStart(64, "0"), "hex").reverse().toString("hex");
}

const EIGHTH = Point.fromHex("c7176a703d4dd84fba3c0b760d10670f2a2053fa2c39ccc64ec7fd7792ac037a");
const TORSION = times(8, (index) => EIGHTH.multiply(BigInt(index), false));

/** The eight points of small order, in all 14 of their spellings. */
export const SMALL_ORDER: Element[] = [
  ...TORSION.map((point) => point.toHex()),
  `01${"00".repeat(30)}80`,
  `ec${"ff".repeat(31)}`,
  ...["ed", "ee"].flatMap((low) => ["7f", "ff"].map((high) => low + "ff".repeat(30) + high)),
].map((hex) => ({ hex, scalar: 0n }));

export const NOT_A_POINT: Element = { hex: `02${"00".repeat(31)}`, scalar: 0n };

const sha512 = (bytes: Buffer | string) => createHash("sha512").update(bytes).digest("hex");

/** With `torsion`, the point lies outside the group of prime order. */
export function element(name: string, torsion = 0): Element {
  const scalar = toScalar(sha512(name)) % ORDER;
  const point = Point.BASE.multiply(scalar).add(TORSION[torsion] ?? Point.ZERO);
  return { hex: point.toHex(), scalar };
}

const honest = new Map<string, Key>();

export function key(name: string): Key {
  const made = honest.get(name) ?? { ...element(name), nonce: element(`${name} nonce`) };
  honest.set(name, made);
  return made;
}

export function sign({ hex, scalar, nonce }: Key, message: string): string {
  const challenge = toScalar(sha512(Buffer.from(nonce.hex + hex + message, "hex")));
  return nonce.hex + fromScalar((nonce.scalar + challenge * scalar) % ORDER);
}
