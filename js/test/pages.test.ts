// Pages of rounds, true and forged, and the committees that a reader of pages remembers.

import assert from "node:assert/strict";
import { test } from "node:test";

import { type Beacon, Client, verifyProof } from "../src/index.js";
import type { Lineage } from "../src/proof/lineage.js";
import { climbRange } from "../src/proof/merkle.js";
import { readPage, verifyPage } from "../src/proof/page.js";
import { read } from "./support/files.js";
import { beaconOf, Ledger, seats } from "./support/ledger.js";
import { type Conduct, mock, saying, serving } from "./support/mock.js";
import { substitutions } from "./support/mutate.js";

const VECTORS = JSON.parse(read("docs/vectors-pages.json")) as {
  chain_hash: string;
  committee_hashes: string[];
  leaves: string[];
  beacons_root: string;
  pages: { beacon: Beacon; following?: Beacon[] }[];
  forged: { what: string; page: object }[];
};
const trust = { chainHash: VECTORS.chain_hash };
const [whole = "", middle = ""] = VECTORS.pages.map((page) => JSON.stringify(page));
const { beacons: all, lineage } = verifyPage(readPage(whole), trust, []);

async function collect(beacons: AsyncIterable<Beacon>): Promise<Beacon[]> {
  const found = [];
  for await (const beacon of beacons) found.push(beacon);
  return found;
}

/** Gives the published page that starts at the round that is asked for. */
const published: Conduct = (response, which) =>
  response.end(JSON.stringify(VECTORS.pages.find(({ beacon }) => beacon.round === Number(which))));

test("the published pages hold", () => {
  assert.equal(climbRange(0, VECTORS.leaves, []), VECTORS.beacons_root);
  assert.deepEqual(
    lineage.map(({ hash }) => hash),
    VECTORS.committee_hashes,
  );
  for (const page of VECTORS.pages) {
    const { beacons } = verifyPage(readPage(JSON.stringify(page)), trust, lineage);
    assert.deepEqual(beacons, [page.beacon, ...(page.following ?? [])]);
  }
});

test("each published forgery is refused", () => {
  assert(VECTORS.forged.length > 10);
  for (const { what, page } of VECTORS.forged) {
    const verify = () => verifyPage(readPage(JSON.stringify(page)), trust, lineage);
    assert.throws(verify, { code: "not_included" }, what);
  }
});

test("no change to a page gives another beacon", () => {
  let refused = 0;
  for (const text of substitutions(middle, ["7", `"${"11".repeat(32)}"`, "[]"])) {
    let beacons;
    try {
      ({ beacons } = verifyPage(readPage(text), { ...trust, round: 4 }, lineage));
    } catch (error) {
      assert.equal((error as Error).name, "VerifyError");
      refused++;
      continue;
    }
    assert.deepEqual(beacons, all.slice(3, 9));
  }
  assert(refused > 200);
});

test("a page is no proof to save", async (t) => {
  assert.throws(() => verifyProof(whole, trust), { code: "malformed" });
  const client = new Client((await mock(t, published)).url, trust);
  assert.deepEqual([await client.round(1), await client.round(7)], [all[0], all[6]]);
  for (const round of [1, 7]) await assert.rejects(client.proof(round), { code: "refused" });
});

test("known committees bring no retired one back, and shut no true one out", () => {
  const second = () => new Ledger(seats(1)).change(seats(1, 1));
  const [real, fork] = [second().change(seats(1, 3)), second().change(seats(2)).change(seats(1))];
  const { chainHash, committeeHashes } = real;
  const check = (ledger: Ledger, known: Lineage, committeeHash?: string) =>
    verifyPage(readPage(ledger.text(3)), { chainHash, committeeHash }, known).lineage;

  const known = check(real, []);
  assert.equal(check(second(), known), known);
  for (const other of [second(), fork]) {
    assert.throws(() => check(other, known, committeeHashes[2]), { code: "not_pinned" });
  }
  assert.deepEqual(check(real, check(fork, known)), known);
});

test("a range comes in pages, and the client names the committee that it knows", async (t) => {
  const node = await mock(t, published);
  const client = new Client(node.url, { ...trust, committeeHash: VECTORS.committee_hashes[1] });
  assert.deepEqual(await collect(client.range(1, 11)), all.slice(0, 11));
  assert.deepEqual(await collect(client.range(2, 8)), all.slice(1, 8));
  const known = `known=${VECTORS.committee_hashes[2]}`;
  assert.deepEqual(
    node.requests.map(({ request }) => request.url?.split("/proof/")[1]),
    ["1?wait=5&limit=11", `2?wait=5&limit=7&${known}`, `4?wait=5&limit=5&${known}`],
  );
});

test("a signal ends a watch in the middle of a page", async (t) => {
  const [node, controller] = [await mock(t, published), new AbortController()];
  const watch = new Client(node.url, trust).watch({ from: 1, signal: controller.signal });
  for (const beacon of all.slice(0, 3)) assert.deepEqual((await watch.next()).value, beacon);
  controller.abort();
  await assert.rejects(watch.next(), { name: "AbortError" });
  assert.equal(node.requests.length, 1);
});

test("no round of a forged page is given, and another node is asked", async (t) => {
  const liar = await mock(t, saying(whole.replace(all[8]?.randomness ?? "", "00".repeat(32))));
  await assert.rejects(new Client(liar.url, trust).range(1, 3).next(), { code: "refused" });
  const client = new Client([liar.url, (await mock(t, published)).url], trust);
  assert.deepEqual(await collect(client.range(1, 13)), all);
});

test("a range comes round by round from a node that has no pages", async (t) => {
  const ledger = new Ledger().change(seats(1, 1));
  const client = new Client((await mock(t, serving(ledger, 6))).url, {
    chainHash: ledger.chainHash,
  });
  assert.deepEqual(await collect(client.range(2, 4)), [2, 3, 4].map(beaconOf));
});
