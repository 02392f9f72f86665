// Prints the most blocks from a request to its callback, and the most gas that one adds beyond its callback and its round.
import { deploy, events, fulfillments, mined, net } from "./chain.mjs";

const callbackGas = 50_000;
const gauge = await deploy("Gauge");
const [blocks, gas] = [[], []];
for (const words of [1, 1, 10, 100, 500]) {
  const receipt = await mined(gauge.ask(net.coordinator, callbackGas, words));
  const [done] = await fulfillments(receipt);
  blocks.push(done.log.blockNumber - receipt.blockNumber);
  gas.push(Number(events(receipt, gauge, "Spent")[0].gas) - callbackGas - Number(process.env.ROUND_GAS));
}
console.log(JSON.stringify({ blocks: Math.max(...blocks), gas: Math.max(...gas) }));
