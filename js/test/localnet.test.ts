// The client and the verifier, against real validators on CometBFT.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { planToJson } from "../src/draw/file.js";
import { planHash } from "../src/draw/plan.js";
import { drawReceipt } from "../src/draw/receipt.js";
import { type Beacon, Client, verifyReceipt } from "../src/index.js";
import { built, scratch } from "./support/files.js";
import { waitFor } from "./support/mock.js";

interface Manifest {
  chain_hash: string;
  validators: { http: string; cometbft_pid: number }[];
}

test("a real chain is read, watched and drawn from", { timeout: 300_000 }, async (t) => {
  const [binary, dir] = [built("RANDSOLOMON"), scratch(t)];
  const options = ["--dir", dir, "--base-port", "0", "--cometbft", built("RANDSOLOMON_COMETBFT")];
  const localnet = spawn(binary, ["localnet", ...options], { stdio: ["ignore", "ignore", "pipe"] });
  const ended = once(localnet, "close");
  // If this process ends in any way, the shell's input closes, and the shell stops the localnet.
  const watchdog = spawn("sh", ["-c", `read _; kill ${localnet.pid}`]);
  localnet.once("exit", () => watchdog.kill());
  t.signal.addEventListener("abort", () => localnet.kill());
  let log = "";
  localnet.stderr.on("data", (chunk) => (log += chunk));
  try {
    const path = join(dir, "localnet.json");
    await waitFor("the localnet", () => {
      assert.equal(localnet.exitCode, null, log);
      return existsSync(path);
    });
    await exercise(binary, JSON.parse(readFileSync(path, "utf8")) as Manifest, t.signal);
  } finally {
    localnet.kill();
    await ended;
  }
});

async function exercise(binary: string, manifest: Manifest, signal: AbortSignal): Promise<void> {
  const { chain_hash: chainHash, validators } = manifest;
  const urls = validators.map(({ http }) => http);
  const client = new Client(urls, { chainHash });

  const second = await client.round(2, { signal });
  assert.deepEqual(second, await (await fetch(`${urls[1]}/public/2`, { signal })).json());
  assert.deepEqual(await client.after(second.time, { signal }), second);
  const range: Beacon[] = [];
  await client.round(3, { signal });
  for await (const beacon of client.range(1, 3, { signal })) range.push(beacon);
  assert.deepEqual([range.map(({ round }) => round), range[1]], [[1, 2, 3], second]);
  const stranger = new Client(urls, { chainHash: "00".repeat(32) });
  await assert.rejects(stranger.round(99, { signal }), {
    code: "refused",
    message: /serves chain/,
  });

  // A draw by a round that is still to come agrees with the command's.
  const after = new Date(1000 * Math.ceil(Date.now() / 1000) + 1001).toISOString();
  const plan = { chainHash, title: "Fair", after, winners: 2, entries: ["Ada", "Bo", "Chloé"] };
  const ours = drawReceipt(plan, await client.proof({ after }, { signal }));
  const run = (input: string, ...args: string[]) =>
    execFileSync(binary, args, { input, encoding: "utf8", stdio: "pipe" });
  const theirs = run(planToJson(plan), "draw", "run", "-", "--node", urls.join());
  const published = { chainHash, planHash: planHash(plan) };
  const receipt = verifyReceipt(theirs, published);
  assert.deepEqual(verifyReceipt(ours, published), receipt);
  const hashes = ["--chain-hash", chainHash, "--plan-hash", receipt.planHash];
  const report = JSON.parse(run(ours, "verify", "-", "--json", ...hashes)) as {
    publish_by: string;
  };
  assert.equal(report.publish_by, receipt.publishBy);

  // A watcher misses nothing when the first of its nodes stops following the chain.
  const { round: latest } = await client.latest({ signal });
  assert(latest >= receipt.beacon.round - 1);
  const frozen = validators[0]?.cometbft_pid ?? assert.fail("there is no validator");
  const rounds: number[] = [];
  try {
    for await (const { round } of new Client(urls, { chainHash }).watch({ from: 1, signal })) {
      if (rounds.push(round) === 1) process.kill(frozen, "SIGSTOP");
      if (round === latest + 4) break;
    }
  } finally {
    process.kill(frozen, "SIGCONT");
  }
  assert.deepEqual(
    rounds,
    Array.from({ length: latest + 4 }, (_, index) => index + 1),
  );
}
