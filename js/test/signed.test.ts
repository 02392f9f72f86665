// Rust's verdict on what a change to a fixture cannot reach: oddities under good signatures.

import assert from "node:assert/strict";
import { test } from "node:test";

import { type Integer, toText } from "../src/json.js";
import type { Link } from "../src/proof/lineage.js";
import type { Proof } from "../src/proof/proof.js";
import { Dice, times } from "./support/dice.js";
import { element, fromScalar, key, type Key, NOT_A_POINT } from "./support/keys.js";
import { ORDER, SMALL_ORDER, toScalar } from "./support/keys.js";
import { type Changes, Ledger, seats, timeOf } from "./support/ledger.js";
import { assertAgreement, type Question } from "./support/oracle.js";

const TIMES = [
  ...["1970-01-01T00:00:00Z", "1970-01-01T00:00:00.000000001Z", "1969-12-31T23:59:59.5Z"],
  ...["0001-01-01T00:00:00Z", "0000-12-31T23:59:59.999999999Z", "9999-12-30T22:00:00.9Z"],
];
const LARGE: Integer[] = [0, 127, 128, 2 ** 32 - 1, 2 ** 32, 2n ** 53n + 1n, 2n ** 64n - 1n];

function about(ledger: Ledger, proof: Proof, options = {}): Question {
  return {
    kind: "proof",
    text: toText(proof),
    options: { chainHash: ledger.chainHash, ...options },
  };
}

/** A chain of one member, who has this key for votes or for approvals. */
function signedBy(odd: Key, role: "consensus" | "signing"): [Ledger, Proof] {
  const honest = { signing: key("signing"), consensus: key("consensus"), power: 1 };
  const ledger = new Ledger([{ ...honest, [role]: odd }]);
  if (role === "signing") ledger.change([honest]);
  return [ledger, ledger.proof(2)];
}

test("keys and nonces of small or mixed order pass, in any spelling, as ZIP 215 says", (t) => {
  const mixed = times(8, (torsion) => element("mixed", torsion));
  const pairs = [SMALL_ORDER, mixed].flatMap((keys) =>
    keys.flatMap((key) => [...SMALL_ORDER, ...mixed].map((nonce) => ({ ...key, nonce }))),
  );
  const questions = pairs.map((odd, index) =>
    about(...signedBy(odd, index % 3 ? "consensus" : "signing")),
  );
  assert.equal(assertAgreement(t, questions).accepted, 22 * 22);
});

test("a scalar that is not reduced fails, and so does what is no point", (t) => {
  const nonce = SMALL_ORDER[0] ?? NOT_A_POINT;
  const questions = (["consensus", "signing"] as const).flatMap((role) => {
    const unreduced = [key("honest"), { ...nonce, nonce }].map((odd) => {
      const [ledger, proof] = signedBy(odd, role);
      for (const signed of proof.committees[1]?.approvals ?? proof.commit.votes) {
        const [point, scalar] = [signed.signature.slice(0, 64), signed.signature.slice(64)];
        signed.signature = point + fromScalar(toScalar(scalar) + ORDER);
      }
      return about(ledger, proof);
    });
    const offCurve = [
      { ...NOT_A_POINT, nonce },
      { ...nonce, nonce: NOT_A_POINT },
    ];
    return [...unreduced, ...offCurve.map((odd) => about(...signedBy(odd, role)))];
  });
  const expected = { false_signature: 4, invalid_approval: 4 };
  assert.deepEqual(assertAgreement(t, questions).counts, expected);
});

test("a committee has at most 256 members", (t) => {
  const questions = [256, 257].flatMap((size) => {
    const many = seats(2 ** 50, ...times(size - 1, () => 1));
    const ledgers = [new Ledger(many), new Ledger().change(many)];
    return ledgers.map((ledger) => about(ledger, ledger.proof(2)));
  });
  const expected = { accepted: 2, other_validators: 1, number_or_size: 1 };
  assert.deepEqual(assertAgreement(t, questions).counts, expected);
});

