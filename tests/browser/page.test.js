// The live page, in Chromium, against real validators. Screenshots go to target/screenshots.

import assert from "node:assert/strict";
import { join } from "node:path";
import { after, before, test } from "node:test";

import { DEADLINE_MS, Link, launchChromium, randsolomon, startLocalnet, waitFor } from "./harness.js";

/** @import { BrowserContextOptions, Page } from "playwright-core" */

const HOSTILE = `<img src=x onerror="document.title='owned'"></li>&amp;WWWWWWWWWW`;
const SCREENSHOTS = join(import.meta.dirname, "../../target/screenshots");

/** @type {Awaited<ReturnType<typeof startLocalnet>>} Its last validator deals bad codewords. */
let net;
/** @type {import("playwright-core").Browser} */
let browser;

before(async () => {
  net = await startLocalnet([HOSTILE], "--block-time", "400ms", "--faulty", "bad-codeword:1");
  browser = await launchChromium();
});
after(() => Promise.all([browser?.close(), net?.stop()]));

/** @param {string} path */
const api = async (path) => (await fetch(`${net.validators[0].http}/${path}`)).json();
/** @param {Page} page */
const latest = async (page) => Number(await page.textContent("#latest-round"));
/** @param {Page} page */
const rows = async (page) => (await page.locator("#recent a").allTextContents()).map(Number);
/** @param {Page} page */
const clipboard = (page) => page.evaluate(() => navigator.clipboard.readText());
/** @type {(page: Page, state: string) => Promise<unknown>} */
const state = (page, state) => page.waitForSelector(`#status[data-state=${state}]`);
/** @type {(page: Page, round: number) => Promise<unknown>} */
const reach = (page, round) => waitFor(`round ${round}`, async () => (await latest(page)) >= round);

/**
 * A test on a page that is live. It also fails if the page throws, breaks its own policy, or asks
 * anything of another origin.
 * @param {string} name
 * @param {BrowserContextOptions} options
 * @param {(page: Page, link: Link) => Promise<void>} body
 */
function pageTest(name, options, body) {
  test(name, async (t) => {
    const link = new Link();
    const origin = await link.open(net.validators[0].http);
    const permissions = ["clipboard-read", "clipboard-write"];
    const context = await browser.newContext({ baseURL: origin, permissions, ...options });
    t.after(() => context.close().finally(() => link.close()));
    context.setDefaultTimeout(DEADLINE_MS);

    /** @type {string[]} */
    const faults = [];
    const page = await context.newPage();
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("request", (sent) => new URL(sent.url()).origin !== origin && faults.push(sent.url()));
    page.on("console", (line) => /Security Policy|Trusted/.test(line.text()) && faults.push(line.text()));
    await page.goto("/");
    await state(page, "live");
    await reach(page, 1);
    await body(page, link);
    assert.deepEqual(faults, []);
  });
}

/** @param {Page} page */
async function assertTenInOrder(page) {
  const listed = await rows(page);
  assert.deepEqual(listed, Array.from({ length: 10 }, (_, index) => listed[0] - index));
}

pageTest("values arrive as the node makes them, and can be paused and copied", {}, async (page) => {
  await reach(page, Math.max(12, (await latest(page)) + 3));
  await page.getByRole("button", { name: "Pause" }).click();
  const round = await latest(page);
  const { randomness } = await api(`public/${round}`);
  await assertTenInOrder(page);
  await api(`public/${round + 2}`);
  assert.equal(await page.textContent("#latest-value"), randomness);
  await page.getByRole("button", { name: "Copy the latest value" }).click();
  assert.equal(await clipboard(page), randomness);
  await page.getByRole("button", { name: "Resume" }).click();
  await reach(page, round + 3);
  assert.doesNotMatch(await page.innerText("body"), /verified/i);
});

