//! Each refusal of a lineage or a commit, at its boundary, in its variant and with its reason.

use serde_json::{Value, json};

use super::{changed_chain, check_json};
use crate::proof::{ProofError, ProofReason, ProofReason::*, commit, testing::Ledger};

/// The refusal of a proof of `ledger` that has been through `change`.
fn refusal(ledger: &Ledger, change: impl FnOnce(&mut Value)) -> ProofError {
    let mut json = serde_json::to_value(ledger.prove(1)).unwrap();
    change(&mut json);
    check_json(&ledger.verifier(), &json.to_string()).unwrap_err()
}

fn list<'a>(json: &'a mut Value, pointer: &str) -> &'a mut Vec<Value> {
    json.pointer_mut(pointer).unwrap().as_array_mut().unwrap()
}

type Change = fn(&mut Value);

#[test]
fn an_unreadable_proof_has_a_reason_that_its_own_text_cannot_choose() {
    let (ledger, verifier) = changed_chain();
    let mut inner = ledger.prove(1);
    inner.version = 2;
    let imitation = ProofError::OtherVersion(2).to_string();
    let error = refusal(&ledger, |json| json[imitation] = json!(2));
    assert!(matches!(error, ProofError::Unreadable(_)), "{error}");
    assert_eq!(refusal(&ledger, |json| json["version"] = json!(2)), ProofError::OtherVersion(2));
    assert_eq!(verifier.verify(&inner), Err(ProofError::OtherVersion(2)));
}

#[test]
fn a_broken_lineage_names_the_committee_and_the_reason() {
    const APPROVALS: &str = "/committees/1/approvals";
    let changes: [(u64, ProofReason, Change); 10] = [
        (1, NoCommittee, |json| list(json, "/committees").clear()),
        (1, ApprovedFirst, |json| json["committees"][0]["expiry"] = json["beacon"]["time"].clone()),
        (1, ApprovedFirst, |json| {
            json["committees"][0]["approvals"] = list(json, APPROVALS).clone().into()
        }),
        (2, NumberOrSize, |json| json["committees"][1]["number"] = json!(3)),
        (2, NumberOrSize, |json| list(json, "/committees/1/members").clear()),
        (2, NoExpiry, |json| json["committees"][1]["expiry"] = Value::Null),
        (2, TooFewApprovals, |json| list(json, APPROVALS).truncate(2)),
        (2, InvalidApproval, |json| list(json, APPROVALS).swap(0, 1)),
        (2, InvalidApproval, |json| list(json, APPROVALS).extend_from_within(2..)),
        (2, InvalidApproval, |json| json["committees"][1]["members"][0]["power"] = json!(11)),
    ];
    let (ledger, _) = changed_chain();
    for (number, cause, change) in changes {
        assert_eq!(refusal(&ledger, change), ProofError::Lineage { number, cause });
    }
}

#[test]
fn a_refused_commit_names_the_reason() {
    let changes: [(ProofReason, Change); 4] = [
        (MalformedCommit, |json| list(json, "/commit/votes").swap(0, 1)),
        (FalseSignature, |json| json["commit"]["round"] = json!(0)),
        (NoQuorum, |json| list(json, "/commit/votes").truncate(3)),
        (ExtraVotes, |json| {
            let votes = list(json, "/commit/votes");
            let mut extra = votes[0].clone();
            extra["seat"] = (0..5).find(|&seat| votes.iter().all(|it| it["seat"] != seat)).into();
            votes.push(extra);
        }),
    ];
    let (ledger, _) = changed_chain();
    for (reason, change) in changes {
        assert_eq!(refusal(&ledger, change), ProofError::Commit(reason));
    }
}

#[test]
fn a_quorum_is_over_two_thirds_of_the_power_and_not_of_the_seats() {
    let cases: [(&[u64], usize); 4] =
        [(&[1, 1, 1], 3), (&[1, 6, 1, 1], 2), (&[1, 7, 1, 1], 1), (&[10; 7], 5)];
    for (powers, needed) in cases {
        let ledger = Ledger::new(powers);
        assert!(ledger.verifier().verify(&ledger.prove(1)).is_ok(), "{powers:?}");
        let error = refusal(&ledger, |json| {
            assert_eq!(list(json, "/commit/votes").len(), needed, "{powers:?}");
            list(json, "/commit/votes").pop();
        });
        assert!(matches!(error, ProofError::Commit(_)), "{powers:?}: {error}");
    }
}

#[test]
fn a_set_that_would_panic_tendermint_rs_is_refused_and_the_largest_is_not() {
    let mut committee_keys = Ledger::new(&[1 << 50]).links[0].committee_keys();
    let member = committee_keys.members[0].clone();
    for (size, is_taken) in [(256, true), (257, false), (1100, false)] {
        committee_keys.members = vec![member.clone(); size];
        assert_eq!(commit::validators(&committee_keys).is_some(), is_taken, "{size}");
    }
    assert!(commit::validators(&Ledger::new(&[(1 << 50) + 1]).links[0].committee_keys()).is_none());
}
