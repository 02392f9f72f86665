// /draw under an organiser's slips: double clicks, stray keys, a late return, a node that is away.

import assert from "node:assert/strict";
import { describe, test } from "node:test";

import { assertInSight, screenshot } from "./checks.js";
import { PHONE } from "./draws.js";
import { sharedNet } from "./harness.js";
import { FUTURE, NAMES, PAST, alerted, enter, makePlan, openPlan } from "./organise.js";
import { planOf, planOfForm, press, progress, save, visit } from "./organise.js";
import { setNodeTime } from "./visit.js";

/** @import { Page } from "playwright-core" */

/** @type {(page: Page, name: string | RegExp) => Promise<void>} */
const pressTwice = (page, name) => page.getByRole("button", { name }).first().dblclick();
/** @param {Page} page */
const remembered = (page) => page.evaluate(() => localStorage.length);

/**
 * @param {Page} page
 * @param {string[]} names
 */
async function addPrizes(page, ...names) {
  for (const name of names) {
    await pressTwice(page, "Add a prize");
    await page.keyboard.type(`${name}\n`);
  }
}

describe("slips", { concurrency: 3 }, () => {
  test("a double click acts once, and what it removes can be brought back", (t) =>
    visit(t, PHONE, async (page) => {
      await page.fill("#names", `${NAMES}Ada`);
      await page.dblclick("#heading-no");
      await page.getByLabel("Use row 2").dblclick();
      assert.equal(await page.locator("#repeats :checked").count(), 0);
      await page.getByText("Give every row a chance").dblclick();
      await addPrizes(page, "Bike", "Mug", "Pen");
      await pressTwice(page, "Remove prize 1");
      await screenshot(page, "draw-removed");
      const first = JSON.parse(await planOfForm(page));
      assert.deepEqual(first.entries, ["Ada", "Chloé", "Dev", "Eun-ji", "Ada"]);
      assert.deepEqual(
        first.prizes,
        ["Mug", "Pen"].map((name) => ({ name, count: 1 })),
      );
      await pressTwice(page, "Undo removing Bike");
      assert.equal(JSON.parse(await planOfForm(page)).prizes[0].name, "Bike");

      assert.equal(await remembered(page), 2);
      const before = await page.evaluate(() => ({ ...localStorage }));
      await pressTwice(page, /^Forget/);
      assert.equal(await remembered(page), 1);
      // The focus is on Undo, and the key is held.
      for (let presses = 0; presses < 4; presses++) await page.keyboard.down("Enter");
      await page.keyboard.up("Enter");
      assert.deepEqual(await page.evaluate(() => ({ ...localStorage })), before);
    }));

  test("a double tap acts once, in a browser that does not count taps", (t) =>
    visit(t, PHONE, async (page) => {
      await addPrizes(page, "Bike");
      await page.locator("#prizes").evaluate((prizes) => {
        for (let taps = 0; taps < 2; taps++) {
          for (const type of ["pointerdown", "click"]) {
            const tap = new PointerEvent(type, { bubbles: true, pointerType: "touch", detail: 1 });
            prizes.querySelector("button")?.dispatchEvent(tap);
          }
        }
      });
      assert.match(await page.innerText("#prizes"), /^Removed Bike/);
    }));

  test("Enter makes no plan, and prizes do not change the number of winners", (t) =>
    visit(t, {}, async (page) => {
      await enter(page, NAMES);
      await page.fill("#winners", "3");
      for (const id of ["#title", "#winners", "#time", "#rehearsal", "#row-1"])
        await page.press(id, "Enter");
      await addPrizes(page, "Bike", "Mug");
      await page.getByRole("status").getByText("3 winners and 2 prizes").waitFor();
      assert.equal(await page.textContent("#form-error"), "");
      assert.equal(await page.textContent("#withdrawn"), "");
      assert(await page.locator("#plan").isHidden());
      await press(page, "Make the plan");
      await alerted(page, "3 winners and 2 prizes");

      await page.getByLabel("How many win prize 2").fill("2");
      const plan = await planOfForm(page);
      assert.equal(plan, await planOf(NAMES, "--prize=Bike:1", "--prize=Mug:2", "--after", FUTURE));
      await page.fill("#title", "Oops");
      await press(page, "Bring that plan back");
      assert.equal(await save(page, "Save the plan"), plan);
    }));

  test("a draw that was properly held is not called late, or a rehearsal", (t) =>
    visit(t, PHONE, async (page) => {
      const times = { clock: "2019-12-31T23:00:00Z", round: "2019-12-31T23:00:00Z" };
      const after = "2020-01-01T00:00:01Z";
      await setNodeTime(page, times);
      await page.reload();
      await makePlan(page, NAMES, after);
      await progress(page, "done");
      await assertInSight(page, '#echo:has-text("The winners are drawn")');
      await screenshot(page, "draw-made");
      const plan = await save(page, "Save the plan");
      times.clock = "2020-01-02T00:00:00Z";

      for (const comeBack of [
        () => press(page, "Open Untitled draw"),
        () => openPlan(page, plan),
        async () => {
          const dataTransfer = await page.evaluateHandle((text) => {
            const data = new DataTransfer();
            data.items.add(new File([text], "plan.json"));
            return data;
          }, plan);
          await page.dispatchEvent("#names", "drop", { dataTransfer });
        },
        () => makePlan(page, NAMES, after),
      ]) {
        await page.reload();
        await comeBack();
        await progress(page, "done");
        const words = await page.locator("#plan, #outcome, #form-error").allInnerTexts();
        assert.doesNotMatch(words.join(), /late\b|rehearsal|Publish (this|the plan|exactly)/i);
        await page.locator(".warning:not(:empty):visible").waitFor({ state: "hidden" });
      }
    }));

  test("on a phone, a button that waits for the node says so, until the node is back", (t) =>
    visit(t, PHONE, async (page) => {
      const { chain_hash } = await sharedNet();
      const plan = JSON.stringify({
        version: 1,
        chain_hash,
        round: 1,
        winners: 1,
        entries: ["Ada"],
      });
      /** @type {[string, string, () => Promise<void>][]} */
      const waits = [
        ["**/info*", "#make-wait", () => makePlan(page, NAMES, PAST)],
        ["**/public/latest*", "#make-wait", () => makePlan(page, NAMES, FUTURE)],
        ["**/info*", "#open-wait", () => openPlan(page, plan)],
      ];
      page.on("dialog", (dialog) => dialog.accept());
      for (const [path, id, act] of waits) {
        await page.route(path, (route) => route.abort());
        await page.reload();
        await press(page, "Make the plan");
        await alerted(page, "Paste or type the entries");
        await act();
        await assertInSight(page, `${id}:has-text("Waiting for the node")`);
        await page.unroute(path);
        await page.locator("#plan").waitFor();
        assert.doesNotMatch(await page.innerText("main"), /Waiting for the node|not answer/);
      }
    }));
});
