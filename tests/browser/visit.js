// What the tests of the live page and of /draw both do, as a visitor or as the node.

import { join } from "node:path";

import { scratch, sharedNet } from "./harness.js";

/** @import { Page } from "playwright-core" */

/** What a lying node would like the value to be. */
export const FALSE_VALUE = "f00dface".repeat(8);

/**
 * Asks the shared localnet.
 * @param {string} path
 */
export async function api(path) {
  return (await fetch(`${(await sharedNet()).validators[0].http}/${path}`)).json();
}

/**
 * From now on the node's proofs claim FALSE_VALUE, and are otherwise true.
 * @param {Page} page
 */
export function falsify(page) {
  return page.route("**/proof/**", async (route) => {
    const response = await route.fetch();
    const json = await response.json();
    if (json.beacon) json.beacon.randomness = FALSE_VALUE;
    await route.fulfill({ response, json });
  });
}

/**
 * From now on, the node's answers say that it is `clock` there, and that its latest round was made
 * at `round`.
 * @param {Page} page
 * @param {{ clock: string, round: string }} times The test may change these later.
 */
export function setNodeTime(page, times) {
  return page.route(/\/(info|health|public\/latest)\?/, async (route) => {
    const response = await route.fetch();
    const json = await response.json();
    if (json.time) json.time = times.round;
    const date = new Date(times.clock).toUTCString();
    await route.fulfill({ status: response.status(), json, headers: { date } });
  });
}

/**
 * @param {Page} page
 * @param {string} time What the clock reads, in ISO 8601. Whatever follows the seconds is dropped.
 * @param {string} zone
 */
export async function pickTime(page, time, zone) {
  await page.fill("#time", time.slice(0, 19).replace(/(T..:..):00$/, "$1"));
  await page.getByLabel("Time zone").selectOption(zone);
}

/**
 * The path of the file that `press` makes the page save.
 * @param {Page} page
 * @param {() => Promise<void>} press
 */
export async function saved(page, press) {
  const [download] = await Promise.all([page.waitForEvent("download"), press()]);
  const path = join((folder ??= scratch()), download.suggestedFilename());
  await download.saveAs(path);
  return path;
}

/** @type {string | undefined} */
let folder;
