// /verify, in Chromium, as a file on disk: how it takes a file, and its verdicts on the fixtures.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

import { assertFits, assertLabelled, tabTo } from "./checks.js";
import { PHONE, choose, find, fixture, offlineTest, verdict, winnersShown } from "./draws.js";
import { HOSTILE, scratch } from "./harness.js";

const RECEIPT = fixture("v1/receipt.json");
const { winners: WINNERS, plan_hash: PLAN_HASH, plan: PLAN } = JSON.parse(RECEIPT);
const CHAIN_HASH = PLAN.chain_hash;
const OTHER_HASH = "ab".repeat(32);

offlineTest("a receipt is called good only once both published hashes match", {}, async (page) => {
  const compare = async (/** @type {string} */ plan, /** @type {string} */ chain) => {
    await page.getByLabel("Published plan hash").fill(plan);
    await page.getByLabel("Published chain hash").fill(chain);
    return verdict(page);
  };
  assert.match(await choose(page, RECEIPT), /^open: .*anyone can make a plan and a chain/s);
  assert.deepEqual(await winnersShown(page), WINNERS);
  assert.equal(await page.textContent("#own-plan-hash"), PLAN_HASH);
  assert.equal(await page.textContent("#own-chain-hash"), CHAIN_HASH);

  assert.match(await compare(PLAN_HASH, ""), /^open: .*compare the chain hash/);
  const link = `http://localhost/${CHAIN_HASH}/verify#plan=${PLAN_HASH}&chain=${CHAIN_HASH}`;
  assert.match(await compare(link, link), /^open: .*compare the chain hash/);
  assert.match(await compare("", CHAIN_HASH), /^open: .*compare its plan hash/);
  for (const unclear of [
    PLAN_HASH.slice(1),
    `${PLAN_HASH}0`,
    `${PLAN_HASH} ${OTHER_HASH}`,
    CHAIN_HASH,
  ]) {
    assert.match(await compare(unclear, CHAIN_HASH), /^open/);
    assert.match(await page.innerText("#plan-match"), /^Not compared/);
  }
  assert.match(await compare(OTHER_HASH, CHAIN_HASH), /^bad: .*not the plan that was published/);
  assert.deepEqual(await winnersShown(page), []);
  assert.match(await compare(PLAN_HASH, OTHER_HASH), /^bad: .*another chain/);
  assert.match(
    await compare(`Plan hash: ${PLAN_HASH.toUpperCase()}.`, CHAIN_HASH.replace(/.{8}/g, "$& ")),
    /^good: .*five minutes before 2026-12-21 07:20:24 UTC/s,
  );
  assert.deepEqual(await winnersShown(page), WINNERS);
  // The same draw with a pin is another plan.
  assert.match(await choose(page, fixture("plan-v2/receipt.json")), /^bad: .*not the plan/);
});

offlineTest(
  "a link's hashes are compared, and do not pass for published ones",
  {},
  async (page) => {
    await page.goto(`${page.url()}#plan=${PLAN_HASH}&chain=${CHAIN_HASH}`);
    await page.reload();
    assert.match(await choose(page, RECEIPT), /^open: .*matches your link/);
    assert.match(
      await choose(page, fixture("v1/proof.json")),
      /^open: This is a proof, not a draw/,
    );
    await choose(page, RECEIPT);
    await page.evaluate((hash) => (location.hash = `plan=${hash}`), OTHER_HASH);
    await page.getByText("not the plan that was published").waitFor();
    assert.equal(await page.inputValue("#chain-hash"), "");
  },
);

offlineTest(
  "a changed file is refused, and nothing of the last one remains",
  PHONE,
  async (page) => {
    /** @type {(change: (receipt: any) => unknown) => string} */
    const changed = (change) => {
      const receipt = JSON.parse(RECEIPT);
      change(receipt);
      return JSON.stringify(receipt);
    };
    /** @type {[string | Buffer, RegExp][]} */
    const cases = [
      [changed((it) => it.winners.reverse()), /does not check out.*place 1/s],
      [changed((it) => it.plan.entries.push("Eve")), /does not check out/],
      [changed((it) => (it.proof.beacon.randomness = OTHER_HASH)), /does not check out/],
      [changed((it) => (it.version = 99)), /format/],
      [changed((it) => (it[HOSTILE] = 1)), /not a valid receipt/],
      [RECEIPT.slice(0, 500), /not a valid receipt/],
      ["", /not a valid receipt/],
      [Buffer.from(RECEIPT, "latin1"), /not text in UTF-8 or UTF-16/],
    ];
    for (const [content, cause] of cases) {
      await choose(page, RECEIPT);
      await find(page, WINNERS[0]);
      const said = await choose(page, content);
      assert.match(said, /^bad: Refused/);
      assert.match(said, cause);
      assert.equal(await page.locator("#result *, main img").count(), 0);
      await assertFits(page, ".banner");
    }
  },
);

