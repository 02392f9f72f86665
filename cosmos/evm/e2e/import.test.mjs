// This runs on the chain that was exported after export.test.mjs. Its new genesis has a request_fee of 400.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { Act, at, coordinator, fulfilled, mined, provider, Status } from "./chain.mjs";

const { height, address, ids, value } = JSON.parse(readFileSync(`${process.env.LOCALNET}/pending.json`, "utf8"));
const probe = at("Probe", address);

test("each pending callback runs once", async () => {
  const [second, third] = [await fulfilled(ids[1], height + 1), await fulfilled(ids[2], height + 1)];
  assert.deepEqual([second.success, second.outputSeed, third.success], [true, BigInt(value), true]);
  for (const id of ids) {
    assert.deepEqual([await probe.calls(id), (await coordinator.getRequest(id)).status], [1n, Status.Fulfilled]);
  }
});

test("a consumer pays the request fee from its own balance", async () => {
  // The request that is undone pays nothing.
  await mined(probe.catchAndAsk());
  assert.equal(await provider.getBalance(probe.target), 600n);
  await mined(probe.ask(Act.Record, 100_000, 1));
  assert.equal(await provider.getBalance(probe.target), 200n);
  await assert.rejects(probe.ask(Act.Record, 100_000, 1), ({ reason }) => /^the consumer cannot pay the chain's request_fee: .* insufficient funds$/.test(reason));
});
