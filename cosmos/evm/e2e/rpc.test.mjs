// What a web client sees, through the Ethereum JSON-RPC alone.
import assert from "node:assert/strict";
import { test } from "node:test";
import { getBytes, keccak256, toQuantity, WebSocketProvider } from "ethers";
import { Act, connect, coordinator, deploy, deployProbe, fulfillments, mined, net, provider, requested, Status, until, wallet } from "./chain.mjs";

const probe = await deployProbe();
const address = [probe.target, net.coordinator];

function inBloom(bloom, item) {
  const [bits, hash] = [BigInt(bloom), getBytes(keccak256(item))];
  return [0, 2, 4].every((i) => (bits >> BigInt(((hash[i] << 8) | hash[i + 1]) & 2047)) & 1n);
}

/** Checks that all the ways of reading a block agree, and gives its receipts and traces. */
async function readBlock(node, height) {
  const rpc = (method, ...params) => node.send(method, params);
  const number = toQuantity(height);
  const block = await rpc("eth_getBlockByNumber", number, true);
  const hashes = block.transactions.map(({ hash }) => hash);
  assert.deepEqual(await rpc("eth_getBlockByHash", block.hash, false), { ...block, transactions: hashes });
  assert.equal(Number(await rpc("eth_getBlockTransactionCountByNumber", number)), hashes.length);
  assert.equal(Number(await rpc("eth_getBlockTransactionCountByHash", block.hash)), hashes.length);
  assert.equal(await rpc("eth_getTransactionByBlockNumberAndIndex", number, toQuantity(hashes.length)), null);
  assert.equal((await node.getBlock(height, true)).prefetchedTransactions.length, hashes.length);

  const receipts = await rpc("eth_getBlockReceipts", number);
  const traces = await rpc("debug_traceBlockByNumber", number, { tracer: "callTracer" });
  assert.deepEqual([receipts.length, traces.length], [hashes.length, hashes.length]);
  for (const [i, tx] of block.transactions.entries()) {
    const index = toQuantity(i);
    assert.equal(tx.transactionIndex, index);
    assert.deepEqual(await rpc("eth_getTransactionByHash", tx.hash), tx);
    assert.deepEqual(await rpc("eth_getTransactionByBlockNumberAndIndex", number, index), tx);
    assert.deepEqual(await rpc("eth_getTransactionByBlockHashAndIndex", block.hash, index), tx);
    const receipt = await rpc("eth_getTransactionReceipt", tx.hash);
    assert.deepEqual([receipt.transactionIndex, receipt.blockHash, receipt.from], [index, block.hash, tx.from]);
    assert.deepEqual(receipt.logs, receipts[i].logs);
    for (const log of receipt.logs) {
      assert.deepEqual([log.transactionHash, log.transactionIndex, log.blockHash, log.blockNumber], [tx.hash, index, block.hash, number]);
      assert([log.address, ...log.topics].every((item) => inBloom(receipt.logsBloom, item) && inBloom(block.logsBloom, item)));
    }
    assert.deepEqual(await rpc("debug_traceTransaction", tx.hash, { tracer: "callTracer" }), traces[i].result);
    assert.equal(traces[i].result.from, tx.from);
  }
  const logs = receipts.flatMap((receipt) => receipt.logs);
  assert.deepEqual(logs.map(({ logIndex }) => Number(logIndex)), logs.map((_, i) => i));
  assert.deepEqual(await rpc("eth_getLogs", { blockHash: block.hash }), logs);
  assert.deepEqual(await rpc("eth_getLogs", { fromBlock: number, toBlock: number, address }), logs);
  assert.equal(receipts.reduce((sum, { gasUsed }) => sum + Number(gasUsed), 0), Number(block.gasUsed));
  const history = await rpc("eth_feeHistory", "0x1", number, [50]);
  assert.deepEqual([history.oldestBlock, history.reward.length], [number, 1]);
  return receipts.map((receipt, i) => ({ ...receipt, trace: traces[i].result }));
}

