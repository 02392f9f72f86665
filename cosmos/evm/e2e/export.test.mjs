// This runs before the Go side exports the chain, and leaves it the height to export.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { Act, deployProbe, fulfillments, mined, requested } from "./chain.mjs";

test("a block ends with callbacks pending", async () => {
  const probe = await deployProbe(1000n);
  const [first, second] = await fulfillments(await mined(probe.askEach([Act.Again, Act.Record], 6_000_000)));
  // In the first one's block, the second has settled and waits, and a third has just been made.
  const ids = [first.requestId, second.requestId, ...requested(first.receipt)].map(String);
  assert.deepEqual([ids.length, second.log.blockNumber], [3, first.log.blockNumber + 1]);
  const notes = { height: first.log.blockNumber, address: probe.target, ids, value: `${second.outputSeed}` };
  writeFileSync(`${process.env.LOCALNET}/pending.json`, JSON.stringify(notes));
});
