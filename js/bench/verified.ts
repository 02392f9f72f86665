// Times the built package against the nodes that `make bench` has started. benches/table/verified
// gives the input, as JSON in the one argument, and reads the JSON that this prints.

import assert from "node:assert/strict";
import { createHash } from "node:crypto";

import { type ChainClient, fetchBeacon } from "drand-client";

import { planHash } from "../src/draw/plan.js";
import { drawReceipt } from "../src/draw/receipt.js";
import type * as Api from "../src/index.js";

interface Chain {
  url: string;
  chainHash: string;
  rounds: number;
}

const { seed, young, usual, old, drand } = JSON.parse(process.argv[2] ?? "") as {
  seed: number;
  young: Chain;
  usual: Chain;
  old: Chain;
  drand: { key: string; signatures: string[] };
};

const sha256 = (data: string | Buffer) => createHash("sha256").update(data).digest("hex");
let [draws, copies] = [0, 0];
const drawn = () => sha256(`${seed} ${draws++}`).slice(0, 12);

/** The package remembers the signatures that it has checked, so each sample loads it anew. */
async function fresh(): Promise<typeof Api> {
  return (await import(`../dist/index.js?${copies++}`)) as typeof Api;
}

async function time(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

async function take(beacons: AsyncIterator<Api.Beacon>, count: number): Promise<void> {
  for (let taken = 0; taken < count; taken++) assert(!(await beacons.next()).done);
}

/** drand-client's own check of a round, with no network. */
async function drandRate(): Promise<number> {
  const info = { public_key: drand.key, schemeID: "bls-unchained-g1-rfc9380" };
  const get = (round: number) => {
    const signature = drand.signatures[round - 1] ?? "";
    return { round, signature, randomness: sha256(Buffer.from(signature, "hex")) };
  };
  const options = { disableBeaconVerification: false };
  const client = { options, get, chain: () => ({ info: () => info }) } as unknown as ChainClient;
  const count = 25;
  const check = async () => {
    for (let round = 1; round <= count; round++) await fetchBeacon(client, round);
  };
  return (1000 * count) / (await time(check));
}

/** Rounds a second, once the committees are checked. A sample must span several whole pages. */
async function watcher({ url, chainHash, rounds }: Chain): Promise<() => Promise<number>> {
  const beacons = new (await fresh()).Client(url, { chainHash }).watch({ from: 1 });
  const count = Math.floor(rounds / 10);
  await take(beacons, count);
  return async () => (1000 * count) / (await time(() => take(beacons, count)));
}

interface Case extends Chain {
  api: typeof Api;
  client: Api.Client;
  round: number;
}

const ask = async (url: string) => (await fetch(url)).text();

/** Each prepares a call, and gives it. */
const CALLS: Record<string, (it: Case) => (() => unknown) | Promise<() => unknown>> = {
  "`latest`": (it) => () => it.client.latest(),
  "`round`": (it) => () => it.client.round(it.round),
  "`round`, after a first call": async ({ client, round }) => {
    await client.round(1);
    return () => client.round(round);
  },
  "`after`": async ({ client, url, round }) => {
    const { time } = JSON.parse(await ask(`${url}/public/${round}`)) as Api.Beacon;
    return () => client.after(time);
  },
  "`proof`": (it) => () => it.client.proof(it.round),
  "`range` of a tenth": (it) => () => take(it.client.range(1, it.rounds), it.rounds / 10),
  "`watch` of a tenth": (it) => () => take(it.client.watch({ from: 1 }), it.rounds / 10),
  "`verifyProof`": async ({ api, url, chainHash, round }) => {
    const proof = await ask(`${url}/proof/${round}`);
    return () => api.verifyProof(proof, { chainHash, round });
  },
  "`verifyReceipt`, of as many entries": async ({ api, url, chainHash, round, rounds }) => {
    const plan = {
      chainHash,
      round,
      winners: 10,
      entries: Array.from({ length: rounds }, drawn).sort(),
    };
    const receipt = drawReceipt(plan, await ask(`${url}/proof/${round}`));
    const published = { chainHash, planHash: planHash(plan) };
    return () => api.verifyReceipt(receipt, published);
  },
};

const rates = { drand: [] as number[], young: [] as number[], old: [] as number[] };
const [youngRate, oldRate] = [await watcher(young), await watcher(old)];
for (let turn = 0; turn < 7; turn++) {
  rates.drand.push(await drandRate());
  rates.young.push(await youngRate());
  rates.old.push(await oldRate());
}

const calls: [string, number[][]][] = [];
for (const [name, prepare] of Object.entries(CALLS)) {
  const samples = [];
  for (const chain of [usual, old]) {
    const [api, round] = [await fresh(), 1 + (parseInt(drawn(), 16) % chain.rounds)];
    const client = new api.Client(chain.url, { chainHash: chain.chainHash });
    samples.push([await time(await prepare({ ...chain, api, client, round }))]);
  }
  calls.push([name, samples]);
}
console.log(JSON.stringify({ ...rates, calls }));
