// The table on /draw: what it asks about a pasted list, and that its plan is the command's.

import assert from "node:assert/strict";
import { describe, test } from "node:test";

import { assertInSight, assertLabelled, assertLooks } from "./checks.js";
import { PHONE } from "./draws.js";
import { HOSTILE } from "./harness.js";
import { FUTURE, NAMES, alerted, enter, pick, planOf, planOfForm } from "./organise.js";
import { press, visit } from "./organise.js";

/** @import { Page } from "playwright-core" */

const [YES, NO] = ["#heading-yes", "#heading-no"];
const SALES = "Name\tTickets\nAda\t3\nBo\t1\nChloé\t7\n";

/** @param {Page} page */
const open = (page) => page.$$eval(".question.open", (all) => all.map(({ id }) => id));
/** @param {Page} page */
const reading = async (page) => (await page.innerText("#reading")).replace(/\s+/g, " ");

/**
 * A list, what is clicked, and the command's flags for the same choices. Columns count from 0 here.
 * @type {[string, string[], string[]][]}
 */
const SAME = [
  [SALES, [YES, "#name-0", "#tickets-1"], ["--column=Name", "--weight-column=Tickets"]],
  [SALES, [YES, "#name-0", "#tickets-none"], ["--column=Name"]],
  [
    'Spring fair\t\t\nName\tPhone\tTickets\n Chloe\u0301  Z\u200b \t1\t2.0\n\n"Bo ""B"" Li"\t2\t３\n="007"\t3\t1\nNil\t4\t0\nTotal\t\t6\n',
    ["#row-1", "#row-8", YES, "#name-0", "#tickets-2"],
    ["--column=Name", "--weight-column=Tickets", "--skip-row=1,8", "--keep-row=6"],
  ],
  [
    'name,n\n"Li, Bo",2\nAda,1\nADA,4\n',
    ["text=Commas separate columns", YES, "#name-0", "#tickets-1", "#repeats-keep"],
    ["--column=name", "--weight-column=n", "--duplicates=keep"],
  ],
  [
    "Last\tFirst\nLovelace \t Ada\n\tCher\nLi\tBo\nRay\tZoe\n",
    [YES, "#name-1", "#name-0"],
    ["--column=First", "--column=Last"],
  ],
  [
    "Ada\t3\nBo\t1\nCy\t7\n",
    [NO, "#name-0", "#tickets-1"],
    ["--no-header", "--column-number=1", "--weight-column-number=2"],
  ],
  ["Ada\nBo\nada\n", [NO, "#repeats-keep"], ["--duplicates=keep"]],
  ["Ada; Bo; Cy", ["text=Semicolons separate entries", NO], ["--split=;"]],
  ["Li, Bo\nLee, Ann\n", ["#split-none", NO], []],
  [
    "1. Ada\n2. Bo\n3. Cy\n4. Di",
    ["text=at the start", NO, "#name-1", "#tickets-none"],
    ["--numbering=strip"],
  ],
];

