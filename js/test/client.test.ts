// The client, against nodes that fail in every way.

import assert from "node:assert/strict";
import { getEventListeners } from "node:events";
import { describe, test } from "node:test";
import { gzipSync } from "node:zlib";

import { Client, ClientError, verifyProof } from "../src/index.js";
import { times } from "./support/dice.js";
import { beaconOf, Ledger, seats, timeOf } from "./support/ledger.js";
import { asked, type Conduct, down, hung, type Mock, mock } from "./support/mock.js";
import { refusing, saying, serving, slow, waitFor } from "./support/mock.js";

const ledger = new Ledger();
const { chainHash } = ledger;
const honest = serving(ledger, 6);
const forged = ledger.text(3).replace(beaconOf(3).randomness, "00".repeat(32));

const clientOf = (...nodes: Mock[]) =>
  new Client(
    nodes.map(({ url }) => url),
    { chainHash },
  );

/** Each way to fail, with the code and the words that a client of that node alone gives. */
const FAILURES: Record<string, [Conduct, string, RegExp]> = {
  "is down": [down, "unavailable", /cannot be reached/],
  hangs: [hung, "unavailable", /no answer in 15 s/],
  "hangs in its answer": [(response) => response.write("{"), "unavailable", /no answer in 15 s/],
  "breaks off": [(it) => it.write("{", () => it.destroy()), "unavailable", /cannot be reached/],
  "is behind a broken proxy": [(it) => it.writeHead(502).end("<html>"), "unavailable", /502$/],
  "stays busy": [refusing(503, "overloaded", { "retry-after": 0 }), "unavailable", /overloaded/],
  "forges a value": [saying(forged), "refused", /not what the validators signed/],
  "gives another round": [saying(ledger.text(2)), "refused", /of round 2, not 3/],
  "gives another chain's proof": [serving(new Ledger(seats(1)), 6), "refused", /another chain/],
  "serves another chain": [refusing(404, "unknown_chain"), "refused", /unknown_chain/],
  "is no node": [saying("<html>"), "refused", /not a valid proof/],
  "says nothing": [(it) => it.writeHead(204).end(), "refused", /not a valid proof/],
  "sends control characters": [refusing(400, "\x1b[2J"), "refused", /\\u\{1b\}\[2J$/],
  redirects: [(it) => it.writeHead(302, { location: "/" }).end(), "refused", /redirects/],
};

const FLOODS: typeof FAILURES = {
  "never ends its answer": [
    (response) => {
      const more = () => response.write(Buffer.alloc(1 << 20, " "), (error) => error ?? more());
      more();
    },
    "refused",
    /over the limit of 32 MiB/,
  ],
  "compresses too much": [
    (it) => it.writeHead(200, { "content-encoding": "gzip" }).end(gzipSync(Buffer.alloc(33 << 20))),
    "refused",
    /over the limit of 32 MiB/,
  ],
};

function testFailures(failures: typeof FAILURES): void {
  for (const [what, [conduct, code, words]] of Object.entries(failures)) {
    test(`passes over a node that ${what}, and alone gives the cause`, async (t) => {
      const [bad, good] = [await mock(t, conduct), await mock(t, honest)];
      assert.deepEqual(await clientOf(bad, good).round(3), beaconOf(3));
      await assert.rejects(clientOf(bad).round(3), (error) => {
        assert(error instanceof ClientError);
        assert.deepEqual([error.code, error.failures.map(({ node }) => node)], [code, [bad.url]]);
        assert.match(error.message, words);
        return true;
      });
      await waitFor("the client to hang up", () => bad.open === 0);
    });
  }
}

// These run alone. Reading 32 MiB takes thousands of turns of the event loop, and must not time out.
testFailures(FLOODS);

// These mostly wait for the client's own pauses, so a few run side by side. With all of them at once,
// a busy machine can starve one past the client's timeout.
describe("the client", { concurrency: 6, timeout: 300_000 }, () => {
  testFailures(FAILURES);

  test("gives a round by number or by time, and its proof", async (t) => {
    const client = clientOf(await mock(t, honest));
    assert.deepEqual(await client.after(timeOf(4)), beaconOf(4));
    assert.deepEqual(await client.after(new Date(Date.parse(timeOf(4)) + 1)), beaconOf(5));
    assert.equal(await client.proof(2), ledger.text(2));
    const after = "2030-01-01T01:00:02.5+01:00";
    assert.equal(verifyProof(await client.proof({ after }), { chainHash, after }).round, 3);
  });

  test("is not put off by a connection that the node has just closed", async (t) => {
    const node = await mock(t, (response) => {
      node.conduct = honest;
      response.destroy();
    });
    assert.deepEqual(await clientOf(node).round(3), beaconOf(3));
  });

  test("refuses a round that is not the first after the time", async (t) => {
    const client = clientOf(await mock(t, saying(ledger.text(5))));
    await assert.rejects(client.after(timeOf(4)), { code: "refused", message: /is the first/ });
  });

  test("holds every node to the pinned committee", async (t) => {
    const newer = new Ledger().change(seats(1, 1));
    const [old, current] = [await mock(t, honest), await mock(t, serving(newer, 6))];
    const trust = { chainHash, committeeHash: newer.committeeHashes[1] };
    assert.equal(await new Client([old.url, current.url], trust).proof(3), newer.text(3));
    await assert.rejects(new Client(old.url, trust).latest(), { message: /pinned committee/ });
  });

  test("takes the latest round of the node that is furthest on", async (t) => {
    const conducts = [serving(ledger, 2), hung, saying(forged), down, slow(honest)];
    const client = clientOf(...(await Promise.all(conducts.map((it) => mock(t, it)))));
    // The furthest has a second to be heard, which a busy machine may miss.
    while ((await client.latest()).round !== 6) t.signal.throwIfAborted();
  });

  test("asks many nodes at once with no warning", async (t) => {
    const warn = t.mock.fn();
    process.on("warning", warn);
    t.after(() => process.off("warning", warn));
    const nodes = await Promise.all(times(16, () => mock(t, honest)));
    assert.deepEqual(await clientOf(...nodes).latest(), beaconOf(6));
    assert.equal(warn.mock.callCount(), 0);
  });

  test("turns from a node that is behind, and then asks the better one first", async (t) => {
    const nodes = await Promise.all(times(3, () => mock(t, down)));
    const client = clientOf(...nodes);
    // The order in which requests leave is exact, while the order of arrival depends on the load.
    const fetched = t.mock.method(globalThis, "fetch");
    async function firstAsked(round: number): Promise<string | undefined> {
      assert.deepEqual(await client.round(round), beaconOf(round));
      const urls = fetched.mock.calls.map((call) => new URL(call.arguments[0] as string));
      const isOurs = ({ origin, pathname }: URL) =>
        pathname.endsWith(`/${round}`) && nodes.some(({ url }) => url === origin);
      return urls.find(isOurs)?.origin;
    }

    // A client that picks at random passes once in 3^12, and one with a fixed rotation never does.
    let [best, round] = [nodes[0], 2];
    for (const good of [2, 1, 0, 1, 2, 0].map((index) => nodes[index])) {
      for (const node of nodes) node.conduct = serving(ledger, node === good ? Infinity : 2);
      assert.equal(await firstAsked(++round), best?.url);
      best = good;
      assert.equal(await firstAsked(++round), best?.url);
    }
  });

  test("waits for a round that is to come, also through an outage", async (t) => {
    const [liar, node] = [await mock(t, saying(forged)), await mock(t, honest)];
    const troubles: ClientError[] = [];
    const beacon = clientOf(liar, node).after(timeOf(7), { onRetry: (it) => troubles.push(it) });
    const hears = (words: RegExp) =>
      waitFor("word of trouble", () => troubles.some(({ message }) => words.test(message)));
    await hears(/refused.*does not have the round yet/);
    node.conduct = down;
    await hears(/cannot be reached/);
    node.conduct = (response) => response.writeHead(404).end("<html>");
    await hears(/404/);
    node.conduct = serving(ledger, 7);
    assert.deepEqual(await beacon, beaconOf(7));
    assert.equal(troubles[0]?.code, "unavailable");
  });

  for (const form of ["seconds", "a date"]) {
    test(`leaves a busy node alone for as long as it asks, in ${form}`, async (t) => {
      const node = await mock(t, (response, which) => {
        const after = form === "seconds" ? "2" : new Date(Date.now() + 3000).toUTCString();
        node.conduct = honest;
        refusing(429, "too_many_requests", { "retry-after": after })(response, which);
      });
      assert.deepEqual(await clientOf(node).round(3), beaconOf(3));
      const [first = 0, second = 0] = node.requests.map(({ at }) => at);
      assert(second - first >= 1900);
    });
  }

  test("remembers in later calls that a node is busy", async (t) => {
    const busy = await mock(t, refusing(503, "overloaded", { "retry-after": "99999999999" }));
    const client = clientOf(busy, await mock(t, honest));
    await client.round(1);
    await client.round(2);
    await client.latest();
    assert.equal(busy.requests.length, 1);
  });

  test("ends a call with its signal, wherever that call is", async (t) => {
    for (const conduct of [hung, honest, refusing(503, "behind", { "retry-after": "60" })]) {
      const [node, controller, reason] = [await mock(t, conduct), new AbortController(), {}];
      const { signal } = controller;
      const call = clientOf(node).round(9, { signal });
      await asked(node);
      controller.abort(reason);
      await assert.rejects(call, (error) => error === reason);
      await assert.rejects(clientOf(node).latest({ signal }), (error) => error === reason);
      await waitFor("the client to hang up", () => node.open === 0);
      assert.equal(getEventListeners(signal, "abort").length, 0);
    }
  });

  test("keeps an address's path, query and login, and shows none of them", async (t) => {
    const node = await mock(t, refusing(401, "no"));
    const url = `${node.url.replace("//", "//me:s%40cret@")}/secret/?key=secret#secret`;
    const message = `${node.url}: it answered 401: no`;
    await assert.rejects(new Client(url, { chainHash }).round(3), { message });
    const request = node.requests[0]?.request;
    assert.equal(request?.url, `/secret/${chainHash}/proof/3?key=secret&wait=5`);
    assert.equal(request.headers.authorization, `Basic ${btoa("me:s@cret")}`);
  });

  test("watches every round once and in order, while the nodes fail in turn", async (t) => {
    const nodes = await Promise.all(times(3, () => mock(t, down)));
    const faults = [down, hung, saying(forged), serving(ledger, 1), refusing(500, "internal")];
    const deal = (round: number) => {
      for (const [index, node] of nodes.entries()) {
        const fault = faults[(round + index) % faults.length] ?? down;
        node.conduct = index === round % 3 ? serving(ledger, round) : fault;
      }
    };
    const seen: number[] = [];
    // All are away at the start, and again after round 8.
    const onRetry = () => deal(seen.length + 4);
    for await (const beacon of clientOf(...nodes).watch({ from: 4, onRetry })) {
      assert.deepEqual(beacon, beaconOf(4 + seen.length));
      if (seen.push(beacon.round) === 12) break;
      if (beacon.round === 8) for (const node of nodes) node.conduct = down;
      else deal(beacon.round + 1);
    }
    await waitFor("the client to hang up", () => nodes.every(({ open }) => open === 0));
  });

  test("leaves a node that trails the chain, though it never fails", async (t) => {
    const endless = serving(ledger, Infinity);
    const [own, other] = [await mock(t, slow(endless)), await mock(t, endless)];
    const watch = clientOf(own, other).watch({ from: 1, signal: t.signal });
    for (let round = 1; round - own.requests.length < 10; round++) {
      assert.deepEqual((await watch.next()).value, beaconOf(round));
    }
  });

  test("watches from the latest round, until its signal or until every node lies", async (t) => {
    const [node, controller] = [await mock(t, honest), new AbortController()];
    const [one, other] = [controller.signal, undefined].map((signal) =>
      clientOf(node).watch({ signal }),
    );
    assert(one && other);
    for (const watch of [one, other]) assert.deepEqual((await watch.next()).value, beaconOf(6));
    const next = one.next();
    controller.abort();
    await assert.rejects(next, { name: "AbortError" });
    node.conduct = saying(ledger.text(6));
    await assert.rejects(other.next(), { code: "refused", message: /of round 6, not 7/ });
  });
});
