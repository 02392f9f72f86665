// Runs the example against a localnet of each chain in CHAINS, a list of binaries with spaces between them.
import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test, type TestContext } from "node:test";
import { setTimeout } from "node:timers/promises";
import { promisify } from "node:util";

import { fromHex } from "@cosmjs/encoding";
import { DirectSecp256k1Wallet } from "@cosmjs/proto-signing";
import { GasPrice } from "@cosmjs/stargate";

import { Beacon } from "../src/beacon.ts";

const run = promisify(execFile);

interface Validator {
  home: string;
  rpc: string;
}

async function localnet(t: TestContext, binary: string): Promise<Validator> {
  const dir = await mkdtemp(join(tmpdir(), "cosmjs-"));
  const args = ["localnet", "--dir", dir, "--base-port", "0", "--block-time", "300ms"];
  const child = spawn(binary, args, { stdio: ["ignore", "ignore", "inherit"] });
  const exited = once(child, "exit");
  t.after(async () => {
    child.kill("SIGINT");
    await exited;
    await rm(dir, { recursive: true });
  });
  const manifest = join(dir, "localnet.json");
  while (!existsSync(manifest)) {
    assert.equal(child.exitCode, null, "the localnet has stopped");
    await setTimeout(100, undefined, { signal: t.signal });
  }
  const { validators } = JSON.parse(await readFile(manifest, "utf8")) as { validators: Validator[] };
  // The localnet's own demonstration may sign with the first validator's account.
  return validators.at(-1)!;
}

assert.ok(process.env.CHAINS, "set CHAINS, or run `make test-cosmjs`");
for (const binary of process.env.CHAINS.split(" ")) {
  await test(`a request gets its value, by query and by event, from ${binary}`, { timeout: 300_000 }, async (t) => {
    const { home, rpc } = await localnet(t, binary);
    const exporting = run(binary, ["keys", "export", "validator", "--unarmored-hex", "--unsafe", "--home", home]);
    exporting.child.stdin?.end("y\n");
    const key = (await exporting).stdout.trim();

    const { stdout } = await run("npm", ["start", "--silent"], { env: { ...process.env, PRIVATE_KEY: key, RPC: rpc } });
    const [, id, value, height] = /^request (\d+) gave ([0-9a-f]{64}) at height (\d+)$/m.exec(stdout) ?? [];
    assert.ok(id && height, stdout);

    const beacon = await Beacon.connect(rpc, await DirectSecp256k1Wallet.fromKey(fromHex(key)), GasPrice.fromString("0stake"));
    assert.deepEqual(await beacon.value(BigInt(id), 0), { id: BigInt(id), value, height: Number(height) });
    assert.equal((await beacon.valuesAt(Number(height))).get(BigInt(id)), value);
    await assert.rejects(beacon.value(2n ** 64n - 1n), /there is no request 18446744073709551615/);
  });
}
