//! Sets and REVEALs that count by seats. With these weights N is 11, and k is 8.

use super::*;
use crate::protocol::{Reveal, SetError};

fn weighted() -> Host {
    Host::new(Table::weighted(&[1, 5, 1, 3, 1]))
}

#[test]
fn a_set_holds_k_seats_and_no_dealer_to_spare() {
    let mut host = weighted();
    let mut verdict = |indices: &[MemberIndex]| {
        let set = host.set_of(indices);
        host.last_verdict(&[set])
    };
    assert_eq!((verdict(&[1, 3]), verdict(&[0, 1, 2, 4])), (Ok(()), Ok(())));
    assert_eq!(verdict(&[0, 2, 3, 4]), Err(SetError::Seats { held: 6, needed: 8 }.into()));
    assert_eq!(verdict(&[0, 1, 3]), Err(SetError::Seats { held: 9, needed: 8 }.into()));
}

#[test]
fn a_round_finishes_once_k_seats_have_revealed_with_one_value() {
    let value = |short: &[MemberIndex], last: MemberIndex| {
        let mut host = weighted();
        let set = host.set_of(&[0, 1, 2, 4]);
        host.decide(&[set]);
        assert!(host.decide(&host.reveals(1, short)).is_empty());
        host.decide(&host.reveals(1, &[last])).remove(0).contributions
    };
    let expected = value(&[1], 3);
    assert_eq!(value(&[0, 1, 2], 4), expected);
    assert_eq!(value(&[0, 2, 3, 4], 1), expected);
}

#[test]
fn a_proposer_takes_the_heaviest_and_one_false_reveal_spoils_no_other_in_its_batch() {
    let mut host = weighted();
    let set = host.set_of(&[1, 3]);
    host.decide(&[set]);
    let (pool, mut reveals) = (host.pool(), host.reveals(1, &[0, 1, 2, 3, 4]));
    let [Transaction::Reveal(other), _, _, Transaction::Reveal(liar), _] = &mut reveals[..] else {
        panic!()
    };
    let (openings, key) = (other.openings.clone(), host.table.keys[3].signing());
    *liar = Reveal::sign(&testing::chain_id(), liar.header, openings, 0, key);
    for (index, reveal) in reveals.iter().enumerate() {
        pool.offer(reveal.clone()).unwrap();
        pool.offer(Transaction::Generated(host.deal(index))).unwrap();
    }

    let set = proposal::shortest_set(&pool, &host.table.committee, 2).unwrap();
    assert_eq!(set.iter().map(|one| one.header.signer).collect::<Vec<_>>(), [1, 3]);
    let picked = proposal::best_reveals(&pool, &host.rounds.open[0]);
    assert_eq!(pool.offer(reveals[3].clone()), Err(Invalid::Barred { round: 1, signer: 3 }));
    let picked: Vec<_> = picked.into_iter().map(Transaction::Reveal).collect();
    for pool in [pool, host.pool()] {
        let (draft, verdicts) = host.judge(&picked, &pool);
        let taken: Vec<_> = verdicts.iter().map(Result::is_ok).collect();
        assert_eq!(taken, [true, false, true, true, true]);
        assert_eq!(draft.finalize(2).1[0].revealers, [0, 1, 2, 4]);
    }
}
