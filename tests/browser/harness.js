// What the browser tests run against: the command, a real localnet, and Chromium. The last two start
// when a test first asks for them, and serve every test file of the process.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { after } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";

import { chromium } from "playwright-core";

/** @typedef {{ name: string, http: string, cometbft_pid: number, faulty?: string }} Validator */

/** How long any one condition may take. It is generous, since no test measures speed. */
export const DEADLINE_MS = 120_000;

export const ROOT = resolve(import.meta.dirname, "../..");

/** Text that would run, or break a layout, if a page took it for markup. */
export const HOSTILE = `<img src=x onerror="document.title='owned'"></li>&amp;WWWWWWWWWW`;

/**
 * The binary that an environment variable names. A relative path is from the repository's root.
 * @param {string} variable
 */
function binary(variable) {
  const path = process.env[variable];
  assert(path, `set ${variable} to the binary's path, or run \`make test-browser\``);
  return resolve(ROOT, path);
}

/**
 * Runs our binary to its end, and gives its output.
 * @param {string[]} args
 */
export const randsolomon = (...args) => pipeTo("", ...args);

/**
 * The same, with `input` on its standard input.
 * @param {string | Buffer} input
 * @param {string[]} args
 */
export function pipeTo(input, ...args) {
  return execFileSync(binary("RANDSOLOMON"), args, {
    input,
    encoding: "utf8",
    stdio: "pipe",
    maxBuffer: Infinity,
  });
}

/** A folder that lasts as long as the process. */
export function scratch() {
  const dir = mkdtempSync(join(tmpdir(), "randsolomon-browser-"));
  process.once("exit", () => rmSync(dir, { recursive: true, force: true }));
  return dir;
}

/**
 * Polls until `condition` gives something.
 * @template T
 * @param {string} what
 * @param {() => T | Promise<T>} condition
 * @returns {Promise<NonNullable<T>>}
 */
export async function waitFor(what, condition) {
  for (const start = Date.now(); Date.now() - start < DEADLINE_MS; await sleep(50)) {
    const value = await condition();
    if (value) return value;
  }
  assert.fail(`gave up waiting for ${what}`);
}

/**
 * Starts validators on free ports.
 * @param {string[]} names The names of the first few. The localnet keeps the keys that it finds.
 * @param {string[]} args
 */
export async function startLocalnet(names, ...args) {
  const dir = mkdtempSync(join(tmpdir(), "randsolomon-browser-"));
  for (const [index, name] of names.entries()) {
    randsolomon(
      "init",
      "--home",
      join(dir, `node${index}`),
      "--chain-id",
      "localnet",
      "--name",
      name,
    );
  }
  const options = ["--dir", dir, "--base-port", "0", "--cometbft", binary("RANDSOLOMON_COMETBFT")];
  const child = spawn(binary("RANDSOLOMON"), ["localnet", ...options, ...args], {
    stdio: ["ignore", "ignore", "pipe"],
  });
  const ended = once(child, "close");
  let log = "";
  child.stderr.on("data", (chunk) => (log += chunk));
  // If this process ends in any way, the shell's input closes, and the shell stops the localnet.
  const watchdog = spawn("sh", ["-c", `read _; kill ${child.pid}`]);
  child.once("exit", () => watchdog.kill());

  const path = join(dir, "localnet.json");
  await waitFor("localnet.json", () => {
    assert.equal(child.exitCode, null, `the localnet ended: ${log}`);
    return existsSync(path);
  });
  /** @type {{ chain_hash: string, validators: Validator[] }} */
  const manifest = JSON.parse(readFileSync(path, "utf8"));
  const stop = async () => {
    child.kill();
    await ended;
    rmSync(dir, { recursive: true });
  };
  return { ...manifest, dir, stop };
}

/** The browser that CHROMIUM names, or else the one on PATH. */
function launchChromium() {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const candidates = names.flatMap((name) => folders.map((folder) => join(folder, name)));
  const executablePath = process.env.CHROMIUM ?? candidates.find((path) => existsSync(path));
  assert(executablePath, "install Chromium, or set CHROMIUM to its path");
  const args = ["--disable-gpu", "--disable-quic", "--disable-background-networking"];
  return chromium.launch({ executablePath, args });
}

/** @type {ReturnType<typeof launchChromium> | undefined} */
let browser;
/** @type {ReturnType<typeof startLocalnet> | undefined} */
let net;

export const sharedBrowser = () => (browser ??= launchChromium());

/** Four validators. The first is named HOSTILE, and the last deals bad codewords. */
export const sharedNet = () =>
  (net ??= startLocalnet([HOSTILE], "--block-time", "400ms", "--faulty", "bad-codeword:1"));

after(() => Promise.allSettled([browser?.then((it) => it.close()), net?.then((it) => it.stop())]));
