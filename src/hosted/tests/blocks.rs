//! What votes and blocks carry. None of it may halt the host.

use bytes::Bytes;

use crate::{
    hosted::{
        State,
        envelope::{Carrier, Part},
        own_extension, own_transactions,
        testing::*,
    },
    protocol::{Extension, Transaction},
};

/// A host at `interval` 1, and the transactions of its next carrier: three REVEALs and a set.
fn busy() -> (Host, Vec<Bytes>) {
    let mut host = Host::new(1);
    host.run(3);
    let Carrier { reveals, set } = carrier(&host.propose());
    let all: Vec<_> = reveals.into_iter().map(|one| one.1).chain(set.map(|set| set.1)).collect();
    assert_eq!(all.len(), 4);
    (host, all)
}

fn after(host: &Host, block: &[Bytes]) -> State {
    let mut state = host.state.clone();
    state.begin_block(host.height + 1, block);
    state
}

#[test]
fn an_idle_chain_holds_nothing_of_ours() {
    let mut host = Host::with_an_open_round();
    host.run(3);
    assert_eq!(host.settled.len(), 1);
    assert!(host.last_commit.iter().all(Bytes::is_empty));
    assert!(host.propose().is_empty());
}

#[test]
fn a_round_opens_every_interval() {
    let mut host = Host::new(3);
    let opens = |_: &u64| {
        let block = host.propose();
        host.decide(&block);
        carrier(&block).set.is_some()
    };
    assert_eq!(Vec::from_iter((1..=10).filter(opens)), [3, 6, 9]);
}

#[test]
fn a_vote_never_opens_the_set_of_its_own_block() {
    let mut host = Host::new(1);
    host.run(1);
    let block = host.propose();
    assert!(carrier(&block).set.is_some());
    let said = messages(&host.vote(0, &block));
    assert!(matches!(&said[..], [Transaction::Generated(next)] if next.header.round == 2));

    // Nor does a host that hands over a state which is not yet decided get it opened.
    assert!(host.nodes[0].extend_vote(&after(&host, &block), 2, &block, &[]).is_empty());
}

#[test]
fn a_carrier_of_any_other_form_is_ignored_whole() {
    let (host, all) = busy();
    let pick = |order: &[usize]| Vec::from_iter(order.iter().map(|&index| all[index].clone()));
    let with = |extra: Bytes| Carrier::of_any([pick(&[0, 1, 2]), vec![extra], pick(&[3])].concat());
    let moved = |round, signer| {
        let Ok(Transaction::Reveal(mut reveal)) = Transaction::decode(&all[2]) else { panic!() };
        (reveal.header.round, reveal.header.signer) = (round, signer);
        Transaction::Reveal(reveal).encode()
    };
    let whole = Carrier::of_any(all.clone());
    let lone = messages(&host.last_commit[0]).pop().unwrap().encode();
    let ignored = [
        vec![Carrier::of_any(pick(&[1, 0, 2, 3]))],
        vec![Carrier::of_any(pick(&[0, 0, 1, 2, 3]))],
        vec![Carrier::of_any(pick(&[3, 0, 1, 2]))],
        vec![Carrier::of_any(pick(&[0, 1, 2, 3, 3]))],
        vec![with(moved(1, 4))],
        vec![with(moved(3, 0))],
        vec![with(lone)],
        vec![with("junk".into())],
        vec![[&whole[..], &[0]].concat().into()],
        vec![whole.slice(..whole.len() - 1)],
        vec![whole.clone(), "not last".into()],
    ];
    let untouched = after(&host, &[]).to_bytes();
    for (case, block) in ignored.iter().enumerate() {
        assert_eq!(after(&host, block).to_bytes(), untouched, "case {case}");
    }
    assert_eq!(after(&host, &["own".into(), whole]).status().latest_round, 1);
}

#[test]
fn a_bad_message_changes_nothing_and_the_rest_stands() {
    let (host, all) = busy();
    for bad in 0..all.len() {
        let (mut damaged, mut without) = (all.clone(), all.clone());
        let mut bytes = without.remove(bad).to_vec();
        *bytes.last_mut().unwrap() ^= 1;
        damaged[bad] = bytes.into();
        let [damaged, without] =
            [damaged, without].map(|all| after(&host, &[Carrier::of_any(all)]));
        assert_eq!(damaged.to_bytes(), without.to_bytes());
        assert_ne!(damaged.to_bytes(), after(&host, &[]).to_bytes());
    }
}

