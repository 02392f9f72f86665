// The live page, in Chromium, against real validators and against a node that lies.

import assert from "node:assert/strict";
import { describe, test } from "node:test";

import { assertFits, assertInSight, assertLabelled, assertLooks } from "./checks.js";
import { screenshot, tabTo, withPage } from "./checks.js";
import { HOSTILE, randsolomon, sharedNet, startLocalnet, waitFor } from "./harness.js";
import { Link } from "./link.js";
import { FALSE_VALUE, api, falsify, pickTime, saved, setNodeTime } from "./visit.js";

/** @import { BrowserContextOptions, Page } from "playwright-core" */
/** @typedef {{ round: number, time: string, dealers: number[], nullified: number[] }} Beacon */

/** @param {Page} page */
const latest = async (page) => Number(await page.textContent("#latest-round"));
/** @param {Page} page */
const rows = async (page) => (await page.locator("#recent a").allTextContents()).map(Number);
/** @param {Page} page */
const ageSeconds = async (page) =>
  Number(/(\d+) seconds? old$/.exec(await page.innerText("#latest-age"))?.[1]);
/** @param {Page} page */
const clipboard = (page) => page.evaluate(() => navigator.clipboard.readText());
/** @type {(page: Page, state: string) => Promise<unknown>} */
const state = (page, state) => page.waitForSelector(`#status[data-state=${state}]`);
/** @type {(page: Page, round: number) => Promise<unknown>} */
const reach = (page, round) => waitFor(`round ${round}`, async () => (await latest(page)) >= round);

/**
 * A test on a page that is live, over a link that can fail.
 * @param {string} name
 * @param {BrowserContextOptions} options
 * @param {(page: Page, net: Awaited<ReturnType<typeof sharedNet>>, link: Link) => Promise<void>} body
 */
function pageTest(name, options, body) {
  test(`live: ${name}`, async (t) => {
    const [net, link] = [await sharedNet(), new Link()];
    const baseURL = await link.open(net.validators[0].http);
    t.after(() => link.close());
    await withPage(t, { baseURL, ...options }, async (page) => {
      await page.goto("/");
      await state(page, "live");
      await reach(page, 2);
      await body(page, net, link);
    });
  });
}

/** A promise that the test resolves. */
function gate() {
  let resolve = () => {};
  const promise = new Promise((done) => (resolve = () => done(undefined)));
  return { promise, resolve };
}

/** @param {Page} page */
async function assertTenInOrder(page) {
  const listed = await rows(page);
  assert.deepEqual(
    listed,
    Array.from({ length: 10 }, (_, index) => listed[0] - index),
  );
}

/**
 * Collects every state that the status takes from now on, however briefly.
 * @param {Page} page
 */
function recordStates(page) {
  return page.locator("#status").evaluateHandle((status) => {
    const states = [status.dataset.state];
    new MutationObserver(() => states.push(status.dataset.state)).observe(status, {
      attributes: true,
    });
    return states;
  });
}

// These share the clipboard, or stop the chain.

pageTest("values arrive as the node makes them, and can be paused and copied", {}, async (page) => {
  await reach(page, Math.max(12, (await latest(page)) + 3));
  await page.getByRole("button", { name: "Pause" }).click();
  const round = await latest(page);
  const { randomness } = await api(`public/${round}`);
  await assertTenInOrder(page);
  assert.equal(await page.textContent("#status"), "Paused");
  const age = await ageSeconds(page);
  await waitFor("the value to age", async () => (await ageSeconds(page)) >= age + 2);
  await api(`public/${round + 2}`);
  assert.equal(await page.textContent("#latest-value"), randomness);
  await page.getByRole("button", { name: "Copy the latest value" }).click();
  assert.equal(await clipboard(page), randomness);
  await page.getByRole("button", { name: "Resume" }).click();
  await reach(page, round + 3);
  assert.equal(await page.textContent("#latest-verdict"), "Verified");
});

pageTest(
  "a hostile name stays text, and the chain and the committee copy",
  {},
  async (page, net) => {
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
  },
);

