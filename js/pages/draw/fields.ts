// Reading what was typed into a field.

import { flaw, normalise } from "../../src/draw/entry.js";

/** What keeps the form from making a plan, and where to mend it. */
export class FormError extends Error {
  constructor(
    readonly field: HTMLElement,
    message: string,
  ) {
    super(message);
  }
}

/** A field left empty is 0. */
export function readCount(field: HTMLInputElement, name: string, least: number): number {
  const count = field.validity.badInput ? NaN : Number(field.value);
  if (Number.isSafeInteger(count) && count >= least) return count;
  throw new FormError(field, `${name} must be a whole number from ${least}.`);
}

/** As a plan holds it, or nothing if the field is blank. */
export function readName(field: HTMLInputElement, name: string): string | undefined {
  const text = normalise(field.value);
  if (text === "") return undefined;
  const cause = flaw(text);
  if (cause !== undefined) throw new FormError(field, `${name} ${cause}.`);
  return text;
}
