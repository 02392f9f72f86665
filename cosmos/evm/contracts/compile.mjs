import { readFileSync } from "node:fs";
import solc from "solc";

/**
 * Compiles Solidity files, and gives their contracts by name.
 * @param {string[]} paths
 * @returns {Record<string, {abi: object[], evm: {bytecode: {object: string}}}>}
 */
export function compile(...paths) {
  const input = {
    language: "Solidity",
    sources: Object.fromEntries(paths.map((path) => [path, { content: readFileSync(path, "utf8") }])),
    settings: {
      evmVersion: "prague",
      optimizer: { enabled: true },
      metadata: { appendCBOR: false },
      outputSelection: Object.fromEntries(paths.map((path) => [path, { "*": ["abi", "evm.bytecode.object"] }])),
    },
  };
  const read = (path) => ({ contents: readFileSync(path.startsWith("@") ? `node_modules/${path}` : path, "utf8") });
  const { contracts, errors = [] } = JSON.parse(solc.compile(JSON.stringify(input), { import: read }));
  const fatal = errors.filter(({ severity }) => severity === "error");
  if (fatal.length > 0) {
    throw new Error(fatal.map(({ formattedMessage }) => formattedMessage).join("\n"));
  }
  return Object.assign({}, ...Object.values(contracts));
}