#[test]
fn only_a_part_that_is_too_long_costs_a_vote() {
    let node = &Host::new(0).nodes[0];
    let longest = Part::MAX_BYTES - 16;
    assert_eq!(Part::append(&[], &vec![0xff; longest]).len(), Part::MAX_BYTES);
    assert!(node.verify_vote_extension(&Part::append(&[7; 100_000], &vec![0xff; longest])));
    assert!(!node.verify_vote_extension(&Part::append(&[], &vec![0xff; longest + 1])));
    for junk in [&b""[..], b"RandSol1", b"\xff\xff\xff\xffRandSol1", b"\0\0\0\0RandSol1"] {
        assert!(node.verify_vote_extension(junk));
    }
}

#[test]
fn a_node_leaves_out_a_message_that_would_get_its_vote_rejected() {
    let [long, short] = [7000, 2000].map(|bytes| Bytes::from(vec![1; bytes]));
    let all = vec![long.clone(), long.clone(), long.clone(), short.clone()];
    let expected = Extension(vec![long.clone(), long, short]).encode();
    assert_eq!(Part::fill(b"own", all, usize::MAX), Part::append(b"own", &expected));
}

#[test]
fn a_late_vote_is_held_to_the_same_size() {
    let mut host = Host::new(1);
    host.run(1);
    let pad = |vote: &Bytes, bytes: usize| {
        let padded = vec![messages(vote)[0].encode(), vec![0; bytes].into()];
        Part::append(&[], &Extension(padded).encode())
    };
    let honest = host.last_commit.clone();
    host.last_commit = honest.iter().map(|vote| pad(vote, Part::MAX_BYTES)).collect();
    assert!(host.propose().is_empty());
    host.last_commit = honest.iter().map(|vote| pad(vote, 1)).collect();
    assert!(carrier(&host.propose()).set.is_some());
}

#[test]
fn a_host_gets_its_own_extension_back_even_if_it_looks_like_ours() {
    let lookalike = Part::append(b"price", b"entered by a user");
    for interval in [0, 1] {
        for own in [&b""[..], b"price", &lookalike] {
            let host = Host::new(interval);
            assert_eq!(own_extension(&host.nodes[0].extend_vote(&host.state, 1, &[], own)), own);
        }
    }
}

#[test]
fn a_proposer_gathers_k_seats_from_several_commits_and_from_votes_outside_them() {
    let mut host = Host::new(1);
    for (away, has_set) in [([0, 1], false), ([2, 3], true)] {
        host.away = away.into();
        host.decide(&[]);
        assert_eq!(carrier(&host.propose()).set.is_some(), has_set);
    }

    let mut host = Host::new(1);
    host.run(1);
    let outside = host.last_commit.split_off(2);
    assert!(host.propose().is_empty());
    assert!(host.proposer.verify_vote_extension(&outside[0]));
    assert!(carrier(&host.propose()).set.is_some());
}

#[test]
fn a_proposal_fits_and_the_carrier_takes_at_most_half() {
    let (host, all) = busy();
    let posing = Carrier::of_any(all);
    let own = [vec![posing.clone()], vec![Bytes::from(vec![1; 200]); 50]].concat();
    let size = |txs: &[Bytes]| {
        let txs = txs.iter().map(|transaction| transaction.to_vec()).collect();
        prost::Message::encoded_len(&tendermint_proto::v0_38::types::Data { txs })
    };
    for max in (-100..6000).step_by(97) {
        let (block, max) = (host.propose_within(own.clone(), max), max.max(0) as usize);
        let own = own_transactions(&block);
        assert!(own.iter().all(|transaction| transaction.len() == 200));
        assert!(size(&block) <= max && size(&block) + 203 > max);
        assert!(size(&block[own.len()..]) <= max / 2);
    }
    assert_eq!(host.propose_within(own, 6000).last(), Some(&posing));
}

#[test]
fn a_transaction_that_fits_only_alone_takes_turns_with_the_carrier() {
    let (mut host, large) = (busy().0, Bytes::from(vec![1; 9900]));
    assert_eq!(host.propose_within(vec![large.clone()], 10_000), std::slice::from_ref(&large));
    host.decide(&[]);
    assert!(own_transactions(&host.propose_within(vec![large], 10_000)).is_empty());
}

#[test]
fn a_node_says_whose_dealings_it_lacks() {
    let mut host = Host::new(0);
    assert!(host.proposer.awaited_dealers(&host.state).is_empty());
    host.away = vec![0, 1];
    host.step(State::request);
    host.run(2);
    let mut awaited = host.proposer.awaited_dealers(&host.state);
    awaited.sort_by_key(|operator| operator != OPERATORS[0]);
    assert_eq!(awaited, OPERATORS[..2]);
}

#[test]
fn a_cheat_is_named_and_stops_nothing() {
    for seat in [0, 15] {
        let mut host = Host::new(1);
        host.cheat = Some((0, seat));
        host.run(3);
        let finished = host.decide(&host.propose()).rounds;
        assert_eq!(finished[0].nullified(), [OPERATORS[0]]);
        assert!(finished[0].randomness().is_some());
    }
}