offlineTest("a file is chosen in each encoding, dropped or pasted", {}, async (page) => {
  for (const text of [RECEIPT, `\ufeff${RECEIPT}`]) {
    const little = () => Buffer.from(text, "utf16le");
    for (const bytes of [Buffer.from(text), little(), little().swap16()]) {
      await choose(page, bytes);
      assert.deepEqual(await winnersShown(page), WINNERS);
    }
  }
  const drop = async (/** @type {string[]} */ ...texts) => {
    const dataTransfer = await page.evaluateHandle((texts) => {
      const data = new DataTransfer();
      for (const text of texts) data.items.add(new File([text], "dropped.json"));
      return data;
    }, texts);
    await page.dispatchEvent("footer", "drop", { dataTransfer });
    return verdict(page);
  };
  assert.match(await drop(RECEIPT, RECEIPT), /one file at a time/);
  assert.match(await drop(RECEIPT), /adds up.*dropped\.json/s);

  const proof = fixture("v1/proof.json");
  await page.evaluate((text) => navigator.clipboard.writeText(text), proof);
  await page.press("#choose", "ControlOrMeta+v");
  assert.match(await verdict(page), /^open: The proof adds up/);
  assert.equal(await page.textContent(".value"), JSON.parse(proof).beacon.randomness);
  // A hash that misses its field is not taken for a file.
  await page.evaluate((text) => navigator.clipboard.writeText(text), CHAIN_HASH);
  await page.press("#choose", "ControlOrMeta+v");
  await page.getByLabel("Published chain hash").press("ControlOrMeta+v");
  assert.match(await verdict(page), /^good: .*names no winners/s);

  await page.getByText("Paste its text").click();
  await page.getByLabel("The file’s text").fill(fixture("v1/plan.json"));
  assert.match(await verdict(page), /^open: This is a plan/);
  assert.equal(await page.textContent("#own-plan-hash"), PLAN_HASH);
  assert.match(await find(page, "Dai"), /1 in 5 \(20%\) of first place, and 40% of one of the 2/);
});

offlineTest("the keyboard alone checks a draw, and every control has a name", {}, async (page) => {
  const chooser = page.waitForEvent("filechooser");
  await tabTo(page, "#choose");
  await page.keyboard.press("Enter");
  await (
    await chooser
  ).setFiles({ name: "r.json", mimeType: "text/plain", buffer: Buffer.from(RECEIPT) });
  await verdict(page);
  await tabTo(page, "#entry");
  await page.keyboard.type(`${WINNERS[1]}\n`);
  await page.getByRole("status").getByText("Place 2").waitFor();
  for (const [field, hash] of [
    ["#plan-hash", PLAN_HASH],
    ["#chain-hash", CHAIN_HASH],
  ]) {
    await tabTo(page, field);
    await page.keyboard.insertText(hash);
  }
  assert.equal(await page.getByRole("status").getByText("Matches.").count(), 2);
  assert.match(await verdict(page), /^good/);
  await assertLabelled(page);
});

offlineTest("a page that is saved after use shows no old verdict", {}, async (page) => {
  await choose(page, RECEIPT);
  await page.fill("#plan-hash", PLAN_HASH);
  const session = await page.context().newCDPSession(page);
  const dir = scratch();
  writeFileSync(join(dir, "complete.html"), await page.content());
  // This format drops the script.
  writeFileSync(join(dir, "single.mhtml"), (await session.send("Page.captureSnapshot")).data);

  await page.goto(pathToFileURL(join(dir, "single.mhtml")).href);
  assert.match(await page.innerText("main"), /needs JavaScript/);
  assert.doesNotMatch(await page.innerText("main"), /matches|Place|winners in/i);

  await page.goto(pathToFileURL(join(dir, "complete.html")).href);
  assert.equal(await page.locator("#verdict *, #result *").count(), 0);
  assert.match(await choose(page, RECEIPT), /^open: .*two hashes/);
});
