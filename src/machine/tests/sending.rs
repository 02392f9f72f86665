//! What a member sends, what a pool keeps, and what a proposer picks.

use super::*;
use crate::protocol::{Extension, GeneratedSet, Keys};

fn dealt(player: &mut Player<Keys>, host: &mut Host, voted: Option<&GeneratedSet>) -> Generated {
    let (committee, keys) = (&host.table.committee, &host.table.keys[..1]);
    let message = player.deal(&host.rounds, voted, committee, keys, &mut host.rng).unwrap();
    let Transaction::Generated(generated) = decoded(&message.bytes) else { panic!() };
    generated
}

#[test]
fn a_member_deals_once_for_a_parent_and_afresh_for_another() {
    let (mut host, player) = (Host::with_open_rounds(0), &mut Player::new(0));
    let [one, other] = [[0, 1, 2], [1, 2, 3]].map(|seats| {
        let generated = seats.map(|seat| host.deal(seat)).to_vec();
        host.table.set(generated)
    });
    let first = dealt(player, &mut host, Some(&one));
    assert_eq!((first.header.round, first.header.set), (2, one.hash()));
    assert_eq!(dealt(player, &mut host, Some(&one)), first);
    let second = dealt(player, &mut host, Some(&other));
    assert!(second.header.set == other.hash() && second.ciphertexts != first.ciphertexts);

    host.decide(&[other.to_transaction()]);
    assert_eq!(dealt(player, &mut host, None), second);
}

#[test]
fn a_member_reveals_only_what_a_round_lacks_and_a_stranger_sends_nothing() {
    let mut host = Host::with_open_rounds(2);
    host.decide(&host.reveals(1, &[0]));
    let mut rounds_of = |keys| -> Vec<_> {
        let reveals = Player::new(0).reveal(&host.rounds, &[keys], &mut host.rng);
        reveals.into_iter().map(|reveal| reveal.unwrap().header.round).collect()
    };
    assert_eq!(rounds_of(Arc::clone(&host.table.keys[0])), [2]);
    assert_eq!(rounds_of(Arc::clone(&host.table.keys[1])), [1, 2]);
    assert_eq!(rounds_of(testing::keys(4)), [0u64; 0]);
    let (committee, keys) = (&host.table.committee, [testing::keys(4)]);
    assert_eq!(Player::new(0).deal(&host.rounds, None, committee, &keys, &mut host.rng), None);
}

#[test]
fn a_message_goes_again_as_new_bytes_that_say_the_same() {
    let (mut host, mut player) = (Host::with_open_rounds(1), Player::new(5));
    let first =
        player.reveal(&host.rounds, &host.table.keys[..1], &mut host.rng).remove(0).unwrap();
    let again = player.again(first.clone());
    let [Transaction::Reveal(first), Transaction::Reveal(again)] =
        [first, again].map(|message| decoded(&message.bytes))
    else {
        panic!()
    };
    assert!(5 << 32 < first.seal.attempt && first.seal.attempt < again.seal.attempt);
    assert_eq!(first.openings, again.openings);
    assert_eq!(host.last_verdict(&[Transaction::Reveal(again)]), Ok(()));
}

#[test]
fn a_proposer_takes_members_in_turn_once_enough_have_dealt() {
    let mut host = Host::with_open_rounds(1);
    let (pool, committee) = (host.pool(), Arc::<Committee>::clone(&host.table.committee));
    let dealers = |pool: &Pool| -> Option<Vec<_>> {
        Some(
            proposal::shortest_set(pool, &committee, 2)?
                .iter()
                .map(|one| one.header.signer)
                .collect(),
        )
    };
    let expected = [None, None, Some(vec![0, 1, 2]), Some(vec![0, 2, 3])];
    for (seat, expected) in expected.into_iter().enumerate() {
        let carried = [Transaction::Generated(host.deal(seat)), host.reveals(1, &[seat]).remove(0)];
        let extension = Extension(carried.iter().map(Transaction::encode).collect()).encode();
        assert_eq!(pool.offer_extension(&extension), []);
        assert_eq!(dealers(&pool), expected);
    }
    let reveals = proposal::best_reveals(&pool, &host.rounds.open[0]);
    assert_eq!(reveals.iter().map(|one| one.header.signer).collect::<Vec<_>>(), [1, 2, 3, 0]);
}

#[test]
fn a_pool_has_one_slot_a_member_and_drops_what_no_block_can_need() {
    let mut host = Host::with_open_rounds(0);
    let pool = host.pool();
    for _ in 0..3 {
        pool.offer(Transaction::Generated(host.deal(3))).unwrap();
    }
    assert_eq!(pool.size(), 1);
    let set = host.set_of(&[0, 1, 2]);
    assert_eq!(pool.offer(set.clone()), Err(Invalid::UnproposedSet));
    host.decide(&[set]);
    pool.advance(Needs {
        rounds: host.rounds,
        dealers: vec![Arc::<Committee>::clone(&host.table.committee)],
    });
    assert_eq!(pool.size(), 0);
}
