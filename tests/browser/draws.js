// Draws for the tests of /verify, made by the command on the shared localnet, and the page's controls.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";

import { withPage } from "./checks.js";
import { ROOT, pipeTo, scratch, sharedNet } from "./harness.js";

/** @import { BrowserContextOptions, Page } from "playwright-core" */

export const BUILT = join(ROOT, "src/node/http/page/verify.html");

export const PHONE = { viewport: { width: 320, height: 700 }, hasTouch: true };

/** @param {string} path */
export const fixture = (path) => readFileSync(join(ROOT, "tests/fixtures", path), "utf8");

/**
 * Plans a rehearsal of the first round, and runs it.
 * @param {string | undefined} list The text of a CSV file.
 * @param {string[]} flags
 */
export async function drawn(list, ...flags) {
  const net = await sharedNet();
  if (list !== undefined) {
    const path = join(scratch(), "list.csv");
    writeFileSync(path, list);
    flags.push(path);
  }
  const plan = pipeTo(
    "",
    "draw",
    "plan",
    "--rehearsal",
    "--round=1",
    "--chain-hash",
    net.chain_hash,
    ...flags,
  );
  const receipt = pipeTo(plan, "draw", "run", "-", "--node", net.validators[0].http);
  /** @type {{ winners: string[], plan_hash: string }} */
  const { winners, plan_hash: planHash } = JSON.parse(receipt);
  return { plan, receipt, winners, planHash, chainHash: net.chain_hash };
}

/**
 * The receipt of a draw that is not marked as a rehearsal, although its round was already public.
 * The command refuses to plan one, but a cheating organiser can write the file by hand.
 * @param {{ after: string } | { round: number }} when
 */
export async function backdated(when) {
  const net = await sharedNet();
  const plan = {
    version: 1,
    chain_hash: net.chain_hash,
    ...when,
    winners: 1,
    entries: ["Ada", "Bo"],
  };
  return pipeTo(JSON.stringify(plan), "draw", "run", "-", "--node", net.validators[0].http);
}

/**
 * Pastes the receipt's own two hashes as the published ones, and gives the verdict.
 * @param {Page} page
 * @param {string} receipt
 */
export async function pasteHashes(page, receipt) {
  const { plan_hash, plan } = JSON.parse(receipt);
  await page.getByLabel("Published plan hash").fill(plan_hash);
  await page.getByLabel("Published chain hash").fill(plan.chain_hash);
  return verdict(page);
}

/**
 * Says whether the plan was announced before its deadline, and gives the verdict.
 * @param {Page} page
 * @param {"Yes" | "No" | "I have not"} reply
 */
export async function answer(page, reply) {
  await page.getByRole("radio", { name: RegExp(`^${reply}\\b`) }).check();
  return verdict(page);
}

/**
 * A test of the page as a file on disk. It also fails if the page asks for anything at all.
 * @param {string} name
 * @param {BrowserContextOptions} options
 * @param {(page: Page) => Promise<void>} body
 */
export function offlineTest(name, options, body) {
  test(name, (t) =>
    withPage(t, options, async (page) => {
      await page.goto(pathToFileURL(BUILT).href);
      await body(page);
    }),
  );
}

/**
 * The verdict's tone and words, once there is one.
 * @param {Page} page
 */
export async function verdict(page) {
  const banner = page.locator('[role=status] > .banner:not([data-tone="busy"])');
  return `${await banner.getAttribute("data-tone")}: ${await banner.innerText()}`;
}

/**
 * Chooses a file, and gives the verdict.
 * @param {Page} page
 * @param {string | Buffer} content
 */
export async function choose(page, content) {
  const file = { name: "file.json", mimeType: "application/json", buffer: Buffer.from(content) };
  await page.setInputFiles("#file", file);
  return verdict(page);
}

/**
 * Searches, and gives the answer.
 * @param {Page} page
 * @param {string} entry
 * @param {string} [code]
 */
export async function find(page, entry, code) {
  if (code !== undefined) await page.getByLabel("Your code").fill(code);
  await page.fill("#entry", entry);
  await page.press("#entry", "Enter");
  return (await page.innerText("#found")).replace(/\s+/g, " ");
}

/** @param {Page} page */
export const winnersShown = (page) => page.locator("#content .entry:visible").allTextContents();
