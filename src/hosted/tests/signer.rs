//! A signer that cannot sign long vote extensions must not halt the host.

use bytes::Bytes;

use crate::{
    hosted::{Alarm, Node, State, signer::whose_turn, testing::*},
    protocol::Transaction,
};

/// With a dealing after these, an extension is too long for a frame of 1,024 bytes.
const OWN: &[u8] = &[7; 700];

/// A host whose nodes have yet to learn what their signers can do.
fn doubting(interval: u64) -> Host {
    let mut host = Host::new(interval);
    host.nodes = host.nodes.into_iter().map(Node::doubting_signer).collect();
    host
}

/// Decides a block, without the votes that the `limited` validators' signers cannot sign. Returns
/// those validators who tried a long vote.
fn step(host: &mut Host, limited: &[usize], proposer: usize) -> Vec<usize> {
    let (block, height) = (host.propose(), host.height + 1);
    let vote = |index: usize| host.nodes[index].extend_vote(&host.state, height, &block, OWN);
    let votes = Vec::from_iter((0..4).map(vote));
    let long = Vec::from_iter((0..4).filter(|&index| votes[index].len() > 832));
    let is_signed = |index: &usize| !(limited.contains(index) && long.contains(index));
    let signers = Vec::from_iter((0..4).filter(is_signed));
    let power: u64 = signers.iter().map(|&index| POWERS[index]).sum();
    assert!(3 * power > 200, "the chain halts at height {height}");

    host.last_commit = signers.iter().map(|&index| votes[index].clone()).collect();
    host.settled
        .extend(host.state.begin_block(height, &block).settled.iter().map(|&one| (height, one)));
    host.height = height;
    host.end_block();
    for node in &host.nodes {
        let voters = signers.iter().map(|&index| OPERATORS[index]);
        node.note_commit(&host.state, height + 1, OPERATORS[proposer], voters);
    }
    long
}

#[test]
fn half_of_the_stake_with_limited_signers_halts_nothing_and_backs_off() {
    let mut host = doubting(1);
    let tries = Vec::from_iter((0..120).map(|turn| step(&mut host, &[1, 2], turn % 4)));
    for limited in [1, 2] {
        assert!(matches!(host.nodes[limited].alarms(&host.state)[..], [Alarm::BackingOff { .. }]));
        let count =
            |tries: &[Vec<usize>]| tries.iter().filter(|one| one.contains(&limited)).count();
        assert!(count(&tries[60..]) <= 2 && count(&tries[..60]) >= 4);
    }
    assert_eq!(host.nodes[0].alarms(&host.state), []);

    // The operators upgrade their signers, and the pause ends within its cap.
    host.state.request();
    for turn in 0..280 {
        if host.settled.is_empty() {
            step(&mut host, &[], turn % 4);
        }
    }
    assert_eq!(host.settled.len(), 1);
}

#[test]
fn a_length_that_has_been_signed_is_sent_out_of_turn() {
    let mut host = doubting(1);
    let tries = Vec::from_iter((0..12).map(|turn| step(&mut host, &[], turn % 4).len()));
    assert_eq!((tries[0], tries[1], tries[11]), (0, 1, 4));
    assert!(host.state.status().latest_round > 0);
}

#[test]
fn a_copy_of_its_extension_in_a_commit_does_not_show_that_its_signer_works() {
    let host = doubting(1);
    let (node, state) = (&host.nodes[0], &host.state);
    let is_long = |height| node.extend_vote(state, height, &[], OWN).len() > 832;
    let is_its_turn = |height: &u64| whose_turn(state.bonded(), *height) == [OPERATORS[0]];
    assert!(!is_long(1));
    let turn = (2..).find(is_its_turn).unwrap();
    let copy = node.extend_vote(state, turn, &[], OWN);
    assert!(copy.len() > 832 && !is_its_turn(&(turn + 1)));
    node.prepare_proposal(state, turn + 1, [copy], vec![], MAX_TX_BYTES);
    assert!(!is_long(turn + 1));
    node.note_commit(state, turn + 1, OPERATORS[1], [OPERATORS[0]]);
    assert!(is_long(turn + 1));
}

#[test]
fn out_of_turn_a_node_sends_the_messages_that_fit_and_its_reveal_first() {
    let mut host = Host::new(1);
    host.run(2);
    let node = Node::with_rng([key(0, 0)], rng(1)).doubting_signer();
    assert_eq!(messages(&host.vote(0, &[])).len(), 2);
    let sent = messages(&node.extend_vote(&host.state, 3, &[], &[7; 100]));
    assert!(matches!(sent[..], [Transaction::Reveal(_)]));
}

#[test]
fn a_node_tries_twice_at_one_height() {
    let host = Host::new(1);
    let is_empty = |height| host.nodes[0].extend_vote(&host.state, height, &[], &[]).is_empty();
    assert_eq!([1, 1, 1, 1, 2].map(is_empty), [false, false, true, true, false]);
}

#[test]
fn only_proposers_with_over_half_of_the_power_make_a_node_back_off() {
    let host = Host::new(1);
    let (node, state): (_, &State) = (&host.nodes[0], &host.state);
    let mut height = 0;
    let mut vote = |proposer: usize, is_in_commit: bool| -> Bytes {
        height += 1;
        let vote = node.extend_vote(state, height, &[], &[]);
        let voters = is_in_commit.then_some(OPERATORS[0]);
        node.note_commit(state, height + 1, OPERATORS[proposer], voters);
        vote
    };
    // A vote that is only late is left out by any proposer, and a success clears the count.
    for turn in 0..48 {
        assert!(!vote(1 + turn % 3, turn % 16 == 15).is_empty() && node.alarms(state).is_empty());
    }
    // These two hold exactly half. A success then clears their count.
    let misses = |proposer| [(proposer, false); 16];
    for (proposer, is_in_commit) in
        misses(1).into_iter().chain(misses(2)).chain([(3, true)]).chain(misses(3))
    {
        assert!(!vote(proposer, is_in_commit).is_empty());
    }
    assert!(!vote(1, false).is_empty() && node.alarms(state).is_empty());

    // Each miss now doubles the pause, up to its cap.
    assert!(!vote(2, false).is_empty());
    let mut pause = || (0..).find(|_| !vote(1, false).is_empty()).unwrap();
    let pauses = Vec::from_iter((0..9).map(|_| pause()));
    assert_eq!(pauses, [3, 5, 9, 17, 33, 65, 129, 257, 257]);
    while vote(1, true).is_empty() {}
    assert_eq!(node.alarms(state), []);
}
