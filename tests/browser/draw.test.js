// /draw, in Chromium, against real validators, a node that lies, and the command.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";

import {
  assertFits,
  assertInSight,
  assertLabelled,
  assertLooks,
  assertNoGreen,
  screenshot,
  tabTo,
} from "./checks.js";
import { PHONE } from "./draws.js";
import { HOSTILE, pipeTo, randsolomon, scratch, sharedNet } from "./harness.js";
import { NAMES, PAST, alerted, enter, makePlan, openPlan, pick } from "./organise.js";
import { planOf, press, progress, save, visit, winners } from "./organise.js";
import { api, falsify, pickTime, saved, setNodeTime } from "./visit.js";

// Each has a browser profile and a link of its own, and only the first reads the clipboard.
describe("draw", { concurrency: 3 }, () => {
  test("the plan is the command's, and another browser gets a receipt that verifies", async (t) => {
    const { chain_hash, validators } = await sharedNet();
    const list = `Name\n  Chloe\u0301   Zed \n${HOSTILE}\n\n\u05d0\u05d1 1\nBo\u200b\n李 🎉\nDev\n`;
    let [plan, hash] = ["", ""];
    await visit(t, { timezoneId: "Asia/Tokyo" }, async (page) => {
      /** @type {string[]} */
      const sent = [];
      page.on("request", (request) => sent.push(`${request.method()} ${request.url()}`));
      await page.fill("#names", list);
      await pick(page, "Each line is one entry");
      await pick(page, "Yes, it is a heading");
      await page.getByRole("status").getByText("6 entries.").waitFor();
      await page.getByLabel("Title").fill(` ${HOSTILE} `);
      for (const [index, name] of [HOSTILE, "Struck out", "Mug"].entries()) {
        await press(page, "Add a prize");
        await page.getByLabel(`Prize ${index + 1}`, { exact: true }).fill(name);
      }
      await press(page, "Remove prize 2");
      await page.getByLabel("How many win prize 2").fill("3");
      await page.getByLabel("Reserves").fill("2");
      const after = new Date(Math.ceil(Date.now() / 1000 + 3) * 1000);
      await pickTime(page, new Date(after.getTime() + 9 * 3600_000).toISOString(), "Asia/Tokyo");
      await page.getByLabel("Rehearsal").check();
      await press(page, "Make the plan");

      plan = await save(page, "Save the plan");
      const raffle = [
        `--title=${HOSTILE}`,
        `--prize=${HOSTILE}:1`,
        "--prize=Mug:3",
        "--reserves=2",
        "--rehearsal",
      ];
      assert.equal(
        plan,
        await planOf(list, ...raffle, "--keep-row=3", "--after", after.toISOString()),
      );
      await press(page, "Copy the hash");
      hash = await page.evaluate(() => navigator.clipboard.readText());
      assert.equal(hash, pipeTo(plan, "draw", "hash", "-").trim());

      await press(page, "Copy the message");
      const message = await page.evaluate(() => navigator.clipboard.readText());
      const link = new URL(`verify#plan=${hash}&chain=${chain_hash}`, page.url()).href;
      const time = after.toISOString().slice(0, 19).replace("T", " ");
      for (const part of [
        `${HOSTILE}\nThis is a rehearsal`,
        `${time} UTC`,
        `hash: ${hash}`,
        `\n${link}`,
      ]) {
        assert(message.includes(part), part);
      }

      await progress(page, "done");
      assert.equal(await page.textContent("#terms .title"), HOSTILE);
      assert.equal(await page.locator("main img").count(), 0);
      const harmless =
        /^GET (blob:|\S+\/(page\/icon.svg|info|public\/latest|proof\/after\/[\dTZ:-]+)(\?wait=\d+)?$)/;
      const telling = sent.filter((line) => !harmless.test(line));
      assert.deepEqual(telling, []);
      assert.equal(await page.locator(".rehearsal:visible").count(), 2);
      assert.doesNotMatch(await page.innerText("main"), /Publish the (receipt|plan)/);
      await assertNoGreen(page);
      await assertLabelled(page);
      await assertLooks(page, "draw", ".hash span", [
        "#advice",
        "#progress",
        "#reading strong",
        "#make",
        "#verify-link",
      ]);
    });

    await visit(t, {}, async (page) => {
      await openPlan(page, plan);
      await page.locator("#outcome-title:focus").waitFor();
      const receipt = await save(page, "Save the receipt");
      await screenshot(page, "draw-opened");
      pipeTo(receipt, "verify", "-", "--plan-hash", hash, "--chain-hash", chain_hash);
      const drawn = JSON.parse(pipeTo(plan, "draw", "run", "-", "--node", validators[0].http));
      assert.deepEqual(await winners(page), drawn.winners);
      assert.deepEqual(JSON.parse(receipt).winners, drawn.winners);
      const awards = [HOSTILE, "Mug", "Mug", "Mug", "Reserve 1", "Reserve 2"];
      assert.deepEqual(await page.locator("#places .tag").allTextContents(), awards);
      await page.getByText("Two receipts of one plan may differ in the bytes").waitFor();

      const opened = page.context().waitForEvent("page");
      await page.getByRole("link", { name: "Check it as an entrant" }).click();
      const tab = await opened;
      await tab.getByRole("heading", { name: "This is a rehearsal" }).waitFor();
      assert.deepEqual(await tab.locator("#content .entry").allTextContents(), drawn.winners);
      assert.equal(await tab.inputValue("#plan-hash"), hash);
    });
  });

  test("the keyboard alone holds a draw, on a phone's width", (t) =>
    visit(t, { viewport: { width: 320, height: 600 } }, async (page) => {
      await tabTo(page, "#names");
      await page.keyboard.insertText(`${NAMES}ada`);
      for (const id of ["#heading-no", "#repeats-keep"]) {
        await tabTo(page, id);
        await page.keyboard.press("Space");
      }
      await page.keyboard.press("ArrowDown");
      await page.locator("#repeats-out:checked:focus").waitFor();
      await assertFits(page);
      await tabTo(page, "#winners");
      await page.keyboard.type("2");
      await tabTo(page, "#time");
      await page.keyboard.type("01012020");
      await tabTo(page, "#rehearsal");
      await page.keyboard.press("Space");
      await tabTo(page, "#make");
      await page.keyboard.press("Enter");
      await page.locator("#plan-title:focus").waitFor();

      await tabTo(page, "#save-plan");
      const plan = readFileSync(await saved(page, () => page.keyboard.press("Enter")), "utf8");
      const flags = ["--winners", "2", "--duplicates", "merge", "--after", JSON.parse(plan).after];
      assert.equal(plan, await planOf(`${NAMES}ada`, "--rehearsal", ...flags));
      await progress(page, "done");
      await tabTo(page, "#save-receipt");
      const receipt = await saved(page, () => page.keyboard.press("Enter"));
      const hash = pipeTo(plan, "draw", "hash", "-").trim();
      const { chain_hash } = await sharedNet();
      randsolomon("verify", receipt, "--chain-hash", chain_hash, "--plan-hash", hash);
    }));

  test("a field that is refused gets the focus, and its error is in sight", (t) =>
    visit(t, PHONE, async (page) => {
      await press(page, "Make the plan");
      await alerted(page, "Paste or type the entries");
      await enter(page, `${NAMES}Fay`);
      for (const [id, text, cause, fixed] of [
        ["#winners", "7", "7 winners cannot be drawn from 6 entries", "6"],
        ["#reserves", "1", "6 winners and 1 reserve cannot", ""],
        ["#winners", "1.5", "Winners must be a whole number from 1", "1"],
        ["#winners", "1,5", "Winners must be a whole number from 1", "1"],
        ["#title", "x".repeat(1025), /The title .*1,?024/, ""],
      ]) {
        await page.fill(String(id), String(text));
        await press(page, "Make the plan");
        await alerted(page, cause);
        await assertInSight(page, "#form-error", String(id));
        await page.locator(`${id}:focus[aria-invalid]`).fill(String(fixed));
      }
      await press(page, "Add a prize");
      await press(page, "Make the plan");
      await alerted(page, "Name prize 1");
    }));

  test("a time under five minutes ahead is refused, by the node's clock alone", (t) =>
    visit(t, {}, async (page) => {
      const inMinutes = (/** @type {number} */ minutes) =>
        new Date(Date.now() + 60_000 * minutes).toISOString();
      /** @type {(minutes: number) => Promise<void>} */
      const assertRefused = async (minutes) => {
        await makePlan(page, NAMES, inMinutes(minutes));
        await alerted(page, /(in the past|only \d minutes ahead).*“Rehearsal”/);
        assert(await page.locator("#plan").isHidden());
      };
      const assertMargin = async () => {
        await page.reload();
        await assertRefused(-10);
        await assertRefused(4);
        await makePlan(page, NAMES, inMinutes(8));
        assert.equal(JSON.parse(await save(page, "Save the plan")).version, 1);
        assert.match(await page.innerText("#advice"), /^Publish this hash before/);
      };
      const day = 24 * 60;
      for (const skew of [-day, day]) {
        await page.clock.setSystemTime(inMinutes(skew));
        await assertMargin();
      }
      // A chain that halted a day ago, and then a node whose clock is a day slow.
      const times = { clock: inMinutes(0), round: inMinutes(-day) };
      await setNodeTime(page, times);
      await assertMargin();
      Object.assign(times, { clock: inMinutes(-day), round: inMinutes(0) });
      await assertMargin();

      await page.setViewportSize({ width: 320, height: 700 });
      await assertRefused(-10);
      await screenshot(page, "draw-too-soon");
    }));

  test("a plan cannot be edited after its result, but the edit can be undone", (t) =>
    visit(t, {}, async (page) => {
      // The plan is made when the node says that its time is far off, and the time then passes.
      const times = { clock: "2019-12-31T23:00:00Z", round: "2019-12-31T23:00:00Z" };
      await setNodeTime(page, times);
      await page.reload();
      await makePlan(page, NAMES, "2020-01-01T00:00:01Z");
      await progress(page, "done");
      const drawn = await winners(page);
      await page.getByText("Publish exactly one plan").waitFor();
      await page.getByText("Publish the receipt").waitFor();
      times.clock = "2020-01-01T00:01:00Z";

      await page.fill("#reserves", "1");
      await press(page, "Make the plan");
      await alerted(page, "in the past");
      assert(await page.getByText("Publish the receipt").isHidden());
      assert.deepEqual(await winners(page), []);

      await page.fill("#reserves", "0");
      await press(page, "Make the plan");
      await page.getByText("Entrants will check that this hash was public before").waitFor();
      await page.locator("#places .entry").waitFor();
      assert.deepEqual(await winners(page), drawn);
    }));

  test("a time is never guessed", (t) =>
    visit(t, { timezoneId: "Europe/Paris" }, async (page) => {
      // Half an hour before the clocks go back, so that the time on offer is one that comes twice.
      await setNodeTime(page, { clock: "2027-10-30T23:50:00Z", round: PAST });
      await page.reload();
      await page.locator("#time-echo", { hasText: "2027-10-31 00:30:00 UTC" }).waitFor();
      await enter(page, NAMES);
      await press(page, "Make the plan");
      assert.equal(JSON.parse(await save(page, "Save the plan")).after, "2027-10-31T00:30:00Z");
      assert.match(
        await page.innerText("#advice"),
        /before 2027-10-31 00:25:00 UTC .*5 minutes before/,
      );

      for (const [time, id, words] of [
        ["2028-03-26T02:30", "#form-error", "the clocks skip it"],
        [
          "2027-10-31T02:30",
          "#form-error",
          "at 2027-10-31 00:30:00 UTC and at 2027-10-31 01:30:00 UTC",
        ],
        ["2027-10-31T03:00", "#terms", "2027-10-31 02:00:00 UTC"],
        ["2028-03-26T03:00", "#terms", "2028-03-26 01:00:00 UTC"],
      ]) {
        await pickTime(page, time, "Europe/Paris");
        await press(page, "Make the plan");
        await page.locator(id, { hasText: words }).waitFor();
        assert.equal(await page.locator("#plan").isVisible(), id !== "#form-error");
      }
    }));

  test("any change takes the plan away, and a saved one is remembered until forgotten", (t) =>
    visit(t, { timezoneId: "Europe/Paris" }, async (page) => {
      await makePlan(page, NAMES, PAST);
      for (const change of [
        () => page.fill("#names", `${NAMES}Fay`),
        () => page.getByLabel("Use row 6").uncheck(),
        () => page.fill("#title", "Spring fair"),
        () => page.fill("#reserves", "1"),
        () => page.selectOption("#zone", "Europe/Paris"),
        () => press(page, "Add a prize").then(() => page.keyboard.type("Mug")),
        () => press(page, "Remove prize 1"),
      ]) {
        await progress(page, "done");
        const hash = await page.innerText("#plan-hash");
        await change();
        await page.getByRole("status").getByText("The form has changed").waitFor();
        assert(!(await page.content()).includes(hash.slice(0, 8)));
        assert.deepEqual(await winners(page), []);
        await press(page, "Make the plan");
      }
      assert.equal(await page.evaluate(() => localStorage.length), 0);
      const mayLeave = () => dispatchEvent(new Event("beforeunload", { cancelable: true }));
      assert(!(await page.evaluate(mayLeave)));
      const plan = await save(page, "Save the plan");
      assert(await page.evaluate(mayLeave));

      const tab = await page.context().newPage();
      await tab.goto("/draw");
      await press(tab, "Open Spring fair");
      await progress(tab, "done");
      assert(await tab.locator("#form").isHidden());
      assert.equal(await save(tab, "Save the plan"), plan);
      await press(tab, "Forget Spring fair");
      assert.equal(await tab.evaluate(() => localStorage.length), 0);
      await page.locator("#remembered").waitFor({ state: "hidden" });
      await press(tab, "Make a new plan");
      assert(await tab.locator("#plan").isHidden());

      await page.evaluate(() => {
        Storage.prototype.setItem = () => {
          throw new DOMException("full", "QuotaExceededError");
        };
      });
      assert.equal(await save(page, "Save the plan"), plan);
      await page.getByText("cannot remember the plan").waitFor();
    }));

  test("the command's plans are drawn, and other files are refused", (t) =>
    visit(t, {}, async (page) => {
      const { chain_hash } = await sharedNet();
      const [tickets, pin] = [join(scratch(), "tickets.csv"), (await api("committee")).hash];
      const table = "name,tickets\nAda,3\nBo,1\nDev,9\n";
      let receipt = "";
      for (const plan of [
        await planOf(
          "",
          "--range",
          "-3..3",
          "--repeats",
          "--winners",
          "60",
          "--round",
          "2",
          "--rehearsal",
        ),
        await planOf(
          table,
          "--column",
          "name",
          "--weight-column",
          "tickets",
          "--winners",
          "2",
          "--round",
          "1",
          "--rehearsal",
        ),
        await planOf(NAMES, "--private", tickets, "--winners", "2", "--after", PAST, "--rehearsal"),
        await planOf(
          NAMES,
          "--shuffle",
          "--committee-hash",
          pin,
          "--after",
          "2020-01-01T00:00:00.123456789Z",
          "--rehearsal",
        ),
      ]) {
        const hash = pipeTo(plan, "draw", "hash", "-").trim();
        await openPlan(page, Buffer.from(`\ufeff${plan}`, "utf16le"));
        await page.locator("#plan-hash", { hasText: hash }).waitFor();
        receipt = await save(page, "Save the receipt");
        pipeTo(receipt, "verify", "-", "--plan-hash", hash, "--chain-hash", chain_hash);
      }

      const plan = await planOf(NAMES, "--winners", "1", "--round", "1", "--rehearsal");
      for (const [text, cause] of [
        [plan.replace(chain_hash, "ab".repeat(32)), "a plan of another chain"],
        [receipt, "it is a receipt"],
        [NAMES, /^(?!.*receipt).*not a saved plan/],
        [JSON.stringify(await api("proof/1")), /^(?!.*receipt).*not a saved plan/],
        ['{"name": "x"}', /^(?!.*receipt).*not a saved plan/],
        [plan.slice(0, -9), /^(?!.*receipt).*not a valid plan/],
      ]) {
        await openPlan(page, String(text));
        await alerted(page, cause);
        assert(await page.locator("#plan").isHidden());
      }
      await openPlan(
        page,
        await planOf(
          NAMES,
          "--shuffle",
          "--committee-hash",
          "ab".repeat(32),
          "--round",
          "1",
          "--rehearsal",
        ),
      );
      await progress(page, "false");
    }));

  test("a node that lies or is away draws nobody, and is asked again", (t) =>
    visit(t, {}, async (page, link) => {
      // Older browsers lack it.
      await page.addInitScript(() => Reflect.deleteProperty(AbortSignal, "any"));
      await page.route("**/info*", (route) => route.abort());
      await page.reload();
      await page.getByRole("status").getByText("The node does not answer").waitFor();
      await makePlan(page, NAMES, PAST);
      await falsify(page);
      await page.unroute("**/info*");
      await progress(page, "false");
      assert.equal(await page.textContent("#node-trouble"), "");

      // A true proof, of a later round that the node likes better.
      const json = await api("proof/2");
      await page.route("**/proof/**", (route) => route.fulfill({ json }));
      await page.locator("#progress", { hasText: /round 2/ }).waitFor();
      assert.deepEqual(await winners(page), []);
      assert(await page.locator("#save-receipt").isHidden());

      link.switchTo();
      await page.unrouteAll();
      await progress(page, "away");
      link.switchTo((await sharedNet()).validators[0].http);
      await progress(page, "done");
      assert.equal((await winners(page)).length, 1);
    }));
});
