//! When cards count, when a committee is chosen, and when the one that it replaced may still deal.

use crate::hosted::{Error, Key, Stake, State, testing::*};

#[test]
fn seats_are_chosen_again_once_a_third_of_the_stake_could_stall() {
    let mut host = Host::new(0);
    let stake = |host: &Host| host.state.status().committee.unwrap().stake;
    // The two lightest members hold 7 of 16 seats, and 6 can stall.
    host.powers[0] = 61;
    host.run(1);
    assert_eq!(stake(&host), Stake { predict: 70, stall: 44, total: 131 });
    assert_eq!(host.committee_number(), Some(1));
    host.powers[0] = 62;
    host.run(1);
    assert_eq!(host.committee_number(), Some(2));
    assert!(100 * stake(&host).stall > 35 * 132);
}

#[test]
fn a_degraded_committee_is_chosen_again_once_a_third_of_the_stake_could_predict() {
    let mut host = Host::new(0);
    host.powers[4] = 90;
    host.run(1);
    let seated = host.state.status().committee.unwrap();
    assert!(seated.is_degraded && 3 * seated.stake.stall < seated.stake.total);

    // Its stall counts the power with no card, so only its predict can call for a choice.
    let predict = seated.stake.predict;
    host.powers[4] = 3 * predict - 101;
    host.run(1);
    assert_eq!(host.state.status().committee.unwrap().k, seated.k);
    host.powers[4] += 1;
    host.run(1);
    assert!(host.state.status().committee.unwrap().k > seated.k);
}

#[test]
fn only_the_next_block_may_hold_the_set_of_a_replaced_committee() {
    for (empty_blocks, open) in [(0, 1), (1, 0)] {
        let mut host = Host::new(1);
        host.powers[0] = 62;
        host.run(1);
        let block = host.propose();
        assert_eq!((host.dealers(), carrier(&block).set.is_some()), (vec![2, 1], true));
        (0..empty_blocks).for_each(|_| drop(host.decide(&[])));
        host.decide(&block);
        assert_eq!(host.state.status().open.len(), open);
    }
}

#[test]
fn a_replaced_committee_opens_no_round_after_a_departure() {
    let departures: [fn(&mut Host); 3] = [
        |host| host.powers[3] = 0,
        |host| host.state.remove(OPERATORS[3]),
        |host| host.state.restart(CHAIN_ID, b"second launch").unwrap(),
    ];
    for depart in departures {
        let mut host = Host::new(1);
        host.begin_block(&[]);
        let before = host.state.clone();
        host.powers[0] = 62;
        depart(&mut host);
        host.end_block();
        assert_eq!(host.dealers(), [2]);
        let block =
            host.proposer.prepare_proposal(&before, 2, &host.last_commit, vec![], MAX_TX_BYTES);
        assert!(carrier(&block).set.is_some());
        host.decide(&block);
        assert!(host.state.status().open.is_empty());
    }
}

#[test]
fn an_abandoned_request_never_returns_to_the_committee_that_withheld_it() {
    let mut host = Host::with_an_open_round();
    host.away = vec![0, 1];
    host.run(2);
    host.step(|state| state.abandon(1)).unwrap();
    assert_eq!(host.dealers(), [2]);

    // That holds even if the withholders have no cards left to lose.
    let mut host = Host::with_an_open_round();
    host.away = vec![0, 1];
    host.step(|state| OPERATORS[..2].iter().for_each(|operator| state.remove(operator)));
    host.run(1);
    host.powers[2] = 200;
    host.step(|state| state.abandon(1)).unwrap();
    assert_eq!(host.dealers(), [3]);
}

#[test]
fn members_who_leave_in_turns_bar_a_set_only_once_between_two_sets() {
    let mut host = Host::new(1);
    let leave = |host: &mut Host, index: usize| {
        host.powers[index] = 0;
        host.decide(&[]);
        host.dealers()
    };
    assert_eq!(leave(&mut host, 3), [2]);
    assert_eq!(leave(&mut host, 2), [3, 2]);
    host.run(2);
    assert!(!host.state.status().open.is_empty());
    assert_eq!(leave(&mut host, 1), [4]);
}

