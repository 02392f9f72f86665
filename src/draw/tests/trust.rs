//! Pinned plans, and what a document is held to.

use serde_json::{Value, json};

use super::{changes, entries, read};
use crate::{
    base::Hash,
    draw::{DrawError, Expected, Plan, Receipt, When, sample},
    proof::{ProofError, Verifier, testing::Ledger},
};

const OTHER: Hash = Hash([1; 32]);

/// A chain that began with one validator, and a plan with no pin.
fn grown_chain() -> (Ledger, Plan) {
    let ledger = Ledger::new(&[10]).then(&[10; 4]).then(&[10; 5]);
    let plan = Plan::new(ledger.chain_hash(), When::Round(3), entries(&["a", "b", "c"]), 2);
    (ledger, plan.unwrap())
}

#[test]
fn a_pinned_plan_takes_no_proof_from_an_earlier_committee() {
    let (ledger, open) = grown_chain();
    let pin = ledger.committee_hash(2);
    let (pinned, by_first) = (open.clone().pin_committee(pin), ledger.prove_by(3, 1));
    let refusal = Err(DrawError::Proof(ProofError::NotPinned(pin)));
    assert!(Receipt::draw(open, by_first.clone()).is_ok());
    assert_eq!(Receipt::draw(pinned.clone(), by_first.clone()), refusal);

    for committee in [2, 3] {
        let receipt = Receipt::draw(pinned.clone(), ledger.prove_by(3, committee)).unwrap();
        let mut json: Value = serde_json::from_str(&receipt.to_json()).unwrap();
        assert_eq!(Receipt::verify(&json.to_string()), Ok(receipt));
        json["proof"] = json!(by_first);
        assert_eq!(Receipt::verify(&json.to_string()), refusal);
    }
}

#[test]
fn the_pin_is_part_of_the_hash() {
    let (ledger, open) = grown_chain();
    let [first, second] = [1, 2].map(|it| open.clone().pin_committee(ledger.committee_hash(it)));
    assert!(open.hash() != first.hash() && first.hash() != second.hash());
    assert_eq!(first.pin_committee(ledger.committee_hash(2)), second);
    assert_eq!(Plan::from_json(&second.to_json()), Ok(second));
}

#[test]
fn a_version_says_whether_there_is_a_pin() {
    let (ledger, open) = grown_chain();
    for (plan, version) in [(open.clone(), 1), (open.pin_committee(ledger.committee_hash(2)), 2)] {
        let receipt = Receipt::draw(plan, ledger.prove(3)).unwrap().to_json();
        for path in ["/version", "/plan/version"] {
            let mut receipt: Value = serde_json::from_str(&receipt).unwrap();
            assert_eq!(receipt.pointer(path).unwrap(), version);
            *receipt.pointer_mut(path).unwrap() = json!(3 - version);
            assert!(matches!(Receipt::verify(&receipt.to_string()), Err(DrawError::Unreadable(_))));
        }
    }
}

#[test]
fn the_files_of_every_version_open_and_keep_their_bytes() {
    for (folder, is_pinned) in [
        ("v1", false),
        ("plan-v2", true),
        ("plan-v3", true),
        ("plan-v3/private", false),
        ("plan-v4", true),
    ] {
        let [plan, receipt] =
            ["plan", "receipt"].map(|name| read(&format!("tests/fixtures/{folder}/{name}.json")));
        let opened = Receipt::verify(&receipt).unwrap();
        assert_eq!(Plan::from_json(&plan).as_ref(), Ok(opened.plan()));
        assert_eq!(opened.plan().committee_hash().is_some(), is_pinned);
        assert_eq!((opened.plan().to_json(), opened.to_json()), (plan, receipt));
    }
}

#[test]
fn no_field_of_a_pinned_plan_or_a_raffle_can_be_changed_or_dropped() {
    for folder in ["plan-v2", "plan-v3", "plan-v3/private", "plan-v4"] {
        let receipt = read(&format!("tests/fixtures/{folder}/receipt.json"));
        let mut receipt: Value = serde_json::from_str(&receipt).unwrap();
        for (path, changed) in changes(&receipt["plan"]) {
            receipt["plan"] = changed;
            assert!(Receipt::verify(&receipt.to_string()).is_err(), "{path} went unnoticed");
        }
    }
}

#[test]
fn the_published_receipt_is_what_this_code_computes() {
    let vectors: Value = serde_json::from_str(&read("docs/vectors-proofs.json")).unwrap();
    let vector = &vectors["draw"];
    let receipt = Receipt::verify(&vector["receipt"].to_string()).unwrap();
    let hashed = hex::decode(vector["plan_bytes"].as_str().unwrap()).unwrap();
    assert_eq!(Hash::of(&hashed), receipt.plan().hash());
    let mut next = sample::words(receipt.plan().hash(), receipt.beacon().randomness);
    assert_eq!(json!([(); 5].map(|()| format!("{:016x}", next()))), vector["words"]);
}

