// What a document may hold, by the rules of serde's derived readers. Each shape gives its value in
// the one spelling that Rust writes, so that writing a document is only a matter of layout.

import { printable } from "../error.js";
import { parseTime } from "../time.js";
import type { Reader } from "./reader.js";

/** Reads one value. With `absent`, a field of this shape may be left out. */
export type Shape<T> = ((json: Reader) => T) & { absent?: () => T };
export type Fields = Record<string, Shape<unknown>>;
export type Values<F extends Fields> = { [Key in keyof F]: ReturnType<F[Key]> };

/** A number wherever that is exact, and only otherwise a bigint. So `===` and `<` are sound. */
export type Integer = number | bigint;

export function toInteger(value: bigint): Integer {
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

function integer(min: bigint, max: bigint): Shape<Integer> {
  return (json) => {
    const text = json.number();
    if (/^(0|-?[1-9]\d{0,19})$/.test(text)) {
      const value = text.length < 16 ? Number(text) : toInteger(BigInt(text));
      if (value >= min && value <= max) return value;
    }
    return json.fail(`expected a whole number from ${min} to ${max}`);
  };
}

export const u32 = integer(0n, 2n ** 32n - 1n) as Shape<number>;
export const u64 = integer(0n, 2n ** 64n - 1n);
export const i64 = integer(-(2n ** 63n), 2n ** 63n - 1n);

export const string: Shape<string> = (json) => json.string();

export const boolean: Shape<boolean> = (json) =>
  json.take("true") || (!json.take("false") && json.expected("true or false"));

/** A string that `parse` makes something of. */
export function parsed<T>(what: string, parse: (text: string) => T | undefined): Shape<T> {
  return (json) => parse(json.string()) ?? json.fail(`expected ${what}`);
}

export const time = parsed("a time with its zone", parseTime);

/** Bytes, in either case of hex, with any white space among the digits. */
export function hex(length?: number): Shape<string> {
  return parsed(length ? `${2 * length} hex digits` : "bytes in hex", (text) => {
    const digits = text.replace(/\p{White_Space}/gu, "");
    const fits = length ? digits.length === 2 * length : digits.length % 2 === 0;
    return fits && !/[^\da-fA-F]/.test(digits) ? digits.toLowerCase() : undefined;
  });
}

export const hash = hex(32);

export const chainId = parsed("a chain id", (text) => /^[\w.-]{1,50}$/.exec(text)?.[0]);

export function map<T, U>(shape: Shape<T>, convert: (value: T, json: Reader) => U): Shape<U> {
  return (json) => convert(shape(json), json);
}

export function orElse<T, U>(shape: Shape<T>, absent: () => U): Shape<T | U> {
  return Object.assign((json: Reader) => shape(json), { absent });
}

/** A field that may be left out, or be `null`. */
export function optional<T>(shape: Shape<T>): Shape<T | undefined> {
  const nullable = (json: Reader) => (json.take("null") ? undefined : shape(json));
  return orElse(nullable, () => undefined);
}

export function list<T>(item: Shape<T>): Shape<T[]> {
  return (json) => {
    const items: T[] = [];
    json.items(() => items.push(item(json)));
    return items;
  };
}

interface Leniency {
  /** Other fields are passed over. */
  open?: true;
  /** How many fields the form of a list must have, if not all. */
  least?: number;
}

/** An object with these fields, once each. As in serde, a list of their values will also do. */
export function struct<F extends Fields>(fields: F, lenient: Leniency = {}): Shape<Values<F>> {
  const keys = Object.keys(fields);
  return (json) => {
    const found = new Map<string, unknown>();
    const member = (key: string) => {
      if (lenient.open && !keys.includes(key)) return json.skip();
      if (found.has(key)) json.fail(`duplicate field \`${key}\``);
      found.set(key, field(json, fields, key)(json));
    };
    if (json.peek() === "[") {
      json.items(() => member(keys[found.size] ?? json.expected("an object")));
      if (found.size < (lenient.least ?? keys.length)) json.fail("expected an object");
    } else {
      json.members(member);
    }
    return complete(json, fields, found);
  };
}

export function field(json: Reader, fields: Fields, key: string): Shape<unknown> {
  const shape = Object.hasOwn(fields, key) ? fields[key] : undefined;
  return shape ?? json.fail(`unknown field \`${printable(key)}\``);
}

/** The values that were `found`, in the order of `fields`, with defaults for the rest. */
export function complete<F extends Fields>(json: Reader, fields: F, found: Map<string, unknown>) {
  const values: Record<string, unknown> = {};
  for (const key of Object.keys(fields)) {
    const absent = fields[key]?.absent;
    if (found.has(key)) values[key] = found.get(key);
    else values[key] = absent ? absent() : json.fail(`missing field \`${key}\``);
  }
  return values as Values<F>;
}
