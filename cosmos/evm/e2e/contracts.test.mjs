// What contracts see of the coordinator.
import assert from "node:assert/strict";
import { test } from "node:test";
import { Contract, id as hashOf, keccak256, toBeHex, toQuantity, Transaction } from "ethers";
import {
  Act, coordinator, deploy, deployProbe, events, fulfilled, fulfillments, mined, net, nextId, order, provider, requested, Status, wallet, wordsOf,
} from "./chain.mjs";

const probe = await deployProbe(10_000n);
const frames = await deploy("Frames");
const call = (contract, name, ...args) => [contract.target, contract.interface.encodeFunctionData(name, args)];
const revertsWith = (promise, contract, name) =>
  assert.rejects(promise, (error) => contract.interface.parseError(error.data).name === name);

test("a consumer on Chainlink's base class gets its words, with Chainlink's events", async () => {
  const id = await nextId();
  const receipt = await mined(probe.ask(Act.Record, 100_000, 2));
  const nativePayment = hashOf("VRF ExtraArgsV1").slice(0, 10) + toBeHex(1, 32).slice(2);
  assert.deepEqual(events(receipt, coordinator, "RandomWordsRequested").map((args) => [...args]),
    [[hashOf("a lane"), id, 0n, 77n, 3n, 100_000n, 2n, nativePayment, probe.target]]);
  assert.equal(events(receipt, probe, "Asked")[0].id, id);
  assert.equal((await coordinator.getRequest(id, { blockTag: receipt.blockNumber })).status, Status.Pending);

  const done = await fulfilled(id, receipt.blockNumber);
  assert.deepEqual([done.success, done.subId, done.payment, done.nativePayment], [true, 77n, 0n, true]);
  const words = wordsOf(done.outputSeed, 2);
  assert.deepEqual([...events(done.receipt, probe, "Got")[0].words], words);
  assert.deepEqual((await coordinator.getRequest(id)).toArray(true), [Status.Fulfilled, toBeHex(done.outputSeed, 32), words]);
  assert.equal(await probe.calls(id), 1n);
  for (const unknown of [0n, id + 1n, 2n ** 64n + id]) {
    assert.equal((await coordinator.getRequest(unknown)).status, Status.Unknown);
  }
});

test("a request has from 0 to 500 words", async () => {
  const receipts = [await mined(probe.ask(Act.Record, 300_000, 0)), await mined(probe.ask(Act.Record, 300_000, 500))];
  for (const [i, count] of [0, 500].entries()) {
    const [done] = await fulfillments(receipts[i]);
    assert.deepEqual([...events(done.receipt, probe, "Got")[0].words], wordsOf(done.outputSeed, count));
  }
  const [none, most] = await Promise.all(receipts.map((receipt) => coordinator.getRequest.estimateGas(requested(receipt)[0])));
  assert(most - none >= 29_000n, "reading words takes gas");
  await revertsWith(probe.ask(Act.Record, 300_000, 501), coordinator, "NumWordsTooBig");
});

test("bad input reverts", async () => {
  const { maxGasLimit } = await coordinator.s_config();
  const ask = (changes, overrides = {}) => coordinator.requestRandomWords.staticCall(order(changes), overrides);
  assert.equal(maxGasLimit, 10_000_000n);
  await ask({ callbackGasLimit: maxGasLimit });
  await ask({ callbackGasLimit: 0 });
  await revertsWith(ask({ callbackGasLimit: maxGasLimit + 1n }), coordinator, "GasLimitTooBig");
  await revertsWith(ask({ numWords: 2 ** 32 - 1 }), coordinator, "NumWordsTooBig");
  await revertsWith(ask({ extraArgs: "0x01" }), coordinator, "InvalidExtraArgsTag");
  const [to, data] = call(coordinator, "requestRandomWords", order());
  await assert.rejects(wallet.call({ to, data, value: 1 }), /takes no payment/);
  for (const broken of ["0x", "0x01", "0x01020304", data.slice(0, 10), data.slice(0, -64), data.slice(0, 10) + "ff".repeat(300)]) {
    await assert.rejects(wallet.call({ to, data: broken }), /execution reverted/);
  }
});