pageTest("a round is looked up, and its proof verifies", {}, async (page) => {
  for (const [text, cause] of [["abc", "whole number"], ["9,000,000", "has not finished yet"]]) {
    await page.getByLabel("Round number").fill(text);
    await page.getByRole("button", { name: "Look up" }).click();
    await page.getByRole("alert").getByText(cause).waitFor();
  }
  await page.getByLabel("Round number").fill(" 2 ");
  await page.getByRole("button", { name: "Look up" }).click();
  const download = page.waitForEvent("download");
  await page.getByRole("button", { name: "Download proof" }).click();
  const file = join(net.dir, (await download).suggestedFilename());
  await (await download).saveAs(file);

  const beacon = JSON.parse(randsolomon("verify", file, "--chain-hash", net.chain_hash, "--json"));
  assert.equal(beacon.round, 2);
  assert.equal(await page.textContent("#found-value"), beacon.randomness);
  assert.equal(new URL(page.url()).hash, "#2");
});

pageTest("the picture shows who dealt, who revealed and who was nullified", {}, async (page) => {
  /** @typedef {import("../../src/http/page/api.js").Beacon} Beacon */
  const beacon = await waitFor("a nullified dealer", async () => {
    /** @type {Beacon[]} */
    const beacons = (await api("rounds")).beacons;
    return beacons.find(({ nullified }) => nullified.length > 0);
  });
  const { revealers } = await api(`finish/${beacon.round}`);
  await page.goto(`/${net.chain_hash}/#${beacon.round}`);
  await page.getByRole("heading", { name: `Round ${beacon.round}` }).waitFor();

  /** @param {string} mark */
  const marked = (mark) =>
    page.$$eval(
      "#found-seats li",
      (seats, mark) => seats.flatMap((seat, index) => (seat.querySelector(mark) ? [index] : [])),
      mark,
    );
  assert.deepEqual(await marked(".dealt, .nullified"), beacon.dealers);
  assert.deepEqual(await marked(".revealed"), revealers);
  const cheat = page.locator("#found-seats li", { hasText: "nullified" }).locator("bdi");
  assert.equal(await cheat.textContent(), net.validators.find(({ faulty }) => faulty)?.name);
  await page.locator("#recent .nullified").first().waitFor();
});

pageTest("a hostile name stays text, and the chain and the committee copy", {}, async (page) => {
  assert((await page.locator("#members li").allTextContents()).includes(HOSTILE));
  assert((await page.locator("#latest-seats bdi").allTextContents()).includes(HOSTILE));
  assert.equal(await page.locator("main img").count(), 0);
  assert.equal(await page.title(), "localnet · RandSolomon");

  await page.getByRole("button", { name: "Copy the chain hash" }).click();
  assert.equal(await clipboard(page), net.chain_hash);
  await page.getByRole("button", { name: "Copy the committee" }).click();
  assert.deepEqual(JSON.parse(await clipboard(page)), await api("committee"));

  await page.evaluate(() => Object.defineProperty(navigator, "clipboard", { value: undefined }));
  await page.getByRole("button", { name: "Copy the chain hash" }).click();
  assert.equal(await page.evaluate(() => String(getSelection())), net.chain_hash);
});

pageTest("the keyboard reaches a round and its proof, while rounds go by", {}, async (page) => {
  /** @param {string} selector */
  const tabTo = async (selector) => {
    const target = page.locator(`${selector}:focus-visible`);
    for (let presses = 0; (await target.count()) === 0; presses++) {
      assert(presses < 30, `Tab does not reach ${selector}`);
      await page.keyboard.press("Tab");
    }
    assert.equal(await target.evaluate((it) => getComputedStyle(it).outlineStyle), "solid");
    return target;
  };
  const row = await tabTo("#recent a");
  const round = Number(await row.textContent());
  await reach(page, round + 3);
  await page.keyboard.press("Enter");
  await page.locator("#found-title:focus", { hasText: `Round ${round}` }).waitFor();

  await page.keyboard.press("Shift+Tab");
  await page.keyboard.press("Shift+Tab");
  await page.keyboard.type("1");
  await page.keyboard.press("Enter");
  await page.locator("#found-title:focus", { hasText: /^Round 1$/ }).waitFor();
  await tabTo("#download");
  const download = page.waitForEvent("download");
  await page.keyboard.press("Enter");
  assert.equal((await download).suggestedFilename(), "proof-1.json");
});

