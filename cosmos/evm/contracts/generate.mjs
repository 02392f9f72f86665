// Writes what the Go code embeds, so that building the chain needs no Solidity compiler.
// With --check, it fails if those files are out of date.
import { readFileSync, writeFileSync } from "node:fs";
import { compile } from "./compile.mjs";

const { ICoordinator, Dice } = compile("contracts/ICoordinator.sol", "contracts/Dice.sol");
const entries = (abi) => `[\n${abi.map((entry) => JSON.stringify(entry)).join(",\n")}\n]\n`;
const files = {
  "vrf/coordinator.abi.json": entries(ICoordinator.abi),
  "internal/chain/dice.abi.json": entries(Dice.abi),
  "internal/chain/dice.hex": Dice.evm.bytecode.object,
};

for (const [path, text] of Object.entries(files)) {
  if (!process.argv.includes("--check")) {
    writeFileSync(path, text);
  } else if (readFileSync(path, "utf8") !== text) {
    throw new Error(`${path} is out of date: run npm run generate in cosmos/evm`);
  }
}
