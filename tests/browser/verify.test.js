// /verify, in Chromium, as a file on disk: how it takes a file, and its verdicts on the fixtures.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

import {
  assertFits,
  assertInSight,
  assertLabelled,
  assertLooks,
  assertNoGreen,
  tabTo,
} from "./checks.js";
import {
  PHONE,
  answer,
  choose,
  pasteHashes,
  find,
  fixture,
  offlineTest,
  verdict,
  winnersShown,
} from "./draws.js";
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
    /^open: Both hashes match/,
  );
  assert.match(await answer(page, "Yes"), /^good/);
  assert.match(await compare(PLAN_HASH, ""), /^open/);
  assert.match(await compare("", CHAIN_HASH), /^open/);
  assert.match(await compare(PLAN_HASH, CHAIN_HASH), /^good/);
  assert.deepEqual(await winnersShown(page), WINNERS);
  // The same draw with a pin is another plan.
  assert.match(await choose(page, fixture("plan-v2/receipt.json")), /^bad: .*not the plan/);
});

offlineTest("a receipt stays amber until its announcement is confirmed", {}, async (page) => {
  await choose(page, RECEIPT);
  // The plan's time is 07:20:24.
  assert.match(await pasteHashes(page, RECEIPT), /^open: .*before 2026-12-21 07:15:24 UTC/s);
  assert.equal(await page.textContent("#deadline"), "2026-12-21 07:15:24 UTC");
  await assertLooks(page, "verify-deadline", ".banner", ["legend", ".choice"]);
  assert.match(await answer(page, "No"), /^bad: .*not announced in time/);
  assert.deepEqual(await winnersShown(page), []);
  assert.match(await answer(page, "I have not"), /^open/);
  assert.match(await answer(page, "Yes"), /^good/);
  await assertLooks(page, "verify-fair", ".banner", ["#plan-match .lead"]);
  assert.deepEqual(await winnersShown(page), WINNERS);

  // An answer is about one file.
  assert.match(await choose(page, RECEIPT), /^open/);
  await choose(page, fixture("v1/plan.json"));
  assert.match(await page.innerText("#compare"), /published before 2026-12-21 07:15:24 UTC/);
});

offlineTest("a field that is not on show does not count", {}, async (page) => {
  await choose(page, RECEIPT);
  await pasteHashes(page, RECEIPT);
  await answer(page, "No");
  assert.match(await choose(page, fixture("v1/proof.json")), /^good: This value comes from/);
});

offlineTest(
  "an announcement is pasted whole, but does not vouch for its chain",
  {},
  async (page) => {
    const wrapped = PLAN_HASH.replace(/.{40}/, "$&\n> ");
    const announcement = `Spring raffle, 1 May\nPlan hash: “${wrapped}”.\nChain hash: ${CHAIN_HASH}`;
    await page.getByText("Paste its text").click();
    await page.getByLabel("The file’s text").fill(announcement);
    assert.match(await verdict(page), /^open: This is an announcement/);
    assert.match(await choose(page, RECEIPT), /^open: The plan hash matches/);

    await page.fill("#chain-hash", announcement);
    assert.match(await page.innerText("#chain-match"), /^Matches the organiser’s announcement/);
    assert.match(await answer(page, "Yes"), /^open: .*Now compare the chain hash/);
    await page.fill("#chain-hash", CHAIN_HASH);
    for (const [text, expected] of /** @type {const} */ ([
      [announcement, /^good/],
      [`${CHAIN_HASH} 0x${PLAN_HASH}`, /^good/],
      [`${announcement} or else ${OTHER_HASH}`, /^open/],
      [`Plan hash: ${OTHER_HASH} Chain hash: ${CHAIN_HASH}`, /^bad/],
      [`Plan hash: ${OTHER_HASH} Chain hash: ${"cd".repeat(32)}`, /^bad/],
    ])) {
      await page.fill("#plan-hash", text);
      assert.match(await verdict(page), expected, text);
    }
  },
);

offlineTest(
  "on a phone the verdict is in sight, and the question stays put",
  PHONE,
  async (page) => {
    await choose(page, RECEIPT);
    await assertInSight(page, ".banner h2");
    await pasteHashes(page, RECEIPT);
    await page.locator("#timing").scrollIntoViewIfNeeded();
    for (const [reply, words] of /** @type {const} */ ([
      ["No", "not announced in time"],
      ["Yes", "These winners follow"],
    ])) {
      const before = await page.locator("#timing").boundingBox();
      await answer(page, reply);
      const after = await page.locator("#timing").boundingBox();
      assert(before && after && Math.abs(after.y - before.y) < 2);
      await assertInSight(page, `#echo:has-text("${words}")`);
    }
    await page.fill("#plan-hash", OTHER_HASH);
    await assertInSight(page, '#echo:has-text("not the plan")');
    await page.evaluate(() => scrollTo(0, 0));
    await page.locator("#echo").waitFor({ state: "hidden" });
  },
);

offlineTest("a rehearsal is shown as one, and never in green", {}, async (page) => {
  const receipt = fixture("plan-v4/receipt.json");
  await page.emulateMedia({ colorScheme: "light" });
  for (const file of [fixture("plan-v4/plan.json"), receipt]) {
    assert.match(await choose(page, file), /^open: This is a rehearsal/);
    assert.match(await pasteHashes(page, receipt), /^open: This is a rehearsal/);
    assert.match(await page.innerText("#content"), /This is a rehearsal/);
    assert.match(await find(page, JSON.parse(receipt).winners[0]), /is in this draw/);
    assert.equal(await page.getByRole("radio").count(), 0);
    await assertNoGreen(page);
  }
  await assertLooks(page, "verify-rehearsal", ".banner", [".rehearsal strong"]);
  // The same check does see the green of a real draw.
  await page.emulateMedia({ colorScheme: "light" });
  await choose(page, RECEIPT);
  await pasteHashes(page, RECEIPT);
  await assert.rejects(assertNoGreen(page));
});

offlineTest(
  "a link's hashes are compared, and do not pass for published ones",
  {},
  async (page) => {
    await page.goto(`${page.url()}#plan=${PLAN_HASH}&chain=${CHAIN_HASH}`);
    await page.reload();
    await page.getByText("Your link names a draw").waitFor();
    assert.match(await choose(page, RECEIPT), /^open: .*matches your link/);
    assert.match(await answer(page, "Yes"), /^open: .*matches your link/);
    assert.match(await choose(page, fixture("v1/proof.json")), /^open: .*names no winners/s);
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
      [Buffer.from(RECEIPT, "latin1"), /not text in UTF-8: .*save it again as UTF-8/],
      [Buffer.from(RECEIPT.replaceAll("é", "e"), "utf16le"), /not text in UTF-8/],
      [RECEIPT.replace(/"plan_hash": "\w{20}/, "$&\n"), /not JSON.*as an attached file/s],
      [RECEIPT.replace('"winners"', '"winners": ["Eve"], $&'), /same key twice/],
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
  const marked = (/** @type {BufferEncoding} */ encoding) =>
    Buffer.from(`\ufeff${RECEIPT}`, encoding);
  for (const bytes of [RECEIPT, marked("utf8"), marked("utf16le"), marked("utf16le").swap16()]) {
    await choose(page, bytes);
    assert.deepEqual(await winnersShown(page), WINNERS);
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
  await tabTo(page, "#timing input");
  await page.keyboard.press("ArrowUp");
  await page.keyboard.press("ArrowUp");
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
