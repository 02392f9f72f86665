// An entrant looks for their entry on /verify.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { assertFits, assertInSight } from "./checks.js";
import { PHONE, choose, find, fixture, offlineTest, verdict, winnersShown } from "./draws.js";
import { pipeTo, scratch } from "./harness.js";

offlineTest("an entrant finds their entry, its weight and what it won", {}, async (page) => {
  const weights = { Ada: 5, Boris: 1, Chloé: 20, Dai: 3, Emeka: 8 };
  const receipt = fixture("plan-v3/receipt.json");
  const { winners } = JSON.parse(receipt);
  await choose(page, receipt);
  assert.equal(await page.textContent(".title"), "Spring raffle");
  assert.deepEqual(await winnersShown(page), winners);
  assert.deepEqual(await page.locator("#content .tag").allTextContents(), [
    "Bike",
    "Mug",
    "Mug",
    "Reserve 1",
  ]);

  const results = [
    "won. Place 1 Bike",
    "won. Place 2 Mug",
    "won. Place 3 Mug",
    "is a reserve. Place 4 Reserve 1",
  ];
  for (const [name, weight] of Object.entries(weights)) {
    const said = await find(page, ` ${name.toUpperCase().normalize("NFD")} `);
    const result = results[winners.indexOf(name)] ?? "was not drawn.";
    const odds = `Weight ${weight} Chance ${weight} in 37 (${(weight / 0.37).toPrecision(3).replace(/0$/, "")}%) of first place`;
    assert.equal(said, `${name} is in this draw. In this receipt, this entry ${result} ${odds}`);
  }
  assert.match(await find(page, "Zed"), /^No entry is spelt Zed/);
  assert.match(await find(page, "chloe"), /^No entry is spelt chloe/);
  await page.getByRole("button", { name: "Chloé" }).click();
  assert.match(await page.innerText("#found"), /^Chloé is in this draw/);
});

offlineTest(
  "a private ticket is found by its code, and confirmed by its entry",
  {},
  async (page) => {
    const receipt = fixture("plan-v3/private/receipt.json");
    const { winners } = JSON.parse(receipt);
    const tickets = [...fixture("plan-v3/private/tickets.csv").matchAll(/"(.*)","(.*)","(.*)"/g)];
    await choose(page, receipt);
    assert.match(await page.innerText("#compare"), /private, which also hides things from you/);
    assert.doesNotMatch(await page.innerText("main"), /\b(Ada|Boris|Dai|Emeka)\b/);

    assert.equal(tickets.length, 5);
    for (const [, entry, code, hash] of tickets) {
      const result = winners.includes(hash)
        ? `Place ${winners.indexOf(hash) + 1}`
        : "was not drawn";
      const typed = code.toLowerCase().replaceAll("-", " ");
      assert.match(
        await find(page, "", typed),
        RegExp(`${hash.slice(0, 16)} has this code.*${result}`),
      );
      for (const spelling of [entry, entry.toLowerCase(), entry.toUpperCase()]) {
        assert.match(await find(page, spelling, code), RegExp(`made for ${entry}\\..*${result}`));
      }
      assert.match(
        await find(page, "Eve", code),
        RegExp(`has this code.*could not confirm that it was made for Eve.*${result}`),
      );
    }
    assert.match(await find(page, `'${tickets[0][1]}`, tickets[0][2]), /is yours/);
    const [, , code] = tickets[0];
    for (const pasted of [
      `"${code}"`,
      `«${code}».`,
      `\u200e${code}\u200b`,
      `Your code: ${code}. Good luck!`,
    ]) {
      assert.match(await find(page, "", pasted), /^Ticket \w+ has this code/, pasted);
    }
    assert.match(await find(page, "Ada", ""), /searched by your code/);
    assert.match(await find(page, "", "12345"), /not a code/);
    assert.match(await find(page, "", "0".repeat(25)), /No ticket has this code/);
  },
);

const TERMS = ["--winners=1", "--after=2999-01-01T00:00Z", `--chain-hash=${"1".repeat(64)}`];

offlineTest(
  "a private ticket is confirmed by any usual spelling of its entry",
  {},
  async (page) => {
    const typed = {
      "Siobhán O'Brien": "siobhan o’brien",
      "D’Arcy McDonald": "d'arcy mcdonald",
      "Ludwig van der Berg": "Ludwig Van Der Berg",
      "Eun-ji Kim": "Eun Ji Kim",
      "Ada Lovelace": "Lovelace, Ada",
      "Łukasz Nowak": "LUKASZ NOWAK",
      "Анна Иванова": "анна иванова",
      "Zoe Ray": "Zoë Ray",
    };
    const tickets = join(scratch(), "tickets.csv");
    const list = Object.keys(typed).join("\n");
    await choose(page, pipeTo(list, "draw", "plan", "-", "--private", tickets, ...TERMS));
    const codes = [...readFileSync(tickets, "utf8").matchAll(/","([\w-]{29})"/g)];
    for (const [index, [entry, spelling]] of Object.entries(typed).entries()) {
      assert.match(
        await find(page, spelling, codes[index][1]),
        RegExp(`is yours: it was made for ${entry}`),
      );
    }
  },
);

offlineTest("a name that is spelt another way is suggested, in sight", PHONE, async (page) => {
  const typed = {
    "Łukasz Nowak": ["Lukasz Nowak", "Nowak Lukasz"],
    "Eun-ji Kim": ["Eunji Kim", "Eun Ji Kim", "Kim Eunji"],
    "Ada Lovelace": ["Lovelace, Ada", "Ada Lovelcae", "Ada King Lovelace", "lovelace"],
    "Søren O’Neil": ["Soren ONeil", "Soren O Neil"],
    "Trần Đức": ["Tran Duc"],
    "Пётр Ильин": ["Ильин Петр"],
  };
  const entries = Object.keys(typed);
  await choose(page, JSON.stringify({ ...JSON.parse(fixture("v1/plan.json")), entries }));
  for (const [entry, spellings] of Object.entries(typed)) {
    for (const spelling of spellings) {
      assert.equal(
        await find(page, spelling),
        `No entry is spelt ${spelling}. Did you mean ${entry}`,
      );
    }
  }
  await assertInSight(page, "#found");
  assert.match(await find(page, "Grace Hopper"), /Try a part of it/);
});

offlineTest("a million entries stay usable", PHONE, async (page) => {
  const path = join(scratch(), "plan.json");
  const entries = Array.from({ length: 1e6 }, (_, index) => `Entrant ${index}`);
  writeFileSync(path, JSON.stringify({ ...JSON.parse(fixture("v1/plan.json")), entries }));
  // A file that is still being checked gives way to the next.
  await page.setInputFiles("#file", path);
  assert.match(await choose(page, fixture("v1/receipt.json")), /The receipt adds up/);
  await page.setInputFiles("#file", path);
  assert.match(await verdict(page), /This is a plan/);
  assert.match(await find(page, "entrant 999999"), /^Entrant 999999 is in.*1 in 1,000,000/);
  await page.getByText("See the list of 1,000,000 entries").click();
  await page.getByText("1 to 50 of 1,000,000").waitFor();
  assert((await page.locator("main *").count()) < 1000);
  await assertFits(page, ".pager");
});
