// Numbers and times, as the pages write and read them.

import { normalise } from "../../src/draw/entry.js";

export const MINUTE_MS = 60_000;
export const DAY_MS = 24 * 60 * MINUTE_MS;

export const figure = (number: number | bigint): string => number.toLocaleString("en");

/** A comma or a space may only mark thousands, so that `1,5` is never taken for 15. */
export function wholeNumber(text: string): number | undefined {
  const plain = normalise(text.normalize("NFKC")).replace("\u2212", "-");
  if (!/^[-+]?(\d+|[1-9]\d{0,2}((,\d{3})+|( \d{3})+))$/.test(plain)) return undefined;
  // Adding 0 turns -0 into 0.
  const number = Number(plain.replace(/[, ]/g, "")) + 0;
  return Number.isSafeInteger(number) ? number : undefined;
}

/** "1 winner", "1,000 winners". */
export const counted = (number: number | bigint, one: string, many = `${one}s`): string =>
  `${figure(number)} ${Number(number) === 1 ? one : many}`;

/** Roughly how long, in its largest unit. */
export function span(ms: number): string {
  const units = { day: DAY_MS, hour: 60 * MINUTE_MS, minute: MINUTE_MS };
  const [unit, size] = Object.entries(units).find(([, size]) => ms >= 2 * size) ?? ["second", 1000];
  return counted(Math.round(ms / size), unit);
}

/** From RFC 3339 in UTC, to the second. */
export const moment = (time: string): string =>
  time.replace("T", " ").replace(/(\.\d+)?Z$/, " UTC");

/** The same moment by the reader's clock, with its zone. */
function localMoment(time: string): string | undefined {
  const date = new Date(time.replace(/\.\d+/, ""));
  if (Number.isNaN(date.getTime()) || date.getTimezoneOffset() === 0) return undefined;
  return date.toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "long" });
}

/** In UTC, and by the reader's clock where that differs. */
export function bothMoments(time: string): string {
  const local = localMoment(time);
  return local ? `${moment(time)} (${local})` : moment(time);
}

/** An error's clause as a sentence. */
export const sentence = (clause: string): string =>
  clause.charAt(0).toUpperCase() + clause.slice(1) + (/[.?!]$/.test(clause) ? "" : ".");
