// An entrant's secret in a private draw, and the salted hash that stands for them.

import { Transcript } from "../hash.js";

/** Crockford's base 32, which has no two characters that look alike. */
const ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ";
const LENGTH = 25;

/** How many hex digits of a sealed entry depend on the code alone. */
export const LOCATOR_DIGITS = 16;

/** 125 random bits, as characters. */
export function newCode(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(LENGTH));
  return Array.from(bytes, (byte) => ALPHABET.charAt(byte % 32)).join("");
}

/** Takes a code as it is retyped, or as a word processor leaves it. */
export function readCode(text: string): string | undefined {
  const kept = text.replace(/[\p{White_Space}\u2010-\u2015\u2212-]/gu, "");
  if (kept.length !== LENGTH || /[^\da-tv-zA-TV-Z]/.test(kept)) return undefined;
  return kept.toUpperCase().replaceAll("O", "0").replace(/[IL]/g, "1");
}

export function showCode(code: string): string {
  return code.replace(/.{5}(?!$)/g, "$&-");
}

/** How this code's sealed entry begins, whatever the entry. */
export function locator(code: string): string {
  return new Transcript("draw-code").text(code).finish().slice(0, LOCATOR_DIGITS);
}

/**
 * What stands in a private plan for a normal `entry`. The locator lets the code alone find it.
 * The rest binds the entry, so that an organiser cannot give one ticket to two people.
 */
export function seal(code: string, entry: string): string {
  const hash = new Transcript("draw-entry").text(code).text(entry).finish();
  return locator(code) + hash.slice(0, -LOCATOR_DIGITS);
}
