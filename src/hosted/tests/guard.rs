//! A set from discarded blocks must not give a new request a value that is already known.

use std::fs;

use bytes::Bytes;

use super::formats::fixture;
use crate::hosted::{Alarm, Error, Key, Node, State, guard::Guard, testing::*};

const ALARM: [Alarm; 1] = [Alarm::Discarded { round: 1 }];

/// A host about to decide its first set, with that block.
fn before_a_set() -> (Host, Vec<Bytes>) {
    let mut host = Host::new(0);
    host.step(State::request);
    host.run(1);
    let block = host.propose();
    assert!(carrier(&block).set.is_some());
    (host, block)
}

/// A host whose validators have revealed round 1, and have then all rolled back to before its set.
/// `act` is what the block with that set did.
fn rolled_back(act: impl FnOnce(&mut State)) -> (Host, Vec<Bytes>) {
    let (mut host, block) = before_a_set();
    let stored = (host.state.clone(), host.height, host.last_commit.clone());
    host.step(act);
    host.run(2);
    assert_eq!(host.settled.len(), 1);
    (host.state, host.height, host.last_commit) = stored;
    (host, block)
}

#[test]
fn after_a_rollback_nodes_send_nothing_until_there_is_a_new_salt() {
    let (mut host, _) = rolled_back(|_| ());
    let node = &host.nodes[0];
    assert_eq!(node.alarms(&host.state), ALARM);
    let proposal = node.prepare_proposal(&host.state, 3, &host.last_commit, vec![], MAX_TX_BYTES);
    assert!(proposal.is_empty());
    host.decide(&proposal);
    assert!(host.last_commit.iter().all(Bytes::is_empty));

    host.begin_block(&[]);
    host.state.restart(CHAIN_ID, b"after the rollback").unwrap();
    host.end_block();
    assert_eq!(host.nodes[0].alarms(&host.state), []);
    host.run(4);
    let [(_, known), (_, fresh)] = host.settled[..] else { panic!() };
    assert_ne!(known.value, fresh.value);
}

#[test]
fn a_set_counts_under_the_salt_that_it_opened_with() {
    let (host, _) = rolled_back(|state| state.restart(CHAIN_ID, b"in the same block").unwrap());
    assert_eq!(host.nodes[0].alarms(&host.state), ALARM);
}

#[test]
fn a_guarded_node_votes_against_a_set_once_for_each_validator_at_a_height() {
    for (powers, expected) in [([30, 26, 0, 0, 0, 0], 3), ([30, 26, 24, 20, 1, 1], 6)] {
        let (mut host, block) = rolled_back(|_| ());
        host.powers = powers.into();
        host.end_block();
        let accepts = |height, block| host.nodes[0].process_proposal(&host.state, height, block);
        assert!(accepts(3, &[]));
        assert_eq!((0..10).position(|_| accepts(3, &block)), Some(expected));
        assert!(!accepts(4, &block));
    }

    let (healthy, block) = before_a_set();
    assert!(healthy.nodes[0].process_proposal(&healthy.state, 3, &block));
}

#[test]
fn replaying_the_lost_blocks_turns_the_guard_off() {
    let (mut host, block) = rolled_back(|_| ());
    host.decide(&block);
    assert_eq!(host.nodes[0].alarms(&host.state), []);
    assert_eq!(host.nodes[0].reveals(&host.state).len(), 1);
}

#[test]
fn another_set_for_the_recorded_round_is_not_revealed_and_replaces_no_record() {
    let (mut host, known) = rolled_back(|_| ());
    let (before, (mut other, _)) = (host.state.clone(), before_a_set());
    other.last_commit.remove(0);
    other.proposer = Node::new([]);
    assert_ne!(other.propose(), known);
    host.decide(&other.propose());
    assert_eq!(host.state.status().open.len(), 1);
    for _ in 0..2 {
        assert!(host.nodes[0].reveals(&host.state).is_empty());
        assert!(host.vote(0, &[]).is_empty());
    }
    assert_eq!(host.nodes[0].alarms(&before), ALARM);
}

#[test]
fn a_record_is_never_lowered() {
    let (mut host, mut guard) = (Host::new(1), Guard::default());
    host.run(3);
    let early = host.state.clone();
    host.run(3);
    assert!(guard.observe(&host.state) && !guard.observe(&host.state) && !guard.observe(&early));
    assert_eq!([guard.lost_round(&early), guard.lost_round(&host.state)], [Some(5), None]);
}

#[test]
fn the_record_is_on_disk_before_a_reveal_and_outlasts_the_process() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("key.json");
    fs::write(&path, key(0, 0).to_json()).unwrap();
    let start = || Node::new([Key::open(&path).unwrap()]);
    let (node, (before, _), open) = (start(), before_a_set(), Host::with_an_open_round());

    // A folder is in the way of the new record.
    let obstacle = folder.path().join("key.json.guard.tmp");
    fs::create_dir(&obstacle).unwrap();
    assert!(node.reveals(&open.state).is_empty());
    assert!(matches!(node.alarms(&open.state)[..], [Alarm::Unrecorded(_)]));
    fs::remove_dir(obstacle).unwrap();
    assert_eq!(start().alarms(&before.state), []);

    assert_eq!(node.reveals(&open.state).len(), 1);
    assert_eq!(start().alarms(&before.state), ALARM);
}

#[test]
fn a_stored_guard_file_opens_and_a_damaged_one_is_refused() {
    let stored = &String::from_utf8(fixture("guard-v1.json")).unwrap()[..];
    let folder = tempfile::tempdir().unwrap();
    let open = |text: &str| {
        let path = folder.path().join("guard");
        fs::write(&path, text).unwrap();
        Key::from_json(&key(0, 0).to_json(), path)
    };
    assert_eq!(Node::new([open(stored).unwrap()]).alarms(&Host::new(0).state), ALARM);
    let nowhere = Key::from_json(&key(0, 0).to_json(), folder.path().join("missing/guard"));
    assert!(matches!(nowhere, Err(Error::File { .. })));
    for damaged in ["", &stored[..60], &stored.replace("\"version\": 1", "\"version\": 2")] {
        assert!(matches!(open(damaged), Err(Error::File { .. })));
    }
}