#[test]
fn a_withdrawal_and_the_removal_of_no_card_are_no_departures() {
    let mut host = Host::new(0);
    host.step(|state| state.withdraw(OPERATORS[3]));
    host.run_to(9);
    host.step(|state| state.remove(OPERATORS[5]));
    assert_eq!(host.dealers(), [2, 1]);
}

#[test]
fn with_no_committee_no_set_is_valid_and_open_rounds_still_finish() {
    let mut host = Host::new(1);
    host.run(8);
    host.step(State::request);
    host.powers[4] = 1000;
    host.begin_block(&host.propose());
    let seated = host.state.clone();
    host.end_block();
    assert_eq!(host.committee_number(), None);

    let dealt =
        host.proposer.prepare_proposal(&seated, 11, &host.last_commit, vec![], MAX_TX_BYTES);
    assert!(carrier(&dealt).set.is_some());
    host.decide(&dealt);
    host.step(State::request);
    host.run(3);
    assert_eq!((host.state.status().latest_round, host.settled.len()), (9, 1));

    // Nothing is being dealt, so a card counts at once.
    host.step(|state| state.register(key(4, 0).card().clone())).unwrap();
    host.run(4);
    assert_eq!(host.settled_rounds(), [(1, 8), (2, 10)]);
}

#[test]
fn cards_and_stake_count_from_the_next_epoch() {
    let changes: [fn(&mut Host); 3] = [
        |host| host.state.register(key(0, 1).card().clone()).unwrap(),
        |host| host.state.withdraw(OPERATORS[0]),
        |host| host.powers[3] = 40,
    ];
    for change in changes {
        let mut host = Host::new(0);
        host.run(1);
        change(&mut host);
        host.run_to(9);
        assert_eq!(host.committee_number(), Some(1));
        host.run(1);
        assert_eq!(host.committee_number(), Some(2));
    }
}

#[test]
fn a_member_who_leaves_is_replaced_at_once_from_the_epochs_cards() {
    let changes: [fn(&mut Host); 2] =
        [|host| host.powers[3] = 0, |host| host.state.remove(OPERATORS[3])];
    for change in changes {
        let mut host = Host::new(0);
        host.step(|state| state.register(key(0, 1).card().clone())).unwrap();
        change(&mut host);
        host.run(1);
        let members = host.state.status().committee.unwrap().members;
        assert_eq!(members.len(), 3);
        assert!(members.iter().any(|member| member.card == *key(0, 0).card()));
    }
}

#[test]
fn a_node_plays_its_old_key_and_its_new_one_across_a_change() {
    let mut host = Host::new(1);
    host.away = vec![3];
    host.nodes[0].add_key(key(0, 1));
    host.step(|state| state.register(key(0, 1).card().clone())).unwrap();
    host.run_to(15);
    assert_eq!((host.committee_number(), host.state.status().latest_round), (Some(2), 12));
}

#[test]
fn a_key_that_is_in_use_is_refused() {
    let mut host = Host::new(0);
    let own = key(0, 0).to_json().replace(OPERATORS[0], OPERATORS[4]);
    let fresh: serde_json::Value = serde_json::from_str(&key(4, 0).to_json()).unwrap();
    // A withdrawn card is still in effect.
    host.step(|state| state.withdraw(OPERATORS[0]));
    for renewed in ["signing_seed", "decryption_key"] {
        let mut file: serde_json::Value = serde_json::from_str(&own).unwrap();
        file[renewed] = fresh[renewed].clone();
        let card = Key::parse(&file.to_string()).unwrap().card().clone();
        assert_eq!(host.state.register(card), Err(Error::KeyInUse(OPERATORS[0].to_owned())));
    }
}
