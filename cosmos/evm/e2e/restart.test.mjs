// The two halves of a test that the Go side runs around an export. The new genesis has a request_fee of 400.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { Act, at, coordinator, deployProbe, fulfilled, fulfillments, mined, provider, requested, Status } from "./chain.mjs";

const notes = `${process.env.LOCALNET}/pending.json`;

test("before the export", async () => {
  const probe = await deployProbe(1000n);
  const [first, second] = await fulfillments(await mined(probe.askEach([Act.Again, Act.Record], 6_000_000)));
  // In the first one's block, the second has settled and waits, and a third has just been made.
  const ids = [first.requestId, second.requestId, ...requested(first.receipt)].map(String);
  writeFileSync(notes, JSON.stringify({ height: first.log.blockNumber, probe: probe.target, ids, value: `${second.outputSeed}` }));
});

test("after the import, each pending callback runs once", async () => {
  const { height, probe, ids, value } = JSON.parse(readFileSync(notes, "utf8"));
  const [second, third] = [await fulfilled(ids[1], height + 1), await fulfilled(ids[2], height + 1)];
  assert.deepEqual([second.success, second.outputSeed, third.success], [true, BigInt(value), true]);
  for (const id of ids) {
    assert.deepEqual([await at("Probe", probe).calls(id), (await coordinator.getRequest(id)).status], [1n, Status.Fulfilled]);
  }
});

test("after the import, a consumer pays the request fee from its own balance", async () => {
  const probe = at("Probe", JSON.parse(readFileSync(notes, "utf8")).probe);
  // The request that is undone pays nothing.
  await mined(probe.catchAndAsk());
  assert.equal(await provider.getBalance(probe.target), 600n);
  await mined(probe.ask(Act.Record, 100_000, 1));
  assert.equal(await provider.getBalance(probe.target), 200n);
  await assert.rejects(probe.ask(Act.Record, 100_000, 1), /cannot pay the chain's request_fee/);
});
