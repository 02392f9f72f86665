// The repository's files, and the programs that are built from it.

import assert from "node:assert/strict";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import type { TestContext } from "node:test";

import { hashChain } from "../../src/proof/lineage.js";
import { readProof } from "../../src/proof/proof.js";

export const PACKAGE = resolve(import.meta.dirname, "../..");
const ROOT = resolve(PACKAGE, "..");

export function read(path: string): string {
  return readFileSync(join(ROOT, path), "utf8");
}

/** What an environment variable names. A relative path is from the repository's root. */
export function built(variable: string, name = ""): string {
  const value = process.env[variable];
  assert(value, `set ${variable}, as js/README.md says`);
  const path = resolve(ROOT, value, name);
  assert(existsSync(path), `${path} is missing: build it, as js/README.md says`);
  return path;
}

/** An empty folder that goes when the test ends. */
export function scratch(t: TestContext): string {
  const folder = mkdtempSync(join(tmpdir(), "randsolomon-js-"));
  t.after(() => rmSync(folder, { recursive: true }));
  return folder;
}

export interface Sample {
  kind: "proof" | "plan" | "receipt";
  text: string;
  chainHash: string;
}

export const EXAMPLE: Sample = {
  kind: "proof",
  text: read("src/proof/example.json"),
  chainHash: read("src/proof/example.chain-hash").trim(),
};

export const VECTORS = JSON.parse(read("docs/vectors-proofs.json")) as {
  proofs: {
    chain_hash: string;
    seats_in_engine_order: number[];
    validators_hash: string;
    header_hash: string;
    precommits: string[];
    proof: object;
  }[];
  draw: { words: string[]; receipt: object };
};

/** A document with the chain hash that it claims. The tests have Rust confirm that hash. */
function sample(kind: Sample["kind"], text: string): Sample {
  if (kind === "proof") {
    const { chain, committees } = readProof(text);
    return { kind, text, chainHash: hashChain(chain, committees) };
  }
  const file = JSON.parse(text) as { chain_hash: string; plan?: { chain_hash: string } };
  return { kind, text, chainHash: (file.plan ?? file).chain_hash };
}

/** Every proof, plan and receipt that is kept in the repository. */
export function fixtures(): Sample[] {
  const paths = readdirSync(join(ROOT, "tests/fixtures"), { recursive: true, encoding: "utf8" });
  const files = paths.sort().flatMap((path): Sample[] => {
    const kind = /\b(proof|plan|receipt)\.json$/.exec(path)?.[1] as Sample["kind"] | undefined;
    return kind ? [sample(kind, read(`tests/fixtures/${path}`))] : [];
  });
  const vectors = VECTORS.proofs.map((it): Sample => ({
    kind: "proof",
    text: JSON.stringify(it.proof),
    chainHash: it.chain_hash,
  }));
  const receipt = JSON.stringify(VECTORS.draw.receipt);
  return [EXAMPLE, ...files, ...vectors, sample("receipt", receipt)];
}
