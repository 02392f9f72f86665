// Nodes on loopback that do as a test says.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import type { TestContext } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";

import { type Ledger, timeOf } from "./ledger.js";

/** `which` is what follows `/proof/`. */
export type Conduct = (response: ServerResponse, which: string) => unknown;

export interface Mock {
  url: string;
  conduct: Conduct;
  requests: { request: IncomingMessage; at: number }[];
  /** How many requests have neither an answer nor been given up. */
  open: number;
}

export async function mock(t: TestContext, conduct: Conduct): Promise<Mock> {
  const server = createServer((request, response) => {
    node.requests.push({ request, at: performance.now() });
    node.open++;
    response.on("close", () => node.open--);
    node.conduct(response, /\/proof\/([^?]*)/.exec(request.url ?? "")?.[1] ?? "");
  });
  // Only a test's own conduct closes a connection, however slow the machine is.
  server.keepAliveTimeout = 0;
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close().closeAllConnections());
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const node: Mock = { url, conduct, requests: [], open: 0 };
  return node;
}

export function refusing(status: number, code: string, headers = {}): Conduct {
  return (response) =>
    response.writeHead(status, headers).end(JSON.stringify({ code, error: code }));
}

export function saying(text: string): Conduct {
  return (response) => response.end(text);
}

/** An honest node whose latest round is `latest`. */
export function serving(ledger: Ledger, latest: number): Conduct {
  return (response, which) => {
    let round = which === "latest" ? latest : Number(which);
    if (which.startsWith("after/")) {
      round = Math.ceil((Date.parse(which.slice(6)) - Date.parse(timeOf(0))) / 1000);
    }
    return (round > latest ? refusing(404, "not_yet") : saying(ledger.text(round)))(
      response,
      which,
    );
  };
}

/** Slower than another node, and well within its head start. */
export function slow(conduct: Conduct): Conduct {
  return (response, which) => setTimeout(() => conduct(response, which), 200);
}

export const down: Conduct = (response) => response.destroy();
export const hung: Conduct = () => {};

export async function waitFor(what: string, condition: () => boolean): Promise<void> {
  for (const start = Date.now(); !condition(); await sleep(10)) {
    assert(Date.now() - start < 120_000, `gave up waiting for ${what}`);
  }
}

/** Waits until `node` has been asked `count` more times. */
export function asked(node: Mock, count = 1): Promise<void> {
  const due = node.requests.length + count;
  return waitFor("a request", () => node.requests.length >= due);
}
