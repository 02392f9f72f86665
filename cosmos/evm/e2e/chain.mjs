// What the tests share. The Go tests beside this file run the network, and name its folder in $LOCALNET.
import assert from "node:assert/strict";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { AbiCoder, Contract, ContractFactory, JsonRpcProvider, keccak256, Wallet } from "ethers";

const folder = process.env.LOCALNET;
export const net = JSON.parse(readFileSync(`${folder}/localnet.json`, "utf8"));

// The compiler is slow to load, so it runs once for a network.
const cache = `${folder}/contracts.json`;
if (!existsSync(cache)) {
  const { compile } = await import("../contracts/compile.mjs");
  writeFileSync(cache, JSON.stringify(compile("e2e/Consumers.sol", "contracts/ICoordinator.sol")));
}
const contracts = JSON.parse(readFileSync(cache, "utf8"));

export const connect = (url) =>
  new JsonRpcProvider(url, undefined, { staticNetwork: true, cacheTimeout: -1, pollingInterval: 100, batchMaxCount: 1 });
export const provider = connect(net.evm_rpc);
export const wallet = new Wallet(net.evm_key, provider);
export const coordinator = new Contract(net.coordinator, contracts.ICoordinator.abi, wallet);

const numbered = (...names) => Object.fromEntries(names.map((name, i) => [name, BigInt(i)]));
export const Status = numbered("Unknown", "Pending", "Settled", "Fulfilled", "Failed");
export const Act = numbered("Record", "Revert", "Loop", "HugeReturn", "HugeRevert", "Destroy", "Delegate", "DelegateAndRevert", "Again", "AgainAndRevert");

/** Waits until a function gives something truthy, and gives that. */
export async function until(condition) {
  for (const deadline = Date.now() + 180_000; ; await sleep(50)) {
    const result = await condition();
    if (result) return result;
    assert(Date.now() < deadline, `still false: ${condition}`);
  }
}

/** Gives a transaction's receipt once the node answers from a state that includes it. */
export async function mined(sending) {
  const { hash } = await sending;
  const receipt = await until(() => provider.getTransactionReceipt(hash));
  await until(async () => (await provider.getBlockNumber()) >= receipt.blockNumber);
  return receipt;
}

export const at = (name, address) => new Contract(address, contracts[name].abi, wallet);

export async function deploy(name, ...args) {
  const factory = new ContractFactory(contracts[name].abi, contracts[name].evm.bytecode.object);
  const receipt = await mined(wallet.sendTransaction(await factory.getDeployTransaction(...args)));
  return Object.assign(at(name, receipt.contractAddress), { receipt });
}

export const deployProbe = (value = 0n) => deploy("Probe", net.coordinator, process.env.OPERATOR, { value });

/** The arguments of a contract's events of one name in a receipt. */
export const events = (receipt, contract, name) =>
  receipt.logs
    .filter((log) => log.address === contract.target && log.topics[0] === contract.interface.getEvent(name).topicHash)
    .map((log) => contract.interface.parseLog(log).args);

export const requested = (receipt) => events(receipt, coordinator, "RandomWordsRequested").map(({ requestId }) => requestId);

/** Waits for a request's one RandomWordsFulfilled, and gives that log, its arguments and its receipt. */
export async function fulfilled(id, fromBlock) {
  const logs = await until(async () => {
    const found = await coordinator.queryFilter(coordinator.filters.RandomWordsFulfilled(id), fromBlock);
    return found.length > 0 && found;
  });
  assert.equal(logs.length, 1);
  return { ...logs[0].args.toObject(), log: logs[0], receipt: await logs[0].getTransactionReceipt() };
}

export const fulfillments = (receipt) => Promise.all(requested(receipt).map((id) => fulfilled(id, receipt.blockNumber)));

export const wordsOf = (value, length) =>
  Array.from({ length }, (_, i) => BigInt(keccak256(AbiCoder.defaultAbiCoder().encode(["uint256", "uint256"], [value, i]))));

export const order = (changes) => ({
  keyHash: keccak256("0x"), subId: 0, requestConfirmations: 0, callbackGasLimit: 50_000, numWords: 1, extraArgs: "0x", ...changes,
});

export const nextId = () => coordinator.requestRandomWords.staticCall(order());