describe("the table", { concurrency: 2 }, () => {
  test("no plan is made until each question has an answer, and then it is the command's", (t) =>
    visit(t, {}, async (page) => {
      for (const [list, clicks, flags] of SAME) {
        await page.fill("#names", "Someone else");
        await page.fill("#names", list);
        for (const selector of clicks) {
          assert.notDeepEqual(await open(page), [], `${list} before ${selector}`);
          await page.click(selector);
        }
        assert.equal(
          await planOfForm(page),
          await planOf(list, "--winners=1", "--after", FUTURE, ...flags),
        );
      }
    }));

  test("tickets are never passed over, with or without a heading", (t) =>
    visit(t, PHONE, async (page) => {
      for (const [list, split] of [
        ["Ada\t3\nBo\t1", undefined],
        ["Ada, 3\nBo, 1", "Commas separate columns"],
        ["Ada 3\nBo 1", "The number at the end"],
        ["Ada x3\nBo (1)", "The number at the end"],
      ]) {
        await page.fill("#names", String(list));
        if (split) await pick(page, split);
        await page.check(NO);
        await page.check("#name-0");
        await press(page, "Make the plan");
        await alerted(page, "Answer this first");
        await assertInSight(page, "#tickets #form-error");
        await page.check("#tickets-1");
        const { entries, weights } = JSON.parse(await planOfForm(page));
        assert.deepEqual({ entries, weights }, { entries: ["Ada", "Bo"], weights: [3, 1] });
      }
    }));

  test("choices outlast an edit, and cover only what was asked", (t) =>
    visit(t, {}, async (page) => {
      await page.fill("#names", SALES);
      for (const id of [YES, "#name-0", "#tickets-1", "#row-3"]) await page.click(id);
      const longer = SALES.replace("Ada", "Dev\t2\nAda");
      await page.fill("#names", "");
      await page.fill("#names", longer);
      assert.match(await reading(page), /^3 entries, with 12 tickets.*Row 4: “Bo · 1” – Left out/);

      await page.fill("#names", longer.replace("Bo\t1", "Bo\t5"));
      assert.deepEqual(await open(page), ["lost"]);

      await page.fill("#names", `${longer}Ada\t3`);
      await pick(page, "Count each name once");
      await page.fill("#names", `${longer}Ada\t3\nDev\t2`);
      assert.deepEqual(await open(page), ["repeats"]);
      await page.fill("#names", `Fay\t1\n${longer}`);
      assert.deepEqual(await open(page), ["heading"]);
      await page.fill("#names", "Seat\tGuest\n1\tGus\n2\tHal");
      assert.deepEqual(await open(page), ["heading", "name", "tickets"]);
    }));

  test("rows that cannot be entered, or may not be entrants, are named", (t) =>
    visit(t, {}, async (page) => {
      const flawed = "\t1\nCy\t1,000\nDi\t\nEl\t2.5\n";
      const doubtful = `#BEZUG!\t1\nName\t1\n"Fay\nGus"\t1\nHal\t1\t1\n合計\t9`;
      await page.fill("#names", `Name\tTickets\nAda\t3\n${HOSTILE}\t2\n${flawed}${doubtful}`);
      for (const id of [YES, "#name-0", "#tickets-1"]) await page.click(id);
      /** @param {string} id */
      const named = async (id) => (await page.innerText(id)).match(/(?<=Row )\d+/g)?.join();
      assert.equal(await named("#flawed"), "4,5,6,7");
      assert.equal(await named("#doubtful"), "8,9,10,11,12");
      await assertLabelled(page);
      await assertLooks(page, "draw-table", ".question", ["legend", "#rows .noted td"]);
      assert.equal(await page.locator("main img").count(), 0);
      await page.check("#flawed-out");
      await page.check("#doubtful-out");
      assert.deepEqual(JSON.parse(await planOfForm(page)).entries, ["Ada", HOSTILE]);
      await page.check("#doubtful-in");
      assert.match(await reading(page), /^7 entries/);

      await page.fill("#names", "x\t".repeat(5000));
      await alerted(page, "up to 200 columns");
      await enter(page, NAMES);
      assert.equal(await page.textContent("#list-error"), "");
      assert.equal(await page.locator(".question").count(), 1);
    }));

  test("a hundred thousand rows stay usable", (t) =>
    visit(t, PHONE, async (page) => {
      const rows = Array.from(
        { length: 1e5 },
        (_, at) => `entrant${at}@example.org\t${1 + (at % 7)}`,
      );
      const list = `Email\tTickets\n${rows.join("\n")}`;
      await page.fill("#names", list);
      assert.equal(await page.inputValue("#names"), "");
      await press(page, "Remove them");
      await press(page, "Undo");
      for (const id of [YES, "#name-0", "#tickets-1"]) await page.click(id);
      await page.getByRole("button", { name: "Next" }).dblclick();
      await page.getByLabel("Use row 101", { exact: true }).uncheck();
      await page.fill("#names", "late@example.org\t1");
      await page.getByText(/^100,000 entries.* to “late@example.org”/).waitFor();
      assert((await page.locator("main *").count()) < 1000);
      const flags = ["--column=Email", "--weight-column=Tickets", "--skip-row=101", "--winners=1"];
      assert(
        (await planOfForm(page)) ===
          (await planOf(`${list}\nlate@example.org\t1`, ...flags, "--after", FUTURE)),
      );
    }));
});
