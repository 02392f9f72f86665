// Sends one request, and prints its value.
import { fromHex } from "@cosmjs/encoding";
import { DirectSecp256k1Wallet } from "@cosmjs/proto-signing";
import { GasPrice } from "@cosmjs/stargate";

import { Beacon } from "./beacon.ts";

const { PRIVATE_KEY, RPC = "http://127.0.0.1:26657", PREFIX = "cosmos", GAS_PRICE = "0stake" } = process.env;

try {
  if (PRIVATE_KEY === undefined || !/^[0-9a-f]{64}$/i.test(PRIVATE_KEY)) {
    throw new Error("set PRIVATE_KEY to the 64 hex digits of a funded account's key");
  }
  const wallet = await DirectSecp256k1Wallet.fromKey(fromHex(PRIVATE_KEY), PREFIX);
  const [account] = await wallet.getAccounts();
  const beacon = await Beacon.connect(RPC, wallet, GasPrice.fromString(GAS_PRICE));

  const id = await beacon.request(account!.address);
  console.log(`request ${id} is waiting`);
  const { value, height } = await beacon.value(id);
  console.log(`request ${id} gave ${value} at height ${height}`);
  beacon.disconnect();
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