for (const colorScheme of /** @type {const} */ (["light", "dark"])) {
  for (const [device, width] of Object.entries({ phone: 320, desktop: 1100 })) {
    const options = { colorScheme, viewport: { width, height: 700 }, hasTouch: device === "phone" };
    pageTest(`it fits a ${device} and is legible in the ${colorScheme}`, options, async (page) => {
      await page.goto("/#2");
      await page.locator("#found").waitFor();
      await page.screenshot({ path: join(SCREENSHOTS, `${device}-${colorScheme}.png`), fullPage: true });
      const spills = await page.$$eval("html, section, .value span", (boxes) =>
        boxes.filter((box) => box.scrollWidth > box.clientWidth).map((box) => box.outerHTML),
      );
      assert.deepEqual(spills, []);

      /** @type {(selector: string, property: "color" | "backgroundColor") => Promise<number>} */
      const shade = async (selector, property) =>
        luminance(await page.$eval(selector, (it, key) => getComputedStyle(it)[key], property));
      const ground = await shade("section", "backgroundColor");
      assert.equal(ground < 0.5, colorScheme === "dark");
      for (const selector of ["#latest-value", ".note", "#status", "footer a"]) {
        const ratio = ((await shade(selector, "color")) + 0.05) / (ground + 0.05);
        assert(Math.max(ratio, 1 / ratio) >= 4.5, `${selector} is too faint`);
      }
    });
  }
}

/**
 * WCAG's relative luminance.
 * @param {string} rgb
 */
function luminance(rgb) {
  const [red, green, blue] = (rgb.match(/\d+/g) ?? []).map((text) => {
    const level = Number(text) / 255;
    return level <= 0.04045 ? level / 12.92 : ((level + 0.055) / 1.055) ** 2.4;
  });
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}

pageTest("a lost stream is told of, and resumes with no gap", {}, async (page, link) => {
  link.switchTo();
  await state(page, "lost");
  assert.match(await page.getByRole("status").innerText(), /Stream lost/);
  await page.screenshot({ path: join(SCREENSHOTS, "lost.png") });
  const { round } = await api(`public/${(await api("public/latest")).round + 3}`);
  link.switchTo(net.validators[0].http);
  await state(page, "live");
  await reach(page, Math.max(round, 10));
  await assertTenInOrder(page);
});

pageTest("a stream that falls silent is replaced", {}, async (page, link) => {
  link.muteStreams();
  const { round } = await api("public/latest");
  await reach(page, round + 2);
  await state(page, "live");
});

pageTest("a node with no new rounds is not called live", {}, async (page) => {
  const engines = net.validators.slice(1, 3).map(({ cometbft_pid }) => cometbft_pid);
  for (const pid of engines) process.kill(pid, "SIGSTOP");
  await state(page, "stalled").finally(() => engines.map((pid) => process.kill(pid, "SIGCONT")));
  await state(page, "live");
});

pageTest("another chain at the same address replaces the page", {}, async (page, link) => {
  const other = await startLocalnet([], "--validators=1", "--block-time=400ms", "--cipher=ristretto255");
  try {
    await page.getByText("Cipher: rsa").waitFor();
    link.switchTo(other.validators[0].http);
    await page.getByText(other.chain_hash).waitFor();
    await page.getByText("A round needs 1 of 1.").waitFor();
    await page.getByText("Cipher: ristretto255").waitFor();
    await state(page, "live");
  } finally {
    await other.stop();
  }
});
