//! When requests settle, and that none gets a second roll.

use bytes::Bytes;

use crate::hosted::{Error, Key, State, testing::*};

#[test]
fn a_request_settles_in_two_blocks_at_interval_1_and_in_four_on_an_idle_chain() {
    for (interval, blocks) in [(1, 2), (0, 4)] {
        let mut host = Host::new(interval);
        host.run(4);
        let requests = host.step(|state| [state.request(), state.request()]);
        host.run(6);
        let [(height, first), (_, second)] = host.settled[..] else { panic!() };
        assert_eq!(height, 5 + blocks);
        assert_eq!([first.id, second.id, first.round], [1, 2, requests[0].round]);
        assert_ne!(first.value, second.value);
    }
}

#[test]
fn a_request_never_gets_the_round_of_a_block_that_has_ended() {
    let mut host = Host::new(1);
    host.run(1);
    assert_eq!(host.step(State::request).round, 1);
    assert_eq!(host.state.request().round, 2);
    host.begin_block(&[]);
    assert_eq!(host.state.request().round, 2);
}

#[test]
fn with_too_many_seats_away_requests_wait_and_then_get_the_same_values() {
    let [mut steady, mut stalled] = [(); 2].map(|()| Host::with_an_open_round());
    stalled.away = vec![0, 1];
    stalled.run(20);
    let status = stalled.state.status();
    assert_eq!((status.waiting, stalled.settled.len()), (1, 0));
    let awaited = status.open[0].members.iter().filter(|(_, has_revealed)| !has_revealed);
    assert_eq!(awaited.map(|(member, _)| member.seats).sum::<usize>(), 9);

    stalled.away = vec![0];
    [&mut steady, &mut stalled].into_iter().for_each(|host| host.run(2));
    assert_eq!(stalled.settled[0].1, steady.settled[0].1);
}

#[test]
fn a_round_finishes_under_its_own_committee_by_the_transactions_of_those_who_left() {
    let mut host = Host::with_an_open_round();
    host.powers[..2].fill(0);
    host.run(4);
    assert_eq!((host.committee_number(), host.settled.len()), (Some(2), 0));

    let [reveal] = &host.nodes[0].reveals(&host.state)[..] else { panic!() };
    let mut damaged = reveal.to_vec();
    damaged[100] ^= 1;
    let sent = host.step(|state| [&damaged[..], reveal, reveal].map(|one| state.send_reveal(one)));
    assert!(matches!(sent, [Err(Error::Reveal(_)), Ok(()), Err(Error::Reveal(_))]));
    host.run(1);
    assert_eq!(host.settled_rounds(), [(1, 1)]);
}

#[test]
fn no_transaction_opens_the_set_of_its_own_block() {
    let mut host = Host::new(1);
    host.run(1);
    host.begin_block(&host.propose());
    let reveal = host.nodes[0].reveals(&host.state).remove(0);
    assert!(matches!(host.state.send_reveal(&reveal), Err(Error::Reveal(_))));
    host.end_block();
    assert_eq!(host.step(|state| state.send_reveal(&reveal)), Ok(()));
}

#[test]
fn a_new_salt_does_not_hide_that_its_block_opened_a_round() {
    let mut host = Host::new(1);
    host.run(1);
    host.begin_block(&host.propose());
    let reveal = host.nodes[0].reveals(&host.state).remove(0);
    host.state.restart(CHAIN_ID, b"in the same block").unwrap();
    assert!(matches!(host.state.send_reveal(&reveal), Err(Error::Reveal(_))));
    assert_eq!(host.state.request().round, 1);
}

#[test]
fn an_abandoned_rounds_requests_skip_the_open_round_and_its_withholders_lose_their_cards() {
    let mut host = Host::new(1);
    host.run(1);
    host.step(State::request);
    host.away = vec![2, 3];
    host.step(State::request);
    host.run(2);
    let parent = host.state.status().parent;
    assert_eq!(host.state.abandon(2).unwrap_err(), Error::NotStuck(2));

    let record = host.step(|state| state.abandon(1)).unwrap();
    assert_eq!((record.randomness(), record.value(1)), (None, None));
    let mut withheld = record.withheld();
    withheld.sort_by_key(|operator| OPERATORS.iter().position(|other| other == operator));
    assert_eq!(withheld, OPERATORS[2..4]);
    assert!(withheld.iter().all(|operator| host.state.card(operator).is_none()));
    assert_eq!((host.state.status().parent, host.committee_number()), (parent, Some(2)));

    host.away.clear();
    host.run(6);
    assert_eq!(host.settled_rounds(), [(2, 2), (1, 3)]);
}

#[test]
fn a_round_that_is_complete_cannot_be_abandoned() {
    let mut host = Host::with_an_open_round();
    let reveals: Vec<Bytes> = (0..3).flat_map(|one| host.nodes[one].reveals(&host.state)).collect();
    host.begin_block(&[]);
    reveals.iter().for_each(|reveal| host.state.send_reveal(reveal).unwrap());
    assert_eq!(host.state.abandon(1).unwrap_err(), Error::NotStuck(1));
}

#[test]
fn a_set_from_discarded_blocks_cannot_be_replayed() {
    let mut host = Host::new(0);
    host.step(State::request);
    host.run(1);
    let known = host.propose();
    let opens = |mut state: State| {
        state.begin_block(3, &known);
        state.status().open.len()
    };
    assert_eq!(opens(host.state.clone()), 1);

    host.state.restart(CHAIN_ID, b"second launch").unwrap();
    host.end_block();
    assert_eq!(opens(host.state.clone()), 0);
    host.run(4);
    assert_eq!(host.settled_rounds(), [(1, 1)]);
}

#[test]
fn a_committee_that_a_restart_ejects_cannot_deal_under_the_new_parent() {
    let [mut ejected, mut host] = [(); 2].map(|()| Host::new(1));
    for one in [&mut ejected, &mut host] {
        one.state.restart(CHAIN_ID, b"second launch").unwrap();
    }
    let mut unended = host.state.clone();
    host.powers[0] = 0;
    [&mut ejected, &mut host].into_iter().for_each(Host::end_block);
    ejected.run(1);
    let block = ejected.propose();
    assert!(carrier(&block).set.is_some());
    for state in [&mut unended, &mut host.state] {
        state.begin_block(1, &block);
        assert!(state.status().open.is_empty());
    }
}

#[test]
fn under_a_new_chain_id_open_rounds_finish_and_new_ones_need_new_keys() {
    let [mut steady, mut host] = [(); 2].map(|()| Host::with_an_open_round());
    steady.run(2);
    host.state.restart("hosted-2", b"fork").unwrap();
    host.height = 0;
    host.end_block();
    let old = key(0, 0).card().clone();
    assert_eq!(host.state.register(old), Err(Error::OtherChain(CHAIN_ID.to_owned())));
    host.step(State::request);
    host.run(6);
    assert_eq!((host.committee_number(), host.settled.len()), (None, 1));
    assert_eq!(host.settled[0].1, steady.settled[0].1);

    for (node, operator) in host.nodes.iter().zip(OPERATORS) {
        let key = Key::generate("hosted-2", operator).unwrap();
        host.state.register(key.card().clone()).unwrap();
        node.add_key(key);
    }
    host.run(5);
    assert_eq!(host.settled_rounds(), [(1, 1), (2, 2)]);
}