pageTest(
  "a halted chain is never called live, whatever the node says",
  {},
  async (page, net, link) => {
    // This node says that it is healthy, and its clock is a day slow.
    const date = new Date(Date.now() - 24 * 3600_000).toUTCString();
    await page.route("**/health*", async (route) => {
      const { current } = await api("health");
      await route.fulfill({ json: { current }, headers: { date } });
    });
    const validators = net.validators.slice(1, 3).map(({ cometbft_pid }) => cometbft_pid);
    for (const pid of validators) process.kill(pid, "SIGSTOP");
    try {
      await state(page, "stalled");
      assert((await ageSeconds(page)) >= 10);
      await page.setViewportSize({ width: 320, height: 700 });
      await screenshot(page, "live-stalled");

      const states = await recordStates(page);
      link.switchTo();
      await state(page, "lost");
      link.switchTo(net.validators[0].http);
      await state(page, "stalled");
      assert(!(await states.jsonValue()).includes("live"));

      // A new visitor has no earlier round to compare with.
      await page.reload();
      await page
        .getByRole("status")
        .getByText(/Waiting for a new round|No recent round/)
        .waitFor();
      const later = await recordStates(page);
      await reach(page, 1);
      await state(page, "stalled");
      assert.match(await page.innerText("#latest-age"), /^at least/);
      assert(!(await later.jsonValue()).includes("live"));
    } finally {
      for (const pid of validators) process.kill(pid, "SIGCONT");
    }
    await state(page, "live");
  },
);

