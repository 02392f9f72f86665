// The package as its users get it: packed, and installed in a project of their own.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { runInNewContext } from "node:vm";
import { gzipSync } from "node:zlib";

import { buildSync } from "esbuild";

import { EXAMPLE, PACKAGE, read, scratch } from "./support/files.js";

/** The tarball holds the code twice, and the CommonJS build has its dependencies inside it. */
const MAX_GZIPPED_BYTES = { bundle: 40_000, tarball: 100_000 };

const PROGRAM = `
import { type Beacon, Client, VerifyError, verifyProof, verifyReceipt } from "randsolomon";

const chainHash = "${EXAMPLE.chainHash}";
const receipt = ${JSON.stringify(read("tests/fixtures/plan-v3/receipt.json"))};
const beacon: Beacon = verifyProof(${JSON.stringify(EXAMPLE.text)}, { chainHash, round: 3 });
const file = JSON.parse(receipt);
const { winners, plan } = verifyReceipt(receipt, { chainHash: file.plan.chain_hash, planHash: file.plan_hash });
export const round: number | undefined = plan.round;
try {
  // @ts-expect-error: the chain hash is missing.
  verifyProof("", {});
} catch (error) {
  if (error instanceof VerifyError) console.log([beacon.round, ...winners, error.code].join());
}
export const watch = (url: string): AsyncIterable<Beacon> => new Client(url, { chainHash }).watch();
`;
const OUTPUT = "3,Chloé,Emeka,Boris,Dai,bad_argument";

const JEST_TEST = `
test("verifies", () => {
  const log = jest.spyOn(console, "log").mockImplementation(() => {});
  require("./main.cjs");
  expect(log).toHaveBeenCalledWith("${OUTPUT}");
});

test("fetches", async () => {
  const { Client } = require("randsolomon");
  const body = require("node:stream").Readable.from([Buffer.from(${JSON.stringify(EXAMPLE.text)})]);
  globalThis.fetch = async () => ({ status: 200, headers: new Map(), body });
  const client = new Client(new URL("http://127.0.0.1:1"), { chainHash: "${EXAMPLE.chainHash}" });
  expect((await client.round(3, { signal: new AbortController().signal })).round).toBe(3);
}, 60_000);
`;

function run(cwd: string, program: string, ...args: string[]): string {
  return execFileSync(program, args, { cwd, encoding: "utf8", stdio: "pipe" });
}

test("the packed package", async (t) => {
  const project = scratch(t);
  const bundle = (contents: string, format: "esm" | "iife") => {
    const stdin = { contents, resolveDir: project };
    const options = { stdin, format, bundle: true, minify: true, write: false } as const;
    return buildSync({ ...options, platform: "browser" }).outputFiles[0]?.text ?? "";
  };

  // Its dependencies are packed from those installed here, so the test needs no registry.
  const manifest = readFileSync(join(PACKAGE, "package.json"), "utf8");
  const needed = Object.keys((JSON.parse(manifest) as { dependencies: object }).dependencies);
  run(PACKAGE, "npm", "pack", "--pack-destination", project);
  const [tarball = ""] = readdirSync(project);
  const folders = needed.map((name) => join(PACKAGE, "node_modules", name));
  run(project, "npm", "pack", "--ignore-scripts", ...folders);
  const tarballs = readdirSync(project);
  writeFileSync(join(project, "package.json"), '{ "type": "module" }');
  run(project, "npm", "install", "--offline", "--no-audit", "--cache", "cache", ...tarballs);

  await t.test("has types that resolve, and runs in Node", () => {
    writeFileSync(join(project, "main.ts"), PROGRAM);
    writeFileSync(join(project, "main.cts"), PROGRAM);
    const tsc = [join(PACKAGE, "node_modules/typescript/bin/tsc"), "main.ts", "main.cts"];
    run(project, process.execPath, ...tsc, "--strict", "--module", "node16", "--target", "es2022");
    for (const main of ["main.js", "main.cjs"]) {
      assert.equal(run(project, process.execPath, main).trim(), OUTPUT);
    }
  });

  await t.test("loads by require under Jest, in Node and in jsdom, with no set-up", () => {
    const projects = ["node", "jsdom"].map((name) => {
      writeFileSync(join(project, `${name}.test.cjs`), JEST_TEST);
      const testEnvironment = join(PACKAGE, `node_modules/jest-environment-${name}`);
      return { testEnvironment, testMatch: [`**/${name}.test.cjs`], cacheDirectory: "cache" };
    });
    writeFileSync(join(project, "jest.config.json"), JSON.stringify({ projects }));
    const jest = [join(PACKAGE, "node_modules/jest/bin/jest.js"), "--runInBand", "--json"];
    const report = run(project, process.execPath, ...jest, "--no-watchman");
    assert.equal((JSON.parse(report) as { numPassedTests: number }).numPassedTests, 4);
  });

  await t.test("runs from a bundle, with nothing of Node's and no WebAssembly", () => {
    const printed: string[] = [];
    const globals = { console: { log: (line: string) => printed.push(line) } };
    const script = bundle('import "./main.ts"', "iife");
    runInNewContext(script, globals, { contextCodeGeneration: { strings: false, wasm: false } });
    assert.deepEqual(printed, [OUTPUT]);
  });

  await t.test("is small, and needs only @noble", (t) => {
    assert.deepEqual(needed, ["@noble/ed25519", "@noble/hashes"]);
    const whole = bundle('export * from "randsolomon"', "esm");
    assert.doesNotMatch(whole, /WebAssembly/);
    const sizes = {
      bundle: gzipSync(whole).length,
      tarball: statSync(join(project, tarball)).size,
    };
    t.diagnostic(`gzipped bytes: ${JSON.stringify(sizes)}`);
    assert(sizes.bundle <= MAX_GZIPPED_BYTES.bundle && sizes.tarball <= MAX_GZIPPED_BYTES.tarball);
  });
});