test("filters and subscriptions give a callback's logs, as eth_getLogs does", async (t) => {
  const socket = new WebSocketProvider(net.evm_ws);
  t.after(() => socket.destroy());
  const [pushed, heard] = [[], []];
  await socket.on({ address }, (log) => pushed.push(log.toJSON()));
  await probe.on("Got", (id) => heard.push(id));
  t.after(() => probe.removeAllListeners());
  const filter = await provider.send("eth_newFilter", [{ address }]);
  // The socket answers in order, so its subscription stands after this.
  await socket.getBlockNumber();

  const receipt = await mined(probe.askEach([Act.Record, Act.Revert], 100_000));
  const [first] = await fulfillments(receipt);
  const expected = await provider.send("eth_getLogs", [{ address, fromBlock: toQuantity(receipt.blockNumber) }]);
  assert.equal(expected.length, 7);
  const polled = [];
  await until(async () => polled.push(...(await provider.send("eth_getFilterChanges", [filter]))) >= 7 && pushed.length >= 7 && heard.length > 0);
  assert.deepEqual(polled, expected);
  assert.deepEqual(pushed, (await provider.getLogs({ address, fromBlock: receipt.blockNumber })).map((log) => log.toJSON()));
  assert.deepEqual(heard, [first.requestId]);
});

test("blocks with carriers, callbacks and transactions read the same in every way, on every node", async () => {
  // Each of these callbacks fills a block. Claims are sent until one has shared a block with the callback that it needs.
  let asked, blocks;
  await until(async () => {
    asked = await mined(probe.askEach([Act.Record, Act.Revert, Act.Record, Act.Again], 5_100_000));
    const [id] = requested(asked);
    const claims = [];
    for (let nonce = await wallet.getNonce(); (await coordinator.getRequest(id)).status !== Status.Fulfilled; nonce++) {
      const height = await provider.getBlockNumber();
      claims.push(await probe.claim(id, { gasLimit: 60_000, nonce }));
      await until(async () => (await provider.getBlockNumber()) > height);
    }
    const receipts = await Promise.all(claims.map(mined));
    blocks = await fulfillments(asked);
    return receipts.some(({ blockNumber }) => blockNumber === blocks[0].log.blockNumber);
  });
  const end = blocks.at(-1).log.blockNumber;

  for (const url of process.env.INDEXED_RPCS.split(" ")) {
    const node = connect(url);
    await until(async () => (await node.getBlockNumber()) > end);
    // This node may not have shown these blocks yet, and must find them by a hash.
    for (const { hash, blockNumber } of [asked, blocks[0].receipt]) {
      assert.equal((await until(() => node.getTransactionReceipt(hash))).blockNumber, blockNumber);
    }
    const seen = [];
    for (let height = asked.blockNumber; height <= end; height++) {
      seen.push(...(await readBlock(node, height)));
    }
    const callbacks = seen.filter(({ from }) => from === net.coordinator);
    assert(blocks.every(({ log }) => callbacks.some(({ transactionHash }) => transactionHash === log.transactionHash)));
    for (const { trace, logs, status, from } of seen) {
      // A trace ends as the call did, even if that depended on a callback earlier in its block.
      const succeeded = from === net.coordinator ? coordinator.interface.parseLog(logs.at(-1)).args.success : status === "0x1";
      assert.equal(trace.error === undefined, succeeded);
    }
    assert.equal((await node.send("debug_traceTransaction", [blocks[1].log.transactionHash])).structLogs.at(-1).op, "REVERT");
    node.destroy();
  }
});

test("a trace gives a callback the gas that it had, however many words it got", async () => {
  const gauge = await deploy("Gauge");
  const trace = ({ log }, options) => provider.send("debug_traceTransaction", [log.transactionHash, options]);
  for (const words of [1, 10, 500]) {
    const [done] = await fulfillments(await mined(gauge.ask(net.coordinator, 5_000, words)));
    assert.equal((await trace(done, {})).structLogs[0].gas, 5_000);
  }
  const [starved] = await fulfillments(await mined(probe.ask(Act.Record, 60_000, 500)));
  assert.deepEqual([starved.success, (await trace(starved, { tracer: "callTracer" })).error], [false, "out of gas"]);
});

test("a block is readable before its transactions are indexed", async () => {
  // The Go side has turned off this node's index of transactions, so it is as far behind as can be.
  const node = connect(process.env.UNINDEXED_RPC);
  const asked = await mined(probe.ask(Act.Record, 100_000, 1));
  const [done] = await fulfillments(asked);
  await until(async () => (await node.getBlockNumber()) >= done.log.blockNumber);
  for (const { hash, blockNumber } of [asked, done.receipt]) {
    assert((await readBlock(node, blockNumber)).some(({ transactionHash }) => transactionHash === hash));
  }
  node.destroy();
});
