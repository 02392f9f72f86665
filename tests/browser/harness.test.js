// The harness itself: a test run that is killed must not leave validators running.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { rmSync } from "node:fs";
import { test } from "node:test";

import { waitFor } from "./harness.js";

const RUN = `
  import { startLocalnet } from "./harness.js";
  const { dir, validators } = await startLocalnet([], "--validators=1", "--cipher=ristretto255");
  process.send({ dir, pid: validators[0].cometbft_pid });
`;

/** @param {number} pid */
function isRunning(pid) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

test("a test run that is killed takes its localnet with it", { timeout: 240_000 }, async (t) => {
  const run = spawn(process.execPath, ["--input-type=module", "--eval", RUN], {
    cwd: import.meta.dirname,
    stdio: ["ignore", "ignore", "inherit", "ipc"],
  });
  t.after(() => run.kill("SIGKILL"));
  const [{ dir, pid }] = await once(run, "message", { signal: t.signal });
  run.kill("SIGKILL");
  await waitFor("CometBFT to stop", () => !isRunning(pid));
  rmSync(dir, { recursive: true, maxRetries: 5 });
});
