// Times with nanoseconds, which hashes cover and a `Date` cannot hold. A time is kept as the text
// that the Rust library writes: RFC 3339 in UTC, with no trailing zeros in the fraction.

/** A release writes a year before 0000 with a sign and six digits. */
const RFC_3339 =
  /^(\d{4}|-00\d{4})(-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(?:\.(\d{1,9}))?(Z|[+-]\d\d:\d\d)$/;

/** Converts RFC 3339 text to our form. */
export function parseTime(text: string): string | undefined {
  const [, year, day, clock, fraction = "", zone] = RFC_3339.exec(text.toUpperCase()) ?? [];
  const wallClock = `${year}${day}T${clock}`;
  // `Date` would take 30 February for a day in March, so the fields must survive a round trip.
  if (wholeSeconds(`${wallClock}Z`) !== wallClock) return undefined;
  const utc = wholeSeconds(`${wallClock}${zone}`);
  return utc && `${utc}${`.${fraction}`.replace(/\.?0*$/, "")}Z`;
}

function wholeSeconds(text: string): string | undefined {
  // `toJSON` returns null for an invalid date.
  return (new Date(text).toJSON() as string | null)?.replace(".000Z", "");
}

/** Our form of a time in Unix milliseconds. */
export function fromMillis(millis: number): string {
  return new Date(millis).toISOString().replace(/\.?0*Z$/, "Z");
}

/** Unix seconds, rounded down, and the nanoseconds after them. */
export function split(time: string): [seconds: number, nanos: number] {
  const [whole, fraction = ""] = time.slice(0, -1).split(".");
  return [Date.parse(`${whole}Z`) / 1000, Number(fraction.padEnd(9, "0"))];
}

export function isBefore(a: string, b: string): boolean {
  const [[aSeconds, aNanos], [bSeconds, bNanos]] = [split(a), split(b)];
  return (aSeconds - bSeconds || aNanos - bNanos) < 0;
}
