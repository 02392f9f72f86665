//! Tests of the verifier.

mod fields;
mod pages;
mod reasons;
mod vectors;

use std::time::Duration;

use super::{
    testing::{Ledger, time_of},
    *,
};

/// A chain that went from four members to five.
fn changed_chain() -> (Ledger, Verifier) {
    let ledger = Ledger::new(&[10; 4]).then(&[10; 5]);
    let verifier = ledger.verifier();
    (ledger, verifier)
}

fn check_json(verifier: &Verifier, json: &str) -> Result<Beacon, ProofError> {
    verifier.verify(&Proof::from_json(json)?).cloned()
}

#[test]
fn every_round_verifies_from_one_chain_hash_under_either_committee() {
    let (ledger, verifier) = changed_chain();
    for (round, beacon) in (1..).zip(&ledger.beacons) {
        for committee in [1, 2] {
            let proof = ledger.prove_by(round, committee);
            assert_eq!(check_json(&verifier, &proof.to_json()).as_ref(), Ok(beacon));
            assert_eq!(verifier.verify_round(&proof, round), Ok(beacon));
            assert_eq!(proof.committees.len(), committee);
        }
    }
}

#[test]
fn another_chain_round_or_time_is_refused_by_name() {
    let (ledger, verifier) = changed_chain();
    let mut proof = ledger.prove(3);
    assert!(matches!(
        Verifier::new(Hash([0; 32])).verify(&proof),
        Err(ProofError::OtherChain { .. })
    ));
    assert_eq!(
        verifier.verify_round(&proof, 2),
        Err(ProofError::OtherRound { found: 3, expected: 2 })
    );

    let (before, time, tick) = (time_of(3), proof.claim().time, Duration::from_nanos(1));
    for (time, is_first) in
        [(before, false), (before + tick, true), (time, true), (time + tick, false)]
    {
        assert_eq!(verifier.verify_after(&proof, time).is_ok(), is_first, "{time}");
    }
    // An earlier round that is true, and is not the neighbour.
    proof.previous = ledger.prove(2).previous;
    assert!(matches!(verifier.verify_after(&proof, before), Err(ProofError::NotFirst { .. })));
    proof.previous = None;
    assert_eq!(verifier.verify_after(&proof, time), Err(ProofError::NotFirst { round: 3, time }));
    assert_eq!(verifier.verify_after(&ledger.prove(1), time_of(1)).unwrap().round, 1);
}

#[test]
fn a_relaunch_with_the_same_consensus_keys_cannot_lend_its_proofs() {
    let mut proof = Ledger::new(&[10; 4]).prove(1);
    proof.chain.genesis_time += Duration::from_secs(1);
    let original = Verifier::new(proof.claimed_chain().unwrap());
    assert_eq!(original.verify(&proof), Err(ProofError::NotIncluded(1)));
}

#[test]
fn a_pin_shuts_out_a_retired_committee() {
    let (ledger, verifier) = changed_chain();
    let (by_retired, [first, current]) =
        (ledger.prove_by(1, 1), [1, 2].map(|number| ledger.committee_hash(number)));
    for pinned in [
        verifier.pin_committee(current),
        verifier.pin_committee(first).with_plans_pin(current),
        verifier.with_plans_pin(current).pin_committee(first),
        verifier.pin_committee(current).with_plans_pin(first),
    ] {
        assert_eq!(pinned.verify(&by_retired), Err(ProofError::NotPinned(current)));
        assert!(pinned.verify(&ledger.prove(1)).is_ok());
    }
    assert!(verifier.pin_committee(first).verify(&by_retired).is_ok());
}

#[test]
fn a_header_needs_the_signatures_of_a_committee_that_is_not_retired() {
    let (ledger, verifier) = changed_chain();
    let (proof, mut signed) = (ledger.prove(6), ledger.signed_header(1));
    assert_eq!(verifier.verify_header(&proof, &signed), Ok(()));
    let pinned = verifier.pin_committee(ledger.committee_hash(2));
    assert_eq!(pinned.verify_header(&proof, &ledger.signed_header(2)), Ok(()));
    assert_eq!(pinned.verify_header(&proof, &signed), Err(ProofError::OtherValidators));

    let strangers = Ledger::new(&[10; 2]).signed_header(1);
    let mut elsewhere = Ledger::new(&[10; 4]);
    elsewhere.origin.id = "another-chain".parse().unwrap();
    for other in [strangers, elsewhere.signed_header(1)] {
        assert_eq!(verifier.verify_header(&proof, &other), Err(ProofError::OtherValidators));
    }

    signed.header.app_hash = vec![0; 32].try_into().unwrap();
    signed.commit.block_id.hash = signed.header.hash();
    assert!(matches!(verifier.verify_header(&proof, &signed), Err(ProofError::Commit(_))));
}