// These mostly wait, and each has a link of its own.
describe("live, side by side", { concurrency: 3 }, () => {
  pageTest("a lost stream is told of, and resumes with no gap", {}, async (page, net, link) => {
    link.switchTo();
    await state(page, "lost");
    assert.match(await page.getByRole("status").innerText(), /Stream lost/);
    await screenshot(page, "live-lost");
    const { round } = await api(`public/${(await api("public/latest")).round + 3}`);
    // What was missed comes under one proof, without the committee that the page has checked.
    const caughtUp = page.waitForRequest(/proof\/\d+\?.*limit=([2-9]|10)&known=\w{64}/);
    link.switchTo(net.validators[0].http);
    await caughtUp;
    await state(page, "live");
    await reach(page, Math.max(round, 10));
    await assertTenInOrder(page);
  });

  pageTest("the device's clock does not matter, and old rounds are not live", {}, async (page) => {
    for (const days of [-1, 1]) {
      await page.clock.setSystemTime(Date.now() + days * 24 * 3600_000);
      await page.reload();
      await state(page, "live");
      assert((await ageSeconds(page)) < 60);
    }
    // Rounds keep coming, but each is an hour old.
    await setNodeTime(page, { clock: new Date(Date.now() + 3600_000).toISOString(), round: "" });
    await page.reload();
    await reach(page, (await api("public/latest")).round + 3);
    assert.equal(await page.textContent("#status"), "No recent round on this node");
    assert.match(await page.innerText("#latest-age"), /^6\d minutes old$/);
  });

  pageTest("a link to a round shows it, while the page fills above it", {}, async (page) => {
    await reach(page, 10);
    for (const width of [320, 1100]) {
      await page.setViewportSize({ width, height: 800 });
      await page.goto("about:blank");
      const { promise: isFound, resolve } = gate();
      await page.route("**/health*", (route) => isFound.then(() => route.continue()));
      await page.goto("/#1");
      await page.locator("#found-title:focus").waitFor();
      resolve();
      await state(page, "live");
      await assertInSight(page, "#found-title", "#found-value");
      await page.unrouteAll({ behavior: "ignoreErrors" });
    }
  });

  pageTest("a lookup's error goes when its cause does", {}, async (page, net, link) => {
    link.switchTo();
    await page.getByLabel("Round number").fill("1");
    await page.keyboard.press("Enter");
    await page.getByRole("alert").getByText("The node does not answer").waitFor();
    link.switchTo(net.validators[0].http);
    await page.getByRole("heading", { name: "Round 1" }).waitFor();
    assert.equal(await page.textContent("#lookup-error"), "");

    const json = { code: "not_yet", error: "it has not finished yet" };
    await page.route("**/proof/2?wait=15", (route) => route.fulfill({ status: 404, json }), {
      times: 1,
    });
    await page.getByLabel("Round number").fill("2");
    await page.keyboard.press("Enter");
    await page.getByRole("heading", { name: "Round 2" }).waitFor();

    await page.getByLabel("Round number").fill("x");
    await page.keyboard.press("Enter");
    await page.getByRole("alert").getByText("whole number").waitFor();
    await page.keyboard.press("Backspace");
    assert.equal(await page.textContent("#lookup-error"), "");
  });

  pageTest("the table stands still under a pointer that is aiming at it", {}, async (page) => {
    const aiming = await page.locator("#recent").evaluateHandle((table) => {
      // With the page's own clock stopped, the last move stays recent however slow this machine is.
      const now = performance.now();
      performance.now = () => now;
      table.dispatchEvent(new PointerEvent("pointermove"));
      return () => Reflect.deleteProperty(performance, "now");
    });
    const before = await rows(page);
    await reach(page, before[0] + 2);
    assert.deepEqual(await rows(page), before);
    await aiming.evaluate((stop) => stop());
    await waitFor("new rows", async () => (await rows(page))[0] > before[0]);
  });

  pageTest("a Ctrl-click does not freeze the table", {}, async (page) => {
    await page.getByRole("button", { name: "Pause" }).click();
    await page
      .locator("#recent a")
      .first()
      .click({ modifiers: ["Control"] });
    const [round] = await rows(page);
    await page.getByRole("button", { name: "Resume" }).dispatchEvent("click");
    await waitFor("new rows", async () => (await rows(page))[0] > round + 1);
    await state(page, "live");
  });

  pageTest("a stream that falls silent is replaced", {}, async (page, _, link) => {
    link.muteStreams();
    const { round } = await api("public/latest");
    await reach(page, round + 2);
    await state(page, "live");
  });

  pageTest("a value whose proof fails is flagged, and never shown", {}, async (page) => {
    await falsify(page);
    await page.getByRole("alert").getByText("sent a proof that fails, for round").waitFor();
    await page.locator("#latest-verdict", { hasText: "Proof failed" }).waitFor();
    await page.locator("#recent .failed").first().waitFor();
    assert.equal(await page.textContent("#latest-value"), "");
    assert.notEqual(await page.textContent("#status"), "Live");
    await page.goto("/#1");
    await page.locator("#lookup-error", { hasText: "proof that fails" }).waitFor();
    assert(await page.locator("#found").isHidden());
    assert(!(await page.content()).includes(FALSE_VALUE.slice(0, 8)));
    await page.setViewportSize({ width: 320, height: 700 });
    await screenshot(page, "live-false");
    await assertFits(page);

    await page.unrouteAll({ behavior: "ignoreErrors" });
    await page.locator("#latest-verdict", { hasText: "Verified" }).waitFor();
    assert(await page.locator("#alarm").isVisible());
  });

  pageTest("a true proof of another round, or no proof, passes for nothing", {}, async (page) => {
    const json = await api("proof/1");
    await page.route("**/proof/**", (route) => route.fulfill({ json }));
    await page.goto("/#2");
    await page.locator("#lookup-error", { hasText: "proof that fails" }).waitFor();
    await page.locator("#latest-verdict", { hasText: "Proof failed" }).waitFor();

    const refusal = { status: 404, json: { code: "not_found", error: "no such route" } };
    await page.route("**/proof/**", (route) => route.fulfill(refusal));
    await page.getByRole("status").getByText("This node gives no proofs").waitFor();
  });

  pageTest("a flood of rounds costs only one proof, of those that are listed", {}, async (page) => {
    const { round } = await api("public/latest");
    // The stream of a chain far ahead, with values of its own. It stays open and says no more.
    await page.addInitScript((randomness) => {
      Object.assign(globalThis, {
        EventSource: class {
          readyState = 1;
          static OPEN = 1;
          close() {}
          /** @param {(event: MessageEvent) => void} listener */
          set onmessage(listener) {
            for (let round = 1; round <= 5000; round++) {
              const data = JSON.stringify({ round, randomness });
              listener(new MessageEvent("message", { data, lastEventId: String(round) }));
            }
          }
        },
      });
    }, FALSE_VALUE);
    const json = await api(`proof/${round}`);
    /** @type {string[]} */
    const asked = [];
    await page.goto("about:blank");
    await page.route("**/proof/**", (route) => {
      const { pathname, searchParams } = new URL(route.request().url());
      asked.push(`${searchParams.get("limit")} from ${pathname.split("/").at(-1)}`);
      return route.fulfill({ json });
    });
    await page.goto("/");
    await reach(page, 5000);
    await assertTenInOrder(page);
    assert.deepEqual(asked, ["10 from 4991"]);
    assert(!(await page.content()).includes(FALSE_VALUE.slice(0, 8)));
  });

  pageTest("another chain at the same address replaces the page", {}, async (page, _, link) => {
    const other = await startLocalnet(
      [],
      "--validators=1",
      "--block-time=400ms",
      "--cipher=ristretto255",
    );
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

  pageTest("a round is looked up, and its proof verifies", {}, async (page, net) => {
    for (const [text, cause] of [
      ["abc", "whole number"],
      ["1,5", "whole number"],
      ["1 5", "whole number"],
      ["9,000,000", "has not finished yet"],
    ]) {
      await page.getByLabel("Round number").fill(text);
      await page.getByRole("button", { name: "Look up" }).click();
      await page.getByRole("alert").getByText(cause).waitFor();
    }
    await page.getByLabel("Round number").fill(" 2 ");
    await page.getByRole("button", { name: "Look up" }).click();
    const file = await saved(page, () =>
      page.getByRole("button", { name: "Download proof" }).click(),
    );

    const beacon = JSON.parse(
      randsolomon("verify", file, "--chain-hash", net.chain_hash, "--json"),
    );
    assert.equal(beacon.round, 2);
    assert.equal(await page.textContent("#found-value"), beacon.randomness);
    assert.equal(new URL(page.url()).hash, "#2");
  });

  pageTest(
    "the picture shows who dealt, who revealed and who was nullified",
    {},
    async (page, net) => {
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
          (seats, mark) =>
            seats.flatMap((seat, index) => (seat.querySelector(mark) ? [index] : [])),
          mark,
        );
      assert.deepEqual(await marked(".dealt, .nullified"), beacon.dealers);
      assert.deepEqual(await marked(".revealed"), revealers);
      const cheat = page.locator("#found-seats li", { hasText: "nullified" }).locator("bdi");
      assert.equal(await cheat.textContent(), net.validators.find(({ faulty }) => faulty)?.name);
      await page.locator("#recent .nullified").first().waitFor();
      for (const [name, path] of [
        ["Hold a draw", "draw"],
        ["Check a draw", "verify"],
      ]) {
        const href = await page.getByRole("link", { name }).getAttribute("href");
        assert.equal(new URL(href ?? "", page.url()).pathname, `/${net.chain_hash}/${path}`);
      }

      // A node cannot hide the cheat by leaving it out of the committee.
      const json = { ...(await api("committee")), members: [] };
      await page.route("**/committee/*", (route) => route.fulfill({ json }));
      await page.reload();
      assert.equal(await cheat.textContent(), `Seat ${beacon.nullified[0]}`);
    },
  );

  pageTest("the keyboard reaches a round and its proof, while rounds go by", {}, async (page) => {
    const row = await tabTo(page, "#recent a");
    const round = Number(await row.textContent());
    await reach(page, round + 3);
    assert.equal(await page.textContent("#status"), "List paused");
    await page.keyboard.press("Enter");
    await page.locator("#found-title:focus", { hasText: `Round ${round}` }).waitFor();

    await page.keyboard.press("Shift+Tab");
    await page.keyboard.press("Shift+Tab");
    await page.keyboard.type("1");
    await page.keyboard.press("Enter");
    await page.locator("#found-title:focus", { hasText: /^Round 1$/ }).waitFor();
    await tabTo(page, "#download");
    const download = page.waitForEvent("download");
    await page.keyboard.press("Enter");
    assert.equal((await download).suggestedFilename(), "proof-1.json");
  });

  pageTest("it fits a phone and a desktop, and is legible in both schemes", {}, async (page) => {
    await page.goto("/#2");
    await page.locator("#found").waitFor();
    await assertLabelled(page);
    await assertLooks(page, "live", ".value span", [
      "#latest-value",
      ".note",
      "#status",
      "#found .verified",
      "footer a",
    ]);
  });

  pageTest(
    "a round is found by its time, in either zone",
    { timezoneId: "Asia/Kolkata" },
    async (page) => {
      /** @type {(time: string, zone: string) => Promise<void>} */
      const find = async (time, zone) => {
        await pickTime(page, time, zone);
        await page.getByRole("button", { name: "Find" }).click();
      };
      // The browser may know the zone by its older name.
      const zone = await page.getByLabel("Time zone").inputValue();
      const time = Math.floor(Date.parse((await api("public/latest")).time) / 1000) * 1000;
      const { round, randomness } = await api(`public/after/${new Date(time).toISOString()}`);
      await find(new Date(time + 330 * 60_000).toISOString(), zone);
      await page
        .locator("#found-title:focus", { hasText: new RegExp(`^Round ${round}$`) })
        .waitFor();
      assert.equal(await page.textContent("#found-value"), randomness);
      assert.match(await page.innerText("#found-facts"), /UTC \(.*GMT\+5:30\)/);

      await find("2001-01-01T00:00", "UTC");
      await page.getByText("no round before 2001-01-01 00:00:00 UTC").waitFor();
      assert.equal(await page.textContent("#found-title"), "Round 1");
      await find("2999-01-01T00:00", "UTC");
      await page.getByRole("alert").getByText("in the future").waitFor();
      assert(await page.locator("#found").isHidden());
      await find("", "UTC");
      await page.getByRole("alert").getByText("Give a whole date and time").waitFor();
    },
  );
});
