//! Cards, and seats from stake.

use rand_core::Rng;

use crate::hosted::{
    Error, Key, Stake, State, Unseated,
    seats::{cheapest, dhondt},
    testing::*,
};

#[test]
fn dhondt_compares_exactly_and_gives_a_tie_to_the_first() {
    assert_eq!(dhondt(&[100_000, 80_000, 30_000, 20_000], 8), [4, 3, 1, 0]);
    assert_eq!(dhondt(&[5, 5, 5], 4), [2, 1, 1]);
    assert_eq!(dhondt(&[u64::MAX - 1, u64::MAX], 255), [127, 128]);
    assert_eq!(dhondt(&[], 4), [0; 0]);
}

#[test]
fn the_knapsack_finds_what_trying_every_coalition_does() {
    let rng = &mut rng(1);
    for members in (1..=9).cycle().take(200) {
        let holding = |_| (1 + rng.next_u64() % 1000, 1 + rng.next_u32() as usize % 9);
        let holdings: Vec<_> = (0..members).map(holding).collect();
        let needed = 1 + rng.next_u32() as usize % holdings.iter().map(|one| one.1).sum::<usize>();
        let cost = |mask: u32| {
            let within = holdings.iter().enumerate().filter(|(index, _)| mask >> index & 1 == 1);
            let (power, seats) =
                within.fold((0, 0), |sum, (_, one)| (sum.0 + one.0, sum.1 + one.1));
            (seats >= needed).then_some(u128::from(power))
        };
        assert_eq!(Some(cheapest(&holdings, needed)), (0..1 << members).filter_map(cost).min());
    }
}

#[test]
fn k_seats_must_cost_over_a_third_of_all_stake_with_a_card_or_not() {
    let mut host = Host::new(0);
    let stake = |host: &Host| host.state.status().committee.map(|committee| committee.stake);
    assert_eq!(stake(&host), Ok(Stake { predict: 70, stall: 44, total: 100 }));
    host.powers[4] = 109;
    host.run_to(10);
    assert_eq!(stake(&host), Ok(Stake { predict: 70, stall: 44, total: 209 }));
    assert_eq!(host.committee_number(), Some(1));
    host.powers[4] = 110;
    host.run_to(20);
    assert_eq!(stake(&host), Err(Unseated::TooLittleStake));
}

#[test]
fn with_no_committee_no_set_is_valid_and_open_rounds_still_finish() {
    let mut host = Host::new(1);
    host.run(8);
    host.powers[4] = 1000;
    host.step(State::request);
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
fn a_committee_is_seated_only_if_its_longest_set_fits_in_half_a_block() {
    // A set of three dealers of 500 bytes, and the envelope.
    let needed = 2 * (200 + 3 * 500 + 64);
    for (max_tx_bytes, why) in [(needed, None), (needed - 1, Some(Unseated::NoRoom))] {
        let mut state = Host::new(0).state;
        state.end_block(OPERATORS.into_iter().zip(POWERS), max_tx_bytes);
        assert_eq!(state.status().committee.err(), why);
    }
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
fn only_the_next_block_may_hold_the_set_of_a_replaced_committee() {
    for (empty_blocks, open) in [(0, 1), (1, 0)] {
        let mut host = Host::new(1);
        host.step(|state| state.remove(OPERATORS[3]));
        let block = host.propose();
        assert_eq!((host.committee_number(), carrier(&block).set.is_some()), (Some(2), true));
        (0..empty_blocks).for_each(|_| drop(host.decide(&[])));
        host.decide(&block);
        assert_eq!(host.state.status().open.len(), open);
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
        let card = Key::from_json(&file.to_string()).unwrap().card().clone();
        assert_eq!(host.state.register(card), Err(Error::KeyInUse(OPERATORS[0].to_owned())));
    }
}
