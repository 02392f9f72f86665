// What every page is held to. Screenshots go to target/screenshots.

import assert from "node:assert/strict";
import { join, resolve } from "node:path";

import { DEADLINE_MS, ROOT, sharedBrowser, waitFor } from "./harness.js";

/** @import { TestContext } from "node:test" */
/** @import { BrowserContext, BrowserContextOptions, Page } from "playwright-core" */

/** Each size and scheme that a page must look right in. */
const LOOKS = /** @type {const} */ (["light", "dark"]).flatMap((colorScheme) =>
  Object.entries({ phone: 320, desktop: 1100 }).map(([device, width]) => ({
    name: `${device}-${colorScheme}`,
    colorScheme,
    viewport: { width, height: 700 },
  })),
);

/**
 * Runs `body` on a blank page with a profile of its own. It fails if the page throws, breaks its
 * own policy, or asks anything of an origin other than `options.baseURL`'s.
 * @param {TestContext} t
 * @param {BrowserContextOptions} options
 * @param {(page: Page) => Promise<void>} body
 */
export async function withPage(t, options, body) {
  const permissions = ["clipboard-read", "clipboard-write"];
  const context = await (await sharedBrowser()).newContext({ permissions, ...options });
  t.after(() => context.close());
  context.setDefaultTimeout(DEADLINE_MS);
  if (process.env.RANDSOLOMON_PAGES) await servePagesFrom(context, process.env.RANDSOLOMON_PAGES);

  /** @type {string[]} */
  const faults = [];
  const origin = options.baseURL ? new URL(options.baseURL).origin : "null";
  context.on("weberror", (thrown) => faults.push(thrown.error().message));
  context.on("request", (sent) => new URL(sent.url()).origin !== origin && faults.push(sent.url()));
  context.on(
    "console",
    (line) => /Security Policy|Trusted/.test(line.text()) && faults.push(line.text()),
  );
  await body(await context.newPage());
  assert.deepEqual(faults, []);
}

/**
 * Takes the built pages from a folder and not from the node, to try a change with no `cargo build`.
 * @param {BrowserContext} context
 * @param {string} folder
 */
function servePagesFrom(context, folder) {
  const pages = /^http:[^?]*\/(?:page\/([\w.]+)|(verify|draw))?$/;
  return context.route(pages, (route) => {
    const [, asset, page = "live"] = pages.exec(route.request().url()) ?? [];
    return route.fulfill({ path: resolve(ROOT, folder, asset ?? `${page}.html`) });
  });
}

/**
 * Presses Tab until `selector` has the focus, which must show.
 * @param {Page} page
 * @param {string} selector
 */
export async function tabTo(page, selector) {
  const target = page.locator(`${selector}:focus-visible`);
  for (let presses = 0; (await target.count()) === 0; presses++) {
    assert(presses < 40, `Tab does not reach ${selector}`);
    await page.keyboard.press("Tab");
  }
  assert.equal(await target.evaluate((it) => getComputedStyle(it).outlineStyle), "solid");
  return target;
}

/**
 * @param {Page} page
 * @param {string} name
 */
export const screenshot = (page, name) =>
  page.screenshot({ path: join(ROOT, "target/screenshots", `${name}.png`), fullPage: true });

/**
 * In each size and scheme, the page fits, with `box`, and `selectors` are legible.
 * @param {Page} page
 * @param {string} shot How the names of its screenshots start.
 * @param {string} box
 * @param {string[]} selectors
 */
export async function assertLooks(page, shot, box, selectors) {
  for (const { name, colorScheme, viewport } of LOOKS) {
    await page.setViewportSize(viewport);
    await page.emulateMedia({ colorScheme });
    await screenshot(page, `${shot}-${name}`);
    await assertFits(page, box);
    await assertLegible(page, ...selectors);
  }
}

/**
 * Waits until each of `selectors` lies wholly inside the window, with nothing over it.
 * @param {Page} page
 * @param {string[]} selectors
 */
export async function assertInSight(page, ...selectors) {
  for (const selector of selectors) {
    const isInSight = (/** @type {Element} */ it) => {
      const { top, bottom, left, width } = it.getBoundingClientRect();
      const isOnTop = it.contains(document.elementFromPoint(left + width / 2, (top + bottom) / 2));
      return top >= 0 && bottom <= innerHeight && isOnTop;
    };
    await waitFor(`${selector} to be in sight`, () => page.locator(selector).evaluate(isInSight));
  }
}

/**
 * Nothing scrolls sideways, and nothing spills out of a card or out of one of `boxes`.
 * @param {Page} page
 * @param {string[]} boxes
 */
export async function assertFits(page, ...boxes) {
  const spills = await page.$$eval(["html", "section", ...boxes].join(), (all) =>
    all
      .filter((box) => box.scrollWidth > box.clientWidth)
      .map((box) => box.outerHTML.slice(0, 200)),
  );
  assert.deepEqual(spills, []);
}

/**
 * The page follows the reader's scheme, and each of `selectors` has WCAG's contrast with its ground.
 * @param {Page} page
 * @param {string[]} selectors
 */
async function assertLegible(page, ...selectors) {
  const isDark = await page.evaluate(() => matchMedia("(prefers-color-scheme: dark)").matches);
  assert.equal(luminance((await page.$eval("body", colours)).ground) < 0.5, isDark);
  for (const selector of selectors) {
    const { ink, ground } = await page.$eval(selector, colours);
    const ratio = (luminance(ink) + 0.05) / (luminance(ground) + 0.05);
    assert(Math.max(ratio, 1 / ratio) >= 4.5, `${selector} is too faint`);
  }
}

/**
 * Runs in the page.
 * @param {Element} text
 */
function colours(text) {
  let box = text;
  while (getComputedStyle(box).backgroundColor === "rgba(0, 0, 0, 0)" && box.parentElement)
    box = box.parentElement;
  return { ink: getComputedStyle(text).color, ground: getComputedStyle(box).backgroundColor };
}

/**
 * WCAG's relative luminance.
 * @param {string} colour `rgb(…)` up to 255, or `color(srgb …)` up to 1.
 */
function luminance(colour) {
  const [red, green, blue] = (colour.match(/[\d.]+/g) ?? []).map((text) => {
    const level = Number(text) / (colour.startsWith("rgb") ? 255 : 1);
    return level <= 0.04045 ? level / 12.92 : ((level + 0.055) / 1.055) ** 2.4;
  });
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}

/**
 * Nothing that shows has the colour of success, in its text, its ground or its sign.
 * @param {Page} page
 */
export async function assertNoGreen(page) {
  const green = await page.$$eval("main *", (all) => {
    const isGreen = (/** @type {string} */ colour) => colour === "rgb(11, 125, 97)";
    const colours = (/** @type {Element} */ it) =>
      [getComputedStyle(it), getComputedStyle(it, "::before")].flatMap((style) => [
        style.color,
        style.backgroundColor,
      ]);
    return all
      .filter((it) => it.checkVisibility() && colours(it).some(isGreen))
      .map((it) => it.textContent);
  });
  assert.deepEqual(green, []);
}

/**
 * Every control that shows has a name for a screen reader.
 * @param {Page} page
 */
export async function assertLabelled(page) {
  const tree = await page.locator("body").ariaSnapshot();
  const nameless =
    /^\s*- (button|link|textbox|searchbox|spinbutton|checkbox|radio|combobox)(?! ")\b.*/gm;
  assert.deepEqual(tree.match(nameless), null);
}
