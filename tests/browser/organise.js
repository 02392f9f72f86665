// What an organiser does on /draw, and the command's plans to compare with.

import { readFileSync } from "node:fs";

import { withPage } from "./checks.js";
import { pipeTo, sharedNet } from "./harness.js";
import { Link } from "./link.js";
import { pickTime, saved } from "./visit.js";

/** @import { TestContext } from "node:test" */
/** @import { BrowserContextOptions, Page } from "playwright-core" */

export const NAMES = "Ada\nBo\nChloé\nDev\nEun-ji\n";
export const PAST = "2020-01-01T00:00:00Z";
export const FUTURE = "2999-01-01T12:00:00Z";

/** @type {(page: Page, name: string) => Promise<void>} */
export const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
/** @type {(page: Page, name: string) => Promise<string>} */
export const save = async (page, name) =>
  readFileSync(await saved(page, () => press(page, name)), "utf8");
/** @type {(page: Page, state: string) => Promise<unknown>} */
export const progress = (page, state) => page.waitForSelector(`#progress[data-state=${state}]`);
/** @param {Page} page */
export const winners = (page) => page.locator("#places .entry").allTextContents();
/** @type {(page: Page, text: string | RegExp) => Promise<void>} */
export const alerted = (page, text) => page.getByRole("alert").getByText(text).waitFor();

/** @type {(page: Page, label: string | RegExp) => Promise<void>} */
export const pick = (page, label) => page.locator("#table").getByLabel(label).check();

/**
 * Pastes plain lines, of which the first is an entry.
 * @param {Page} page
 * @param {string} list
 */
export async function enter(page, list) {
  await page.fill("#names", list);
  await pick(page, "No, it is an entry");
}

/**
 * Makes a plan for FUTURE of what the form holds, and gives its file.
 * @param {Page} page
 */
export async function planOfForm(page) {
  await pickTime(page, FUTURE, "UTC");
  await press(page, "Make the plan");
  return save(page, "Save the plan");
}

/**
 * The command's plan of `list`, on the shared localnet.
 * @param {string} list
 * @param {string[]} flags
 */
export async function planOf(list, ...flags) {
  const pool = list ? ["-"] : [];
  return pipeTo(
    list,
    "draw",
    "plan",
    ...pool,
    "--chain-hash",
    (await sharedNet()).chain_hash,
    ...flags,
  );
}

/**
 * @param {Page} page
 * @param {string} list
 * @param {string} time In UTC. A plan for PAST is made as a rehearsal.
 */
export async function makePlan(page, list, time) {
  await enter(page, list);
  await page.setChecked("#rehearsal", time === PAST);
  await pickTime(page, time, "UTC");
  await press(page, "Make the plan");
}

/**
 * @param {Page} page
 * @param {string | Buffer} text
 */
export async function openPlan(page, text) {
  const [chooser] = await Promise.all([
    page.waitForEvent("filechooser"),
    press(page, "Open a saved plan"),
  ]);
  await chooser.setFiles({
    name: "plan.json",
    mimeType: "application/json",
    buffer: Buffer.from(text),
  });
}

/**
 * Runs `body` on /draw in a browser of its own, over a link that can fail.
 * @param {TestContext} t
 * @param {BrowserContextOptions} options
 * @param {(page: Page, link: Link) => Promise<void>} body
 */
export async function visit(t, options, body) {
  const link = new Link();
  const baseURL = await link.open((await sharedNet()).validators[0].http);
  t.after(() => link.close());
  await withPage(t, { baseURL, ...options }, async (page) => {
    await page.goto("/draw");
    await body(page, link);
  });
}