test("every function of the interface answers", async () => {
  const samples = { uint256: 1, uint32: 1, uint16: 1, address: wallet.address, bytes: "0x", tuple: order() };
  for (const fragment of coordinator.interface.fragments.filter(({ type }) => type === "function")) {
    const results = await coordinator[fragment.name].staticCallResult(...fragment.inputs.map(({ baseType }) => samples[baseType]));
    assert.equal(results.length, fragment.outputs.length, fragment.name);
  }
});

test("the callback gets all its gas whatever the words, and a request costs little more", async () => {
  const gauge = await deploy("Gauge");
  const receipts = [await mined(gauge.ask(net.coordinator, 5_000, 1)), await mined(gauge.ask(net.coordinator, 5_000, 500))];
  const given = [];
  for (const receipt of receipts) {
    const [done] = await fulfillments(receipt);
    const [{ gas, sender }] = events(done.receipt, gauge, "Given");
    assert.equal(sender, net.coordinator);
    given.push(gas);
    const added = events(receipt, gauge, "Spent")[0].gas - 5_000n - BigInt(process.env.ROUND_GAS);
    assert(added > 15_000n && added <= 57_000n, `${added}`);
  }
  assert(given[0] > 4_800n && given[0] < 5_000n, `${given[0]}`);
  assert.equal(given[1], given[0]);
});

test("calls, estimates and traces take no id", async () => {
  const id = await nextId();
  const [to, data] = call(probe, "ask", Act.Record, 100_000, 1);
  assert.equal(BigInt(await wallet.call({ to, data })), id);
  const gasLimit = await wallet.estimateGas({ to, data });
  assert.equal(BigInt(await wallet.call({ to, data, gasLimit })), id);
  assert.equal((await provider.send("eth_createAccessList", [{ from: wallet.address, to, data, gas: toQuantity(gasLimit) }, "latest"])).error, undefined);
  const trace = await provider.send("debug_traceCall", [{ from: wallet.address, to, data }, "latest", { tracer: "callTracer" }]);
  assert.equal(BigInt(trace.output), id);
  assert.equal((await mined(probe.askAndRevert({ gasLimit: 1_000_000 }))).status, 0);
  // The gas does not reach for the callback's share.
  assert.equal((await mined(probe.ask(Act.Record, 1_000_000, 1, { gasLimit: 500_000 }))).status, 0);

  const receipt = await mined(probe.catchAndAsk());
  assert.equal(events(receipt, probe, "Caught").length, 1);
  assert.deepEqual(requested(receipt), [id]);
  await provider.send("debug_traceTransaction", [receipt.hash, { tracer: "callTracer" }]);
  await fulfillments(receipt);
  assert.equal(await nextId(), id + 1n);
});

test("only the requests of frames that last are made", async () => {
  const id = await nextId();
  const ask = call(probe, "ask", Act.Record, 100_000, 1);
  const direct = call(coordinator, "requestRandomWords", order());
  const steps = [
    [false, "undone", ask],
    [true, "plain", ask],
    [false, "undone", call(frames, "plain", ...call(frames, "plain", ...ask))],
    [false, "readOnly", direct],
    // Nothing else in this static frame writes, so only the coordinator can refuse.
    [false, "readOnly", call(frames, "plain", ...direct)],
    [false, "delegated", direct],
    [true, "readOnly", call(coordinator, "getRequest", id)],
    [true, "plain", call(frames, "plain", ...ask)],
    [false, "undone", direct],
  ];
  const receipt = await mined(frames.all(steps.map(([, kind, target]) => call(frames, kind, ...target)[1])));
  assert.deepEqual(events(receipt, frames, "Ended").map(({ ok }) => ok), steps.map(([ok]) => ok));
  assert.deepEqual(requested(receipt), [id, id + 1n]);
  assert.deepEqual((await fulfillments(receipt)).map(({ success }) => success), [true, true]);
  assert.equal(await nextId(), id + 2n);
});

test("an estimate is enough for a request in try/catch, and is not padded", async () => {
  const gasLimit = await probe.tryAsk.estimateGas();
  const receipt = await mined(probe.tryAsk({ gasLimit }));
  assert.equal(requested(receipt).length, 1);
  assert(gasLimit < (receipt.gasUsed * 11n) / 10n);
});

