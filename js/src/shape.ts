// Checking that parsed JSON has the fields and types of a document. A shape returns its value as
// the Rust library would write it, so that equal values compare and hash alike.

import { printable, VerifyError } from "./error.js";
import { type Integer, malformed } from "./json.js";
import { parseTime } from "./time.js";

/** Checks the value at `path`, such as `plan.entries[2]`. An absent field is `undefined`. */
export type Shape<T> = (value: unknown, path: string) => T;
type Fields = Record<string, Shape<unknown>>;
type Values<F extends Fields> = { [Key in keyof F]: ReturnType<F[Key]> };

/** A kind of document, and the newest version of it that this release reads. */
export interface Format {
  kind: string;
  version: number;
}

/** Half of a surrogate pair, which UTF-8 cannot encode. */
export const LONE_SURROGATE = /\p{Cs}/u;

class Mismatch extends Error {}

/** Checks the version first, so that a newer document is refused as newer and not as malformed. */
export function readDocument<T>(json: unknown, format: Format, shape: Shape<T>): T {
  try {
    const found = version(object(json, "the document").version, "version");
    if (found > format.version) throw otherVersion(format, found);
    return shape(json, "");
  } catch (error) {
    throw error instanceof Mismatch ? malformed(format.kind, error.message) : error;
  }
}

export function otherVersion({ kind, version }: Format, found: Integer): VerifyError {
  const known = `this release reads up to version ${version}: upgrade randsolomon`;
  return new VerifyError("other_version", `this ${kind} has format version ${found}, and ${known}`);
}

/** A shape from a function that returns `undefined` for a value that is not `what`. */
export function expecting<T>(what: string, read: (value: unknown) => T | undefined): Shape<T> {
  return (value, path) => {
    const good = read(value);
    if (good !== undefined) return good;
    throw new Mismatch(value === undefined ? `${path} is missing` : `${path} must be ${what}`);
  };
}

export function integer(min: Integer, max: Integer): Shape<Integer> {
  return expecting(`a whole number from ${min} to ${max}`, (value) => {
    const isInteger = typeof value === "number" || typeof value === "bigint";
    return isInteger && value >= min && value <= max ? value : undefined;
  });
}

export const u32 = integer(0, 2 ** 32 - 1) as Shape<number>;
export const u64 = integer(0, 2n ** 64n - 1n);
export const i64 = integer(-(2n ** 63n), 2n ** 63n - 1n);
const version = integer(1, 2n ** 64n - 1n);

export const boolean = expecting("true or false", (value) =>
  typeof value === "boolean" ? value : undefined,
);

/** A string that `parse` accepts. */
export function parsed<T>(what: string, parse: (text: string) => T | undefined): Shape<T> {
  return expecting(what, (value) => (typeof value === "string" ? parse(value) : undefined));
}

export const string = parsed("Unicode text", (text) =>
  LONE_SURROGATE.test(text) ? undefined : text,
);
export const time = parsed("an RFC 3339 time", parseTime);
export const utcTime = parsed("an RFC 3339 time in UTC", (text) =>
  text.endsWith("Z") ? parseTime(text) : undefined,
);
export const chainId = parsed("a chain id", (text) => /^[\w.-]{1,50}$/.exec(text)?.[0]);

/** Bytes in hex: `length` of them, or any number. */
export function hex(length?: number): Shape<string> {
  return parsed(length ? `${2 * length} hex digits` : "bytes in hex", (text) => {
    const fits = length ? text.length === 2 * length : text.length % 2 === 0;
    return fits && !/[^\da-fA-F]/.test(text) ? text.toLowerCase() : undefined;
  });
}

export const hash = hex(32);

export function map<T, U>(shape: Shape<T>, convert: (value: T) => U): Shape<U> {
  return (value, path) => convert(shape(value, path));
}

/** A field that may be absent or `null`. */
export function optional<T>(shape: Shape<T>): Shape<T | undefined> {
  return (value, path) => (value === undefined || value === null ? undefined : shape(value, path));
}

const array = expecting("a list", (value) =>
  Array.isArray(value) ? (value as unknown[]) : undefined,
);

export const object = expecting("an object", (value) =>
  typeof value === "object" && value !== null && !Array.isArray(value)
    ? (value as Record<string, unknown>)
    : undefined,
);

export function list<T>(item: Shape<T>): Shape<T[]> {
  return (value, path) => array(value, path).map((it, index) => item(it, `${path}[${index}]`));
}

/** An object with these fields. Any other is refused, because no signature would cover it. */
export function struct<F extends Fields>(fields: F): Shape<Values<F>> {
  const names = Object.keys(fields);
  return (value, path) => {
    const given = object(value, path);
    const pathOf = (key: string) => (path ? `${path}.${key}` : key);
    const unknown = Object.keys(given).find((key) => !names.includes(key));
    if (unknown !== undefined) throw new Mismatch(`unknown field ${pathOf(printable(unknown))}`);
    const values = Object.entries(fields).map(([key, shape]) => [
      key,
      shape(given[key], pathOf(key)),
    ]);
    return Object.fromEntries(values) as Values<F>;
  };
}
