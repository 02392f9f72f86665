// /verify with a node: draws that the command makes afresh, and the page as it is served.

import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer, request } from "node:http";
import { test } from "node:test";

import { assertFits, assertLooks, withPage } from "./checks.js";
import { BUILT, PHONE, answer, backdated, choose, drawn, find, fixture } from "./draws.js";
import { offlineTest, pasteHashes, winnersShown } from "./draws.js";
import { HOSTILE, sharedBrowser, sharedNet } from "./harness.js";

offlineTest("repeats, alike spellings and shuffles are told as they are", {}, async (page) => {
  await choose(
    page,
    (await drawn("Strauß\nBo\nSTRAUSS\nCy\n", "--duplicates=keep", "--winners=2")).receipt,
  );
  assert.match(await page.innerText("#content"), /1 entry repeats an earlier one/);
  assert.match(
    await find(page, "strauss"),
    /2 times.*2 in 4 \(50%\) of first place, and 83\.3% of/,
  );
  // Whoever did not win is never told that they did.
  const twins = await drawn("aB3x\nAb3X\n", "--duplicates=keep", "--winners=1");
  const [winner] = twins.winners;
  await choose(page, twins.receipt);
  assert.match(await find(page, winner), /entry won\. Place 1 Chance/);
  assert.match(
    await find(page, winner === "aB3x" ? "Ab3X" : "aB3x"),
    RegExp(`only another spelling was drawn\\. Place 1, as ${winner}`),
  );

  await choose(page, (await drawn("Ada\nBo\n", "--shuffle")).receipt);
  assert.match(await find(page, "Bo"), /every entry has a place\. Place [12] /);
});

offlineTest("a hundred thousand winners stay usable", PHONE, async (page) => {
  const { receipt, winners } = await drawn(undefined, "--range=1..1000000", "--winners=100000");
  await choose(page, receipt);
  await page.getByRole("button", { name: "Next" }).click();
  assert.deepEqual(await winnersShown(page), winners.slice(50, 100).map(String));
  await page.getByRole("spinbutton", { name: "Page" }).fill("9999");
  await page.keyboard.press("Enter");
  assert.deepEqual(await winnersShown(page), winners.slice(-50).map(String));
  assert.match(await find(page, String(winners.at(-1))), /won\. Place 100,000 .* and 10% of/);
  assert.match(await find(page, "0"), /not in this draw/);
  assert.match(await find(page, "1234,567"), /Type a whole number/);

  await assertFits(page, ".pager");
});

offlineTest("awkward text stays text, and fits and is legible in each look", {}, async (page) => {
  const entries = [HOSTILE, "W".repeat(1024), "מספר 7 (ראשון)!", `Z${"\u0489".repeat(40)}`];
  const { receipt, winners, planHash } = await drawn(
    ["name", ...entries].map((entry) => `"${entry.replaceAll('"', '""')}"`).join("\n"),
    ...["--column=name", "--keep-row=2", `--title=${HOSTILE}`, "--reserves=1"],
    ...[`--prize=${HOSTILE}:1`, `--prize=${"جائزة".repeat(30)}:2`],
  );
  await choose(page, receipt);
  await find(page, "W");
  await page.fill("#plan-hash", planHash);
  await page.getByText("See the list").click();
  assert.deepEqual(await winnersShown(page), winners);
  assert.deepEqual(winners.toSorted(), entries.toSorted());
  assert.equal(await page.textContent(".title"), HOSTILE);
  assert.equal(await page.locator("main img").count(), 0);

  await assertLooks(page, "verify", ".banner", [
    ".banner h2",
    ".banner .note",
    ".prize",
    ".hash",
    "footer span",
  ]);
});

