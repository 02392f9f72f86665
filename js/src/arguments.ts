// Checking the arguments of public functions. A mistake must throw: a misspelt option would
// otherwise skip a check, and look as if the check had passed.

import { printable } from "./error.js";
import { parseTime } from "./time.js";

/** What an argument must be, and a function that normalises it or returns `undefined`. */
export type Rule<T> = [what: string, read: (value: unknown) => T | undefined];

type Rules = Record<string, Rule<unknown>>;
type Values<R extends Rules> = { [Key in keyof R]: R[Key] extends Rule<infer T> ? T : never };

export const hash: Rule<string> = [
  "64 hex digits",
  (value) =>
    typeof value === "string" ? /^[\da-f]{64}$/.exec(value.trim().toLowerCase())?.[0] : undefined,
];

export const round: Rule<number> = [
  "a whole number from 1",
  (value) => (Number.isSafeInteger(value) && Number(value) >= 1 ? Number(value) : undefined),
];

export const time: Rule<string> = [
  "a Date, or a time with its zone such as 2027-03-01T18:00:00Z",
  (value) => {
    // `instanceof` fails for a Date from another frame. An invalid Date's `toJSON` returns null.
    const isDate = Object.prototype.toString.call(value) === "[object Date]";
    const text = isDate ? (value as Date).toJSON() : value;
    return typeof text === "string" ? parseTime(text) : undefined;
  },
];

export const boolean: Rule<boolean> = [
  "true or false",
  (value) => (typeof value === "boolean" ? value : undefined),
];

export const jsonText: Rule<string> = [
  "its JSON text, as a string",
  (value) => (typeof value === "string" ? value : undefined),
];

/** Checks arguments, and throws a `bad_argument` of the caller's own kind of error. */
export class Arguments {
  constructor(private readonly Refusal: new (code: "bad_argument", message: string) => Error) {}

  one<T>(name: string, value: unknown, [what, read]: Rule<T>): T {
    const good = read(value);
    if (good === undefined) throw new this.Refusal("bad_argument", `${name} must be ${what}`);
    return good;
  }

  /** Only `undefined` leaves an option out. */
  options<Needed extends Rules, Optional extends Rules>(
    given: unknown,
    needed: Needed,
    optional: Optional,
  ): Values<Needed> & Partial<Values<Optional>> {
    const rules = { ...needed, ...optional };
    const names = Object.keys(rules);
    if (Object.prototype.toString.call(given) !== "[object Object]") {
      throw new this.Refusal(
        "bad_argument",
        `the options must be an object: { ${names.join(", ")} }`,
      );
    }
    const options = given as Record<string, unknown>;
    const unknown = Object.keys(options).find((name) => !names.includes(name));
    if (unknown !== undefined) {
      const message = `there is no option \`${printable(unknown)}\`, only ${names.join(", ")}`;
      throw new this.Refusal("bad_argument", message);
    }
    const values = Object.entries<Rule<unknown>>(rules)
      .filter(([name]) => name in needed || options[name] !== undefined)
      .map(([name, rule]) => [name, this.one(`\`${name}\``, options[name], rule)]);
    return Object.fromEntries(values) as Values<Needed> & Partial<Values<Optional>>;
  }
}
