//! What a block may hold, and what it does to the rounds.

use super::*;
use crate::protocol::{Fault, MessageError, Reveal, SetError};

#[test]
fn a_reveal_counts_once_up_to_k_and_only_for_a_round_open_before_the_block() {
    let mut host = Host::with_open_rounds(1);
    let verdict = |seats: &[MemberIndex]| host.last_verdict(&host.reveals(1, seats));
    assert_eq!(verdict(&[2, 0, 1]), Ok(()));
    assert_eq!(verdict(&[0, 1, 2, 3]), Err(Invalid::NotNeeded { round: 1, signer: 3 }));
    assert_eq!(verdict(&[0, 0]), Err(Invalid::NotNeeded { round: 1, signer: 0 }));

    let with_its_set =
        [host.rounds.open[0].set.message.to_transaction(), host.reveals(1, &[0]).remove(0)];
    host.rounds = Host::with_open_rounds(0).rounds;
    assert_eq!(host.last_verdict(&with_its_set), Err(Invalid::NotOpen(1)));
}

#[test]
fn a_block_holds_one_set_of_exactly_k_dealers_in_seat_order_on_the_last_set() {
    let mut host = Host::with_open_rounds(1);
    for (seats, error) in [
        (&[0, 1][..], SetError::Count { found: 2, expected: 3 }),
        (&[0, 1, 2, 3], SetError::Count { found: 4, expected: 3 }),
        (&[0, 2, 1], SetError::Order(1)),
        (&[0, 2, 2], SetError::Order(2)),
    ] {
        let set = host.set_of(seats);
        assert_eq!(host.last_verdict(&[set]), Err(Invalid::Set(error)));
    }
    let two = [host.set_of(&[0, 1, 2]), host.set_of(&[1, 2, 3])];
    assert_eq!(host.last_verdict(&two), Err(Invalid::SecondSet));

    host.rounds.last_set = Hash([8; 32]);
    let fault = MessageError { round: 2, signer: 0, fault: Fault::OtherSet };
    assert_eq!(host.last_verdict(&two[..1]), Err(Invalid::Set(fault.into())));
}

#[test]
fn a_third_round_opens_only_in_a_block_that_finishes_the_first() {
    let mut host = Host::with_open_rounds(2);
    let set = vec![host.set_of(&[0, 1, 2])];
    let after = |round| host.last_verdict(&[host.reveals(round, &[0, 1, 2]), set.clone()].concat());
    assert_eq!(host.last_verdict(&set), Err(Invalid::TooManyOpen));
    assert_eq!(after(2), Err(Invalid::TooManyOpen));
    assert_eq!(after(1), Ok(()));
}

#[test]
fn rounds_finish_in_order_with_one_value_whoever_reveals() {
    let values = |first: &[MemberIndex]| {
        let mut host = Host::with_open_rounds(2);
        assert!(host.decide(&host.reveals(2, &[0, 1, 2])).is_empty());
        let finished = host.decide(&host.reveals(1, first));
        assert_eq!((host.rounds.latest_round(), host.rounds.next_round()), (2, 3));
        assert!(finished[0].revealers.is_sorted() && finished[0].revealers.contains(&first[0]));
        let outcome = |round: Finished| (round.set.round(), round.height, round.contributions);
        finished.into_iter().map(outcome).collect::<Vec<_>>()
    };
    let outcomes = values(&[0, 1, 2]);
    assert_eq!(outcomes.iter().map(|one| (one.0, one.1)).collect::<Vec<_>>(), [(1, 1), (2, 2)]);
    assert_eq!(outcomes, values(&[3, 1, 2]));
}

#[test]
fn a_false_reveal_bars_its_signer_from_the_pool_but_not_from_a_block() {
    let mut host = Host::with_open_rounds(1);
    let (pool, true_one) = (host.pool(), host.reveals(1, &[1]).remove(0));
    let Transaction::Reveal(Reveal { header, mut openings, .. }) = true_one.clone() else {
        panic!()
    };
    openings[2] = openings[0].clone();
    let key = host.table.keys[1].signing();
    let false_one =
        Transaction::Reveal(Reveal::sign(&testing::chain_id(), header, openings, 0, key));

    assert_eq!(pool.offer(false_one.clone()), Ok(()));
    let fault = MessageError { round: 1, signer: 1, fault: Fault::FalseOpening { dealer: 2 } };
    assert_eq!(host.judge(&[false_one], &pool).1, [Err(fault.into())]);
    assert_eq!(pool.offer(true_one.clone()), Err(Invalid::Barred { round: 1, signer: 1 }));
    assert_eq!(host.judge(std::slice::from_ref(&true_one), &pool).1, [Ok(())]);
    host.decide(&[true_one]);
}

/// What a host needs whose committee follows its stake, and waits for no round.
#[test]
fn a_round_finishes_under_the_committee_that_it_opened_with() {
    let mut host = Host::with_open_rounds(1);
    let next = Table::of(2, (3..5).map(testing::keys).collect());
    let old = std::mem::replace(&mut host.table, next);
    let set = host.set_of(&[0, 1]);
    host.decide(&[set]);

    let (pool, mut block) = (host.pool(), Vec::new());
    for keys in old.keys.iter().cloned().chain([testing::keys(4)]) {
        for reveal in Player::new(0).reveal(&host.rounds, &[keys], &mut host.rng) {
            pool.offer(decoded(&reveal.unwrap().bytes)).unwrap();
        }
    }
    for (open, k) in host.rounds.open.iter().zip([3, 2]) {
        block.extend(
            proposal::best_reveals(&pool, open).into_iter().take(k).map(Transaction::Reveal),
        );
    }
    let committees: Vec<_> =
        host.decide(&block).iter().map(|one| one.set.committee().number()).collect();
    assert_eq!(committees, [1, 2]);
}
