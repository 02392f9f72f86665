// A page: consecutive rounds under one signed header and one Merkle path. Every proof is a page of
// one round. A page is not for saving: it may leave out committees that its reader has checked.

import { VerifyError } from "../error.js";
import { parseJson } from "../json.js";
import { list, optional, readDocument, struct } from "../shape.js";
import { type Beacon, claim, encode, toBeacon } from "./beacon.js";
import type { Lineage } from "./lineage.js";
import { climbRange, roundLeaf } from "./merkle.js";
import { checkAnswer, checkIncluded, checkSigned, type Expected, FORMAT } from "./proof.js";
import { isSigned, proofFields } from "./proof.js";

export const MAX_PAGE_ROUNDS = 1000;

/** With `following`, the path leads up from all the rounds together. */
export type Page = ReturnType<typeof page>;
const page = struct({ ...proofFields, following: optional(list(claim)) });

export function readPage(text: string): Page {
  return readDocument(parseJson(text, FORMAT.kind), FORMAT, page);
}

/**
 * Checks every round of a page, of which the first must be the `expected` one.
 *
 * @param known Empty, or the lineage that an earlier call gave for the same chain.
 */
export function verifyPage(
  page: Page,
  expected: Expected,
  known: Lineage,
): { beacons: Beacon[]; lineage: Lineage } {
  const lineage = checkSigned(page, expected, known);
  const claims = [page.beacon, ...(page.following ?? [])];
  const first = Number(page.beacon.round);
  if (claims.length === 1) {
    checkIncluded(page, page, expected);
  } else {
    const isInTurn = first >= 1 && claims.every(({ round }, place) => round === first + place);
    const leaves = () => claims.map((it) => roundLeaf(it.round, encode(it)));
    const root =
      isInTurn && claims.length <= MAX_PAGE_ROUNDS && climbRange(first - 1, leaves(), page.path);
    if (!root || !isSigned(page, root, expected)) {
      const given = `the page of rounds from ${first}, with its Merkle path,`;
      throw new VerifyError("not_included", `${given} is not what the validators signed`);
    }
  }
  checkAnswer(page, expected);
  return { beacons: claims.map(toBeacon), lineage };
}
