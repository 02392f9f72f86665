//! Seats and the threshold, from stake.

use rand_core::Rng;

use crate::hosted::{
    Seated, Stake, State, Unseated,
    seats::{Costs, next_by_dhondt},
    testing::*,
};

fn size(seated: &Seated) -> usize {
    seated.members.iter().map(|member| member.seats).sum()
}

#[test]
fn dhondt_compares_exactly_and_gives_a_tie_to_the_first() {
    let dhondt = |powers: &[u64], seats| {
        let mut held = vec![0; powers.len()];
        for _ in 0..seats {
            let next = next_by_dhondt(powers, &held);
            held[next] += 1;
        }
        held
    };
    assert_eq!(dhondt(&[100_000, 80_000, 30_000, 20_000], 8), [4, 3, 1, 0]);
    assert_eq!(dhondt(&[5, 5, 5], 4), [2, 1, 1]);
    assert_eq!(dhondt(&[u64::MAX - 1, u64::MAX], 255), [127, 128]);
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
        assert_eq!(
            Some(Costs::new(holdings.iter().copied()).0[needed]),
            (0..1 << members).filter_map(cost).min()
        );
    }
}

#[test]
fn the_choice_of_seats_matches_the_specifications_table() {
    let expected =
        [(16, 11, 690, 420), (43, 26, 520, 360), (68, 40, 501, 354), (255, 135, 394, 352)];
    for (powers, expected) in table_of_stakes().iter().zip(expected) {
        let state = chosen(powers, powers.len(), 256, MAX_TX_BYTES, false);
        let seated = state.status().committee.unwrap();
        let Stake { predict, stall, total } = seated.stake;
        let [predict, stall] = [predict, stall].map(|power| (1000 * power + total / 2) / total);
        assert_eq!((size(&seated), seated.k, predict, stall), expected);
        assert!(!seated.is_degraded);
    }
}

#[test]
fn no_coalition_with_35_percent_holds_k_seats_or_can_stall() {
    let (rng, mut degraded) = (&mut rng(2), 0);
    for case in 0..120 {
        let powers = Vec::from_iter((0..2 + case % 7).map(|_| 1 + rng.next_u64() % 100));
        let (cards, total) = ((powers.len() - case % 3).max(1), powers.iter().sum::<u64>());
        let state = chosen(&powers, cards, 24, MAX_TX_BYTES, true);
        let Ok(seated) = state.status().committee else { continue };
        degraded += u32::from(seated.is_degraded);
        let (validators, absent) = (validators(&powers), powers[cards..].iter().sum::<u64>());
        for coalition in 0..1u32 << seated.members.len() {
            let (mut power, mut seats) = (0, 0);
            for (index, member) in seated.members.iter().enumerate() {
                let own = validators.iter().find(|one| one.0 == member.card.operator()).unwrap();
                if coalition >> index & 1 == 1 {
                    (power, seats) = (power + own.1, seats + member.seats);
                }
            }
            let is_small = 100 * power <= 35 * total;
            let must_not_stall =
                if seated.is_degraded { 3 * (power + absent) <= total } else { is_small };
            assert!(!is_small || seats < seated.k, "{powers:?}");
            assert!(!must_not_stall || size(&seated) - seats >= seated.k, "{powers:?}");
        }
    }
    assert!(degraded > 3, "{degraded}");
}

#[test]
fn a_beacon_starts_only_with_enough_cards_and_then_goes_on_degraded() {
    let status =
        |cards, has_started| chosen(&[1; 50], cards, 256, MAX_TX_BYTES, has_started).status();
    let waiting = status(30, false);
    assert_eq!(waiting.committee.err(), Some(Unseated::TooLittleStake));
    assert_eq!((waiting.stake_needing_cards, waiting.without_card.len()), (10, 20));
    assert_eq!(status(40, false).stake_needing_cards, 0);
    assert!(!status(40, false).committee.unwrap().is_degraded);

    let started = status(30, true);
    assert_eq!((started.stake_needing_cards, &started.without_card[0]), (10, &("v030".into(), 1)));
    let seated = started.committee.unwrap();
    assert_eq!((size(&seated), seated.k, seated.is_degraded), (30, 18, true));
    assert_eq!(seated.stake, Stake { predict: 18, stall: 13, total: 50 });
    assert_eq!(status(17, true).committee.err(), Some(Unseated::TooLittleStake));
}

#[test]
fn a_degraded_committee_is_not_seated_if_a_third_could_stall_it() {
    // All have cards, but only 20 get a seat.
    let state = chosen(&[1; 50], 50, 20, MAX_TX_BYTES, true);
    assert_eq!(state.status().committee.err(), Some(Unseated::TooLittleStake));
}

#[test]
fn a_committee_is_seated_only_if_its_longest_set_fits_in_half_a_block() {
    // A set of three dealers of 500 bytes, and the envelope.
    let needed = 2 * (200 + 3 * 500 + 64);
    let refusal = |room| State::status(&chosen(&POWERS, 4, 16, room, false)).committee.err();
    assert_eq!([refusal(needed), refusal(needed - 1)], [None, Some(Unseated::NoRoom)]);
}

#[test]
fn a_committee_is_seated_only_if_a_members_part_of_a_vote_keeps_its_limit() {
    // More seats would be harder to stall, but G + 2·R is 944 + 32·(n + k) here.
    let powers = [&[1; 256][..], &[416]].concat();
    let seated = chosen(&powers, 256, 256, 4 << 20, true).status().committee.unwrap();
    assert_eq!((size(&seated), seated.k), (246, 236));
}