function oddCommittee(dice: Dice) {
  const size = dice.mostly(30, 1 + dice.below(5), 0, 7);
  const power = () =>
    dice.mostly<Integer>(40, dice.pick([1, 1, 1, 2, 3, 10]), 0, 2 ** 50, 2 ** 50 + 1);
  return seats(...times(size, power)).map((seat) => ({
    ...seat,
    consensus: dice.mostly(12, seat.consensus, key("consensus 0")),
    signing: dice.mostly(40, seat.signing, key("signing 0")),
  }));
}

function oddChanges(dice: Dice): Changes {
  const large = () => dice.pick(LARGE);
  const some = <T>(...choices: T[]) => dice.mostly<T | undefined>(3, undefined, ...choices);
  const round = BigInt(large());
  return {
    beacon: some(
      { height: large() },
      { committee: large() },
      { dealers: [large(), large()] },
      { output: "", nullified: [] },
      { time: dice.pick(TIMES) },
      { round },
    ),
    previous: some({ round: BigInt.asUintN(64, round - 1n) }, { time: dice.pick(TIMES) }),
    header: some(
      { height: "1", last_block_id: null },
      { height: "0" },
      { height: String(2n ** 63n - 1n) },
      { version: { block: "0", app: String(large()) } },
      { data_hash: "", evidence_hash: "", consensus_hash: "" },
      { last_commit_hash: "" },
      { last_block_id: { hash: "", parts: { total: 1, hash: "" } } },
      { time: "2030-06-30T23:59:59.999999999Z" },
      { chain_id: "other" },
      { app_hash: "AB".repeat(32) },
      { validators_hash: "" },
    ),
    commit: some(
      { round: 0 },
      { round: 2 ** 31 - 1 },
      { round: 2 ** 31 },
      { parts: 0 },
      { parts: 2 ** 32 - 1 },
    ),
    voteTime: dice.mostly<string | undefined>(8, undefined, ...TIMES),
    // An absent vote and a nil vote are alike here: a proof leaves both out.
    voters: some<Changes["voters"]>(
      (all) => all,
      (all) => all.filter(() => !dice.oneIn(4)),
      (all) => all.slice(1),
      (all) => [...new Set(all)],
      (_, least) => least.toReversed(),
    ),
  };
}

test("seeded chains with odd committees, headers, votes and beacons get Rust's verdict", (t) => {
  const dice = new Dice("signed");
  const questions = times(1200, () => {
    const origin = { genesis_time: dice.pick(TIMES), initial_height: dice.pick(LARGE) };
    const ledger = new Ledger(oddCommittee(dice), dice.oneIn(4) ? origin : {});
    times(dice.pick([0, 0, 1, 2]), () => {
      ledger.change(oddCommittee(dice), {
        absent: dice.mostly(5, 0, 1, 2),
        expiry: dice.pick(TIMES),
      });
    });
    const round = 1 + dice.below(3);
    const proof = ledger.proof(round, oddChanges(dice));
    const link = dice.pick(proof.committees);
    const damage: Partial<Link>[] = [{ expiry: undefined }, { expiry: timeOf(0) }, { number: 9 }];
    Object.assign(
      link,
      dice.mostly(10, {}, ...damage, { approvals: link.approvals?.toReversed() }),
    );
    if (dice.oneIn(60)) proof.committees = proof.committees.slice(dice.pick([1, 9]));
    return about(ledger, proof, {
      committeeHash: dice.mostly<string | undefined>(
        4,
        undefined,
        dice.hex(),
        ...ledger.committeeHashes,
      ),
      round: dice.mostly<number | undefined>(6, undefined, round, 2),
      after: dice.mostly<string | undefined>(
        3,
        undefined,
        timeOf(round),
        timeOf(round - 1),
        dice.pick(TIMES),
      ),
    });
  });
  const tally = assertAgreement(t, questions);
  assert(tally.accepted > 200);
  // Acceptance, and every reason that a proof can have except a false signature, its form or its version.
  assert.equal(Object.keys(tally.counts).length, 16);
});
