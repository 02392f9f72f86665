// Picking a time, on the device's clock or in UTC. A time is held as Unix milliseconds.

import { counted, moment } from "./words.js";

export const MINUTE_MS = 60_000;
const DAY_MS = 24 * 60 * MINUTE_MS;

const ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;

/** What was picked is not one moment. The message says why, for whoever picked it. */
export class UnclearTime extends Error {}

/** How far this device's clock is ahead of UTC at `time`. */
const offset = (time: number) => -new Date(time).getTimezoneOffset() * MINUTE_MS;

/** As the node and the command print it. */
export const rfc3339 = (time: number) => new Date(time).toISOString().replace(/\.?0*Z$/, "Z");

/** Roughly how long, in its largest unit. */
export function span(ms: number): string {
  const units = { day: DAY_MS, hour: 60 * MINUTE_MS, minute: MINUTE_MS };
  const [unit, size] = Object.entries(units).find(([, size]) => ms >= 2 * size) ?? ["second", 1000];
  return counted(Math.round(ms / size), unit);
}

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

  /** Shows `time`, to the second. It takes UTC where the device's clock would not be clear. */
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
        `${picked} comes twice in ${ZONE}, as the clocks go back: at ${moment(rfc3339(first))} and ` +
          `at ${moment(rfc3339(second))}. Choose the zone UTC, and give the one that you mean.`,
      );
    }
    return first;
  }
}
