// The field for picking a time, in the device's time zone or in UTC. A time is held as Unix milliseconds.

import { fromMillis } from "../../src/time.js";
import { DAY_MS, MINUTE_MS, moment } from "./words.js";

const ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;

/** The field does not name exactly one moment. The message tells the user why. */
export class UnclearTime extends Error {}

/** How far this device's clock is ahead of UTC at `time`. */
const offset = (time: number) => -new Date(time).getTimezoneOffset() * MINUTE_MS;

/** The times at which this device's clock reads `wall`: none or two, around a clock change. */
function readings(wall: number): number[] {
  const offsets = new Set([offset(wall - DAY_MS), offset(wall + DAY_MS)]);
  return [...offsets].map((by) => wall - by).filter((time) => time + offset(time) === wall);
}

/** A `datetime-local` input, and the menu that says in which zone it is meant. */
export class TimeField {
  constructor(
    readonly input: HTMLInputElement,
    private readonly zone: HTMLSelectElement,
  ) {
    zone.replaceChildren(...[...new Set([ZONE, "UTC"])].map((name) => new Option(name)));
  }

  /** Shows `time`, to the second. It switches to UTC if the local time would be ambiguous. */
  set(time: number): void {
    const wall = time + offset(time);
    const isClear = readings(wall).length === 1;
    this.zone.value = isClear ? ZONE : "UTC";
    this.input.value = new Date(isClear ? wall : time).toISOString().slice(0, -5);
  }

  /** @throws UnclearTime */
  read(): number {
    const wall = Date.parse(`${this.input.value}Z`);
    if (Number.isNaN(wall) || !/^\d{4}-/.test(this.input.value)) {
      throw new UnclearTime("Give a whole date and time, with a year of four digits.");
    }
    if (this.zone.value === "UTC") return wall;

    const picked = this.input.value.replace("T", " ");
    const [first, second] = readings(wall);
    if (first === undefined) {
      throw new UnclearTime(
        `There is no ${picked} in ${ZONE}: the clocks skip it. Pick another time.`,
      );
    }
    if (second !== undefined) {
      throw new UnclearTime(
        `${picked} comes twice in ${ZONE}, as the clocks go back: at ${moment(fromMillis(first))} and ` +
          `at ${moment(fromMillis(second))}. Choose the zone UTC, and give the one that you mean.`,
      );
    }
    return first;
  }
}
