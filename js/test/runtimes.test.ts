// The client in runtimes that have less than Node.js. Each is a realm of its own, which starts with
// nothing but the language.

import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { join } from "node:path";
import { test } from "node:test";
import { inspect } from "node:util";
import { runInNewContext } from "node:vm";

import { buildSync } from "esbuild";

import { parseAddress } from "../src/client/address.js";
import type * as Api from "../src/index.js";
import { fromUtf8, utf8 } from "../src/utf8.js";
import { PACKAGE } from "./support/files.js";
import { beaconOf, Ledger } from "./support/ledger.js";
import { asked, down, hung, mock, refusing, serving } from "./support/mock.js";

const ledger = new Ledger();
const trust = { chainHash: ledger.chainHash };

const entryPoints = [join(PACKAGE, "src/index.ts")];
const bundle = buildSync({ entryPoints, bundle: true, globalName: "api", write: false });

/** As React Native's: it keeps no reason, and its signal has no other method. */
class PlainController {
  readonly signal = Object.assign(new EventTarget(), { aborted: false });

  abort(): void {
    if (this.signal.aborted) return;
    this.signal.aborted = true;
    this.signal.dispatchEvent(new Event("abort"));
  }
}

function runtime(more: object): typeof Api {
  const globals = { setTimeout, clearTimeout, performance, AbortController, ...more };
  return runInNewContext(`${bundle.outputFiles[0]?.text}; api`, globals) as typeof Api;
}

/** As React Native's: the answer has no stream. */
async function streamless(url: string, init: RequestInit) {
  const controller = new AbortController();
  init.signal?.addEventListener("abort", () => controller.abort());
  if (init.signal?.aborted) controller.abort();
  const response = await fetch(url, { ...init, signal: controller.signal });
  return { status: response.status, headers: response.headers, text: () => response.text() };
}

const RUNTIMES = {
  "the standard fetch": { fetch },
  "node-fetch": { fetch: createRequire(import.meta.url)("node-fetch") as unknown },
  "a fetch with no stream": { fetch: streamless, AbortController: PlainController },
};

for (const [name, globals] of Object.entries(RUNTIMES)) {
  const { Client } = runtime(globals);

  test(`with ${name}, the client verifies, fails over and can be stopped`, async (t) => {
    const [away, good] = [await mock(t, down), await mock(t, serving(ledger, 6))];
    const beacon = await new Client([away.url, good.url.replace("//", "//me:pw@")], trust).round(3);
    assert.equal(beacon.randomness, beaconOf(3).randomness);

    const [silent, controller] = [await mock(t, hung), new PlainController()];
    const call = new Client(silent.url, trust).round(3, { signal: controller.signal as never });
    await asked(silent);
    controller.abort();
    await assert.rejects(call, { name: "AbortError" });
  });

  test(`with ${name}, an error has the node's words or the cause, and no secret`, async (t) => {
    const node = await mock(t, refusing(400, "déjà 見た"));
    const call = () => new Client(`${node.url}/s3cret?key=s3cret`, trust).round(3);
    await assert.rejects(call(), { code: "refused", message: /déjà 見た$/ });
    node.conduct = down;
    await assert.rejects(call(), (error: Api.ClientError) => {
      assert.equal(error.code, "unavailable");
      assert.match(String(error.cause), /^(TypeError|FetchError)/);
      assert.doesNotMatch(inspect(error, { depth: 9 }), /s3cret/);
      return true;
    });
  });

  test(`with ${name}, an answer has a limit`, async (t) => {
    // With no declared length at first.
    const node = await mock(t, (it) => it.write(Buffer.alloc(33 << 20), () => it.end()));
    const refusal = { code: "refused", message: /over the limit of 32 MiB/ };
    await assert.rejects(new Client(node.url, trust).round(3), refusal);
    node.conduct = (it) => it.writeHead(200, { "content-length": 33 << 20 }).write("{");
    await assert.rejects(new Client(node.url, trust).round(3), refusal);
  });
}

test("what a runtime lacks is no node's fault, and ends even a watch", async () => {
  const missing = new ReferenceError("XMLHttpRequest is not defined");
  for (const [globals, cause] of [
    [{}, /fetch is not defined/],
    [{ fetch: () => Promise.reject(missing) }, /XMLHttpRequest/],
    [
      { fetch: () => Promise.resolve({ status: 200, headers: new Map() }) },
      /text is not a function/,
    ],
  ] as const) {
    const watch = new (runtime(globals).Client)("http://127.0.0.1:1", trust).watch();
    await assert.rejects(watch.next(), (error: Api.ClientError) => {
      assert.deepEqual([error.code, error.failures.length], ["runtime", 0]);
      assert.match(String(error.cause), cause);
      return true;
    });
  }
});

test("a failure that may be on either side says so, and keeps its cause", async () => {
  const cause = new TypeError("Failed to fetch");
  const { Client } = runtime({ fetch: () => Promise.reject(cause) });
  const message = /here or on the way \(TypeError: Failed to fetch\)/;
  await assert.rejects(new Client("http://127.0.0.1:1", trust).round(3), { message, cause });
});

test("text and addresses are read as the standard classes read them", () => {
  const text = "a\x7f\x80é\u07ff\u0800李\uffff\u{10000}😀\u{10ffff}";
  for (const sample of [text, "\ud800", "x\udc00\ud800"]) {
    assert.deepEqual(utf8(sample), new TextEncoder().encode(sample));
  }
  assert.equal(fromUtf8([...utf8(text)].map((byte) => Uint8Array.of(byte))), text);
  assert.equal(fromUtf8([Uint8Array.of(97, 0xff, 98)]), "a\ufffdb");

  for (const text of [
    " HTTP://Example.org:80/a/b//?x=1&y#z ",
    "https://u:p%40@[::1]:443",
    "https://é:a@b@host:08443?k",
    "http://token@127.0.0.1:/",
  ]) {
    const { origin, pathname, search, username, password } = new URL(text);
    const login = Buffer.from(decodeURIComponent(`${username}:${password}`)).toString("base64");
    const [path, query] = [pathname.replace(/\/+$/, ""), search.slice(1)];
    const authorization = username ? `Basic ${login}` : undefined;
    assert.deepEqual(parseAddress(text), { origin, path, query, authorization });
  }
  for (const text of ["http://", "http://a b", "http://a:99999", "http://a\\@b", "ftp://a"]) {
    assert.equal(parseAddress(text), undefined, text);
  }
});