#[test]
fn a_receipt_is_held_to_each_thing_that_is_expected() {
    let (ledger, plan) = grown_chain();
    let plan = plan.pin_committee(ledger.committee_hash(2));
    let json = Receipt::draw(plan.clone(), ledger.prove_by(3, 2)).unwrap().to_json();
    let pinning = |number| ledger.verifier().pin_committee(ledger.committee_hash(number));
    let all = Expected::default().plan_hash(plan.hash()).chain(pinning(1)).round(When::Round(3));
    let (time, later) = (ledger.beacons[2].time, ledger.beacons[3].time);
    for expected in [Expected::default().unverified(), all, all.round(When::After(time))] {
        assert_eq!(expected.verify_receipt(&json).unwrap().plan(), &plan);
    }
    for (expected, refusal) in [
        (Expected::default(), DrawError::NoPlanHash),
        (all.plan_hash(None), DrawError::NoPlanHash),
        (all.chain(None), DrawError::NoChain),
        (
            all.plan_hash(OTHER).unverified(),
            DrawError::OtherPlan { found: plan.hash(), expected: OTHER },
        ),
        (all.plan_hash(OTHER), DrawError::OtherPlan { found: plan.hash(), expected: OTHER }),
        (
            all.chain(Verifier::new(OTHER)),
            DrawError::OtherChain { found: plan.chain_hash(), expected: OTHER },
        ),
        (all.chain(pinning(3)), ProofError::NotPinned(ledger.committee_hash(3)).into()),
        (all.round(When::Round(4)), ProofError::OtherRound { found: 3, expected: 4 }.into()),
        (all.round(When::After(later)), ProofError::NotFirst { round: 3, time: later }.into()),
    ] {
        assert_eq!(expected.verify_receipt(&json), Err(refusal));
    }
    // The caller's older pin does not loosen the plan's.
    assert!(all.verifier_for(&plan).unwrap().verify(&ledger.prove_by(3, 1)).is_err());
}

#[test]
fn a_bare_proof_needs_a_chain_and_matches_no_plan() {
    let (ledger, plan) = grown_chain();
    let (json, chain) = (ledger.prove(3).to_json(), Expected::default().chain(ledger.verifier()));
    assert_eq!(chain.verify_proof(&json), Ok(ledger.prove(3)));
    assert_eq!(Expected::default().verify_proof(&json), Err(DrawError::NoChain));
    assert_eq!(chain.plan_hash(plan.hash()).verify_proof(&json), Err(DrawError::NoPlan));
    for other in [chain.round(When::Round(4)), chain.chain(Verifier::new(OTHER))] {
        assert!(matches!(other.verify_proof(&json), Err(DrawError::Proof(_))));
    }
}

#[test]
fn a_plan_is_due_five_minutes_before_its_time() {
    let due = |time: &str| When::After(time.parse().unwrap()).publish_by();
    assert_eq!(due("2027-03-01T18:00:00Z"), "2027-03-01T17:55:00Z".parse().ok());
    assert_eq!(When::After(jiff::Timestamp::MIN).publish_by(), Some(jiff::Timestamp::MIN));
    assert_eq!(due("2027-03-01T18:00:00.9Z"), due("2027-03-01T18:00:00Z"));
    assert_eq!(When::Round(3).publish_by(), None);

    let (ledger, by_round) = grown_chain();
    let receipt = Receipt::draw(by_round, ledger.prove(3)).unwrap();
    assert_eq!(receipt.publish_by().as_second(), ledger.beacons[2].time.as_second() - 300);
}

#[test]
fn the_mark_of_a_rehearsal_is_in_its_hash_and_cannot_be_taken_off() {
    let (ledger, plan) = grown_chain();
    let rehearsal = plan.clone().rehearsal();
    assert!(rehearsal.is_rehearsal() && rehearsal.hash() != plan.hash());
    assert!(rehearsal.to_json().starts_with("{\n  \"version\": 4,\n  \"rehearsal\": true,\n"));
    assert!(!plan.to_json().contains("rehearsal"));

    let json = Receipt::draw(rehearsal, ledger.prove(3)).unwrap().to_json();
    assert!(Receipt::verify(&json).unwrap().plan().is_rehearsal());
    let older = json.replace("\"version\": 4", "\"version\": 1");
    let unmarked = Receipt::verify(&older.replace("\"rehearsal\": true,", ""));
    assert!(matches!(unmarked, Err(DrawError::OtherPlan { .. })));
    for text in [&json, &older] {
        let denied = Receipt::verify(&text.replace("true", "false"));
        assert!(matches!(denied, Err(DrawError::Unreadable(_))));
    }
}
