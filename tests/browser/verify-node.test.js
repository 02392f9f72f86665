// /verify with a node: draws that the command makes afresh, and the page as it is served.

import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer, request } from "node:http";
import { test } from "node:test";

import { assertFits, assertLooks, withPage } from "./checks.js";
import { BUILT, PHONE, choose, drawn, find, offlineTest, winnersShown } from "./draws.js";
import { HOSTILE, sharedNet } from "./harness.js";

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

test("a node serves the page under any path, and it asks for nothing more", async (t) => {
  const net = await sharedNet();
  /** @type {string[]} */
  const asked = [];
  const proxy = createServer(({ url = "" }, answer) => {
    asked.push(url);
    request(net.validators[0].http + url.replace(/^\/beacon/, ""), (reply) => {
      reply.pipe(answer.writeHead(reply.statusCode ?? 502, reply.headers));
    }).end();
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  t.after(() => proxy.close());
  const { port } = /** @type {import("node:net").AddressInfo} */ (proxy.address());
  const base = `/beacon/${net.chain_hash}/`;

  const { receipt, planHash } = await drawn("Ada\nBo\n", "--winners=1");
  await withPage(t, { baseURL: `http://127.0.0.1:${port}` }, async (page) => {
    await page.goto(`${base}verify/#plan=${planHash}`);
    assert.match(await choose(page, receipt), /plan hash matches/);
    await find(page, "Ada");
    assert.deepEqual(asked, [`${base}verify/`, `${base}verify`]);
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
      /<meta http-equiv="Content-Security-Policy" content="default-src 'none';[^"]*connect-src 'none'/,
    );
    assert.match(html, /@noble\/ed25519 [\d.]+\s+(The )?MIT License/);
  });
});