test("a draw planned after its value was public is green only on the entrant's word", async (t) => {
  const baseURL = (await sharedNet()).validators[0].http;
  const byRound = await backdated({ round: 1 });
  const roundTime = Date.parse(JSON.parse(byRound).proof.beacon.time.replace(/\.\d+/, ""));
  await withPage(t, { baseURL }, async (page) => {
    await page.goto("/verify");
    for (const [receipt, deadline] of [
      [await backdated({ after: "2020-01-01T00:00:00Z" }), "2019-12-31T23:55:00"],
      [byRound, new Date(roundTime - 300_000).toISOString().slice(0, 19)],
    ]) {
      await choose(page, receipt);
      assert.match(await pasteHashes(page, receipt), /^open: Both hashes match/);
      assert.equal(await page.textContent("#deadline"), `${deadline.replace("T", " ")} UTC`);
      assert.match(await page.innerText("#node-chain"), /follows this chain/);
      assert.match(await answer(page, "No"), /^bad/);
      assert.match(await answer(page, "Yes"), /^good/);
    }
  });
});

test("a file of another chain than the serving node's is never green", async (t) => {
  const { validators, chain_hash } = await sharedNet();
  const receipt = fixture("v1/receipt.json");
  await withPage(t, { baseURL: validators[0].http }, async (page) => {
    await page.goto("/verify");
    assert.match(await choose(page, receipt), /^open: This receipt is not of this node’s chain/);
    await pasteHashes(page, receipt);
    assert.match(await answer(page, "Yes"), /^open: This receipt is not of this node’s chain/);
    assert.equal(await page.textContent("#node-chain .hash"), chain_hash);
    assert.match(
      await page.innerText("#compare"),
      /trustworthy chain hash comes from those validators/,
    );
    await assertLooks(page, "verify-foreign", ".banner", ["#node-chain .hash"]);
    assert.match(await choose(page, fixture("v1/proof.json")), /^open: This proof is not of/);

    await page.route("**/info*", (route) => route.abort());
    await page.reload();
    assert.match(await choose(page, receipt), /^open: The receipt adds up/);
    assert.match(await page.innerText("#node-chain"), /No node has told/);
  });
});

test("a node serves the page under any path, and it asks only for the chain", async (t) => {
  const net = await sharedNet();
  /** @type {string[]} */
  const asked = [];
  const proxy = createServer(({ url = "" }, response) => {
    asked.push(url);
    request(net.validators[0].http + url.replace(/^\/beacon/, ""), (reply) => {
      reply.pipe(response.writeHead(reply.statusCode ?? 502, reply.headers));
    }).end();
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  t.after(() => proxy.close());
  const { port } = /** @type {import("node:net").AddressInfo} */ (proxy.address());
  const base = `/beacon/${net.chain_hash}/`;

  const receipt = await backdated({ round: 1 });
  const planHash = JSON.parse(receipt).plan_hash;
  await withPage(t, { baseURL: `http://127.0.0.1:${port}` }, async (page) => {
    await page.goto(`${base}verify/#plan=${planHash}`);
    assert.match(await choose(page, receipt), /plan hash matches/);
    await find(page, "Ada");
    assert.deepEqual(asked, [`${base}verify/`, `${base}verify`, `${base}info?wait=0`]);
    const links = await page.$$eval("a", (links) => links.map((link) => link.pathname));
    assert.deepEqual(links, [base, `${base}draw`, `${base}verify`]);

    const [download] = await Promise.all([
      page.waitForEvent("download"),
      page.getByText("Download this page", { exact: true }).click(),
    ]);
    assert.equal(download.suggestedFilename(), "verify.html");
    const html = readFileSync(await download.path(), "utf8");
    assert(html === readFileSync(BUILT, "utf8"), "the binary is older than the built page");
    assert.match(
      html,
      /<meta http-equiv="Content-Security-Policy" content="default-src 'none';[^"]*connect-src 'self'/,
    );
    assert.match(html, /@noble\/ed25519 [\d.]+\s+(The )?MIT License/);

    // Having asked, the page has given up its right to connect.
    const tab = await (await sharedBrowser()).newPage();
    t.after(() => tab.close());
    await tab.goto(page.url());
    await choose(tab, receipt);
    await assert.rejects(
      tab.evaluate(() => fetch("info")),
      /Failed to fetch/,
    );
  });
});