test("a callback that fails changes nothing, and its value stays readable", async () => {
  const staking = new Contract(toBeHex(0x800, 20), ["function delegation(address, string) view returns (uint256, (string, uint256))"], wallet);
  const failing = [Act.Revert, Act.Loop, Act.HugeRevert, Act.DelegateAndRevert, Act.AgainAndRevert];
  const acts = [...failing, Act.HugeReturn, Act.Delegate, Act.Again];
  const id = await nextId();
  const receipt = await mined(probe.askEach(acts, 600_000));
  const all = await fulfillments(receipt);
  for (const [i, done] of all.entries()) {
    const fails = failing.includes(acts[i]);
    assert.equal(done.success, !fails, `act ${acts[i]}`);
    assert.equal(await probe.calls(done.requestId), fails ? 0n : 1n);
    assert.equal(events(done.receipt, probe, "Got").length, fails ? 0 : 1);
    const read = await wallet.call({ to: frames.target, data: call(frames, "readOnly", ...call(coordinator, "getRequest", done.requestId))[1] });
    assert.deepEqual(coordinator.interface.decodeFunctionResult("getRequest", read).toArray(true),
      [fails ? Status.Failed : Status.Fulfilled, toBeHex(done.outputSeed, 32), wordsOf(done.outputSeed, 1)]);
  }
  assert.equal(new Set(all.map(({ outputSeed }) => outputSeed)).size, acts.length);
  assert.equal((await staking.delegation(probe.target, process.env.OPERATOR))[1][1], 1000n);
  assert.equal(await provider.getBalance(probe.target), 9_000n);

  const again = id + BigInt(acts.length);
  assert.deepEqual(requested(all.at(-1).receipt), [again]);
  assert((await fulfillments(all.at(-1).receipt))[0].success);
  assert.equal(await nextId(), again + 1n);
});

test("callbacks that do not fit in a block wait, and can be read meanwhile", async () => {
  const [first, second] = await fulfillments(await mined(probe.askEach([Act.Record, Act.Record], 6_000_000)));
  assert.equal(second.log.blockNumber, first.log.blockNumber + 1);
  assert(first.success && second.success);
  const waiting = await coordinator.getRequest(second.requestId, { blockTag: first.log.blockNumber });
  assert.deepEqual([waiting.status, BigInt(waiting.value)], [Status.Settled, second.outputSeed]);
});

test("a constructor can manage a subscription and ask, and keeps its coins", async () => {
  const eager = await deploy("Eager", net.coordinator, false, { value: 500 });
  const direct = await deploy("Direct", net.coordinator);
  for (const [consumer, receipt] of [[eager, eager.receipt], [direct, await mined(direct.ask())]]) {
    const [done] = await fulfillments(receipt);
    assert.equal(await consumer.word(), wordsOf(done.outputSeed, 1)[0]);
  }
  assert.deepEqual([await provider.getBalance(eager.target), await provider.getBalance(net.coordinator)], [500n, 0n]);
});

test("a consumer may destroy itself, or never have had code", async () => {
  // cosmos/evm cannot commit a constructor that calls a precompile and then destroys itself.
  const id = await nextId();
  const { receipt } = await deploy("Eager", net.coordinator, true);
  assert.deepEqual([receipt.status, await nextId()], [0, id]);
  assert((await provider.getBlock(receipt.blockNumber)).transactions.includes(receipt.hash));

  const account = await mined(coordinator.requestRandomWords(order()));
  const destroying = await mined(probe.ask(Act.Destroy, 200_000, 1));
  const ends = await Promise.all([account, destroying].map(fulfillments));
  assert.deepEqual(ends.map(([{ success }]) => success), [false, true]);
  assert.equal(await provider.getBalance(probe.target), 0n);
});

test("nobody else delivers a value", async () => {
  await revertsWith(probe.rawFulfillRandomWords(1, [1]), probe, "OnlyCoordinatorCanFulfill");
  await assert.rejects(frames.delegated.staticCall(...call(coordinator, "createSubscription")), /static or delegate call/);
  // A callback's transaction cannot be sent again.
  const [done] = await fulfillments(await mined(probe.ask(Act.Record, 100_000, 1)));
  const { from, hash, ...shown } = (await done.log.getTransaction()).toJSON();
  assert.equal(from, net.coordinator);
  const copy = Transaction.from({ ...shown, gasPrice: null }).serialized;
  assert.equal(keccak256(copy), hash);
  await assert.rejects(provider.send("eth_sendRawTransaction", [copy]));
  assert.equal(await probe.calls(done.requestId), 1n);
});
