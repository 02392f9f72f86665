// Times, to the nanosecond. One is held as the text that Rust prints: in UTC, with no spare zeros.

const SECOND = 1_000_000_000n;

/** The first and the last second that Rust's `Timestamp` holds. */
const [MIN, MAX] = [-377_705_023_201n, 253_402_207_200n];

// What the `jiff` crate reads: ISO 8601 with or without separators, and RFC 9557's annotations.
const DATE = /^(\d{4}|[+-]00\d{4})(-?)(\d\d)\2(\d\d)[Tt ]/;
const CLOCK = /^(\d\d)(?:(:?)([0-5]\d)(?:\2([0-5]\d|60)(?:[.,](\d{1,9}))?)?)?/;
// No group repeats in these two, since each repeat would take room on the stack.
const ZONE = /^\[!?(?:[+-](?:[01]\d|2[0-5])(?::?[0-5]\d)?|(?![^\]]*\/[^a-z_.])[a-z_.][\w.+/-]*)\]/i;
const NOTE = /\[[a-z_][a-z\d_-]*=(?![^\]]*-[\]-])[a-zA-Z\d][a-zA-Z\d-]*\]/gy;

/** Reads a time in any spelling that Rust does. */
export function parseTime(text: string): string | undefined {
  let rest = text;
  const take = (pattern: RegExp) => {
    const match = pattern.exec(rest);
    rest = rest.slice(match?.[0].length ?? 0);
    return match;
  };
  const [date, clock, sign] = [take(DATE), take(CLOCK), take(/^[Zz+-]/)?.[0]];
  if (!date || !clock || !sign || date[1] === "-000000" || Number(clock[1]) > 23) return;
  const day = midnight(Number(date[1]), Number(date[3]), Number(date[4]));
  if (day === undefined) return;

  let nanos = day + sinceMidnight(clock);
  if (sign === "+" || sign === "-") {
    const offset = take(CLOCK);
    if (!offset || Number(offset[1]) > 25 || offset[4] === "60") return;
    nanos += sign === "+" ? -sinceMidnight(offset) : sinceMidnight(offset);
  }
  take(ZONE);
  const fits = nanos >= MIN * SECOND && nanos < (MAX + 1n) * SECOND;
  return fits && rest.replace(NOTE, "") === "" ? format(nanos) : undefined;
}

/** Reads a header's time, which is for tendermint-rs and has rules of its own. */
export function parseEngineTime(text: string): string | undefined {
  const match = /^(\d{4})-(\d\d)-(\d\d)[^\x80-\uffff](\d\d:\d\d:\d\d(?:\.\d+)?)Z$/.exec(text);
  const clock = match?.[4] && CLOCK.exec(match[4]);
  if (!match || !clock || !clock[4] || Number(clock[1]) > 23 || match[1] === "0000") return;
  const day = midnight(Number(match[1]), Number(match[2]), Number(match[3]));
  if (day === undefined) return;

  if (clock[4] === "60") {
    // A leap second ends a month, and counts as that month's last nanosecond.
    const next = day + (sinceMidnight(clock) / SECOND) * SECOND + SECOND;
    return format(next).endsWith("-01T00:00:00Z") ? format(next - 1n) : undefined;
  }
  const nanos = day + sinceMidnight(clock);
  // The start of 1970 is protobuf's way to say that there is no time.
  return nanos === 0n ? undefined : format(nanos);
}

/** Seconds since 1970, and nanoseconds that count forward, of a time as it is held. */
export function split(time: string): [seconds: number, nanos: number] {
  const [whole, fraction = ""] = time.slice(0, -1).split(".");
  return [Date.parse(`${whole}Z`) / 1000, Number(fraction.padEnd(9, "0"))];
}

export function isBefore(a: string, b: string): boolean {
  const [[aSeconds, aNanos], [bSeconds, bNanos]] = [split(a), split(b)];
  return (aSeconds - bSeconds || aNanos - bNanos) < 0;
}

function midnight(year: number, month: number, day: number): bigint | undefined {
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  const exists = date.getUTCMonth() === month - 1 && date.getUTCDate() === day;
  return exists ? BigInt(date.getTime()) * 1_000_000n : undefined;
}

/** A leap second counts as the second before it. */
function sinceMidnight([, hour, , minute = "0", second = "0", fraction = ""]: string[]): bigint {
  const seconds = 3600 * Number(hour) + 60 * Number(minute) + Math.min(Number(second), 59);
  return BigInt(seconds) * SECOND + BigInt(fraction.padEnd(9, "0"));
}

function format(nanos: bigint): string {
  const fraction = ((nanos % SECOND) + SECOND) % SECOND;
  const whole = new Date(Number((nanos - fraction) / 1_000_000n)).toISOString().slice(0, -5);
  return `${whole}${`.${String(fraction).padStart(9, "0")}`.replace(/\.?0*$/, "")}Z`;
}
