//! Seats by weight, and one verdict for every choice of revealers under ristretto255.

use std::sync::Arc;

use rand_core::Rng;

use super::{PARENT, beacon};
use crate::{
    base::{ApprovalError, MemberIndex, Params},
    protocol::{
        Change, CommitteeError, Extension, GeneratedSet, Seats, SetError, StandaloneCommittee,
        Transaction,
        combine::combine,
        retrace::{Contribution, Evidence, TooFewReveals, retrace},
        testing::{Table, chain_id, rng},
    },
};

fn subsets(members: usize) -> impl Iterator<Item = Vec<MemberIndex>> {
    (0..1 << members).map(move |bits| (0..members).filter(|index| bits >> index & 1 == 1).collect())
}

/// Plays a round in which each dealer may cheat, and finishes it from every choice of revealers.
/// Gives how many dealers stood, and how many were nullified.
fn play(table: &Table, seed: u64) -> [usize; 2] {
    let (committee, rng) = (&table.committee, &mut rng(seed));
    let (seats, Params { n, f, k }) = (committee.seats(), committee.params());
    let mut sets: Vec<_> = subsets(table.keys.len()).collect();
    sets.retain(|dealers| seats.is_minimal_quorum(dealers.iter().copied()));

    let (mut generated, mut expected) = (Vec::new(), Vec::new());
    for &dealer in &sets[rng.next_u32() as usize % sets.len()] {
        let header = table.header(1, PARENT, dealer);
        let mut draft = table.draft(header, rng);
        let (truth, seat) = (draft.shares.to_vec(), rng.next_u32() as usize % n);
        match rng.next_u32() % 4 {
            // At a parity seat this is a wrong share, and at a data seat a false lock.
            0 => draft.shares[seat][0] ^= 1,
            // The parity and the lock agree on a codeword that one data seat does not hold.
            1 if f > 0 => {
                draft.shares[seat % k][0] ^= 1;
                committee.code().encode(&mut draft.shares);
            }
            _ => {}
        }
        let secret = (*draft.shares == truth).then(|| truth[..k].to_vec());
        expected.push(Contribution { dealer, secret: secret.ok_or(Evidence::FalseLock) });
        generated.push(table.sign(header, draft.seal().to_parts()));
    }
    let set = table.set(generated);
    let (reveals, output) = (table.reveals(&set), combine(&chain_id(), 1, k, &expected));
    let cheats = expected.iter().filter(|one| one.secret.is_err()).map(|one| one.dealer);
    let cheats: Vec<_> = cheats.collect();
    assert_eq!(output.len(), 32 * (k / 2).max(1));

    for revealers in subsets(table.keys.len()) {
        let some: Vec<_> = revealers.iter().map(|&index| reveals[index].clone()).collect();
        let found = seats.held_by(revealers.iter().copied());
        if found < k {
            assert_eq!(retrace(&set, &some), Err(TooFewReveals { found, needed: k }));
            continue;
        }
        let beacon = beacon(&set, &some);
        assert_eq!(
            (&beacon.nullified, &beacon.output),
            (&cheats, &output),
            "{seed}: {revealers:?}"
        );
    }
    [expected.len() - cheats.len(), cheats.len()]
}

fn assert_one_verdict(weights: &[usize]) {
    let table = Table::weighted(weights);
    let counts: Vec<_> = (0..12).map(|seed| play(&table, seed)).collect();
    let met = |kind: usize| counts.iter().any(|count| count[kind] > 0);
    assert!(met(0) && met(1), "{weights:?} met only one kind of dealer");
}

#[test]
fn every_choice_of_revealers_gives_one_verdict_with_a_seat_each() {
    (1..=7).for_each(|n| assert_one_verdict(&vec![1; n]));
}

#[test]
fn every_choice_of_revealers_gives_one_verdict_with_weights() {
    for weights in
        [&[5, 3, 1, 1, 1][..], &[1, 1, 1, 4], &[2, 2, 2, 2], &[9, 1], &[7], &[3, 1, 4, 1, 5, 2]]
    {
        assert_one_verdict(weights);
    }
}

#[test]
fn a_round_runs_with_256_seats() {
    let table = Table::weighted(&[100, 86, 70]);
    assert_eq!(table.committee.params(), Params { n: 256, f: 85, k: 171 });
    assert_eq!(play(&table, 1).iter().sum::<usize>(), 2);
}

#[test]
fn a_set_holds_k_seats_with_no_dealer_to_spare() {
    let (table, rng) = (Table::weighted(&[5, 3, 1, 1, 1]), &mut rng(1));
    let all: Vec<_> = (0..5).map(|dealer| table.deal(1, PARENT, dealer, rng)).collect();
    let verdict = |dealers: &[MemberIndex]| {
        let generated = dealers.iter().map(|&dealer| all[dealer].clone()).collect();
        GeneratedSet::of_decided(&table.committee, generated).err()
    };
    let valid: Vec<_> = subsets(5).filter(|dealers| verdict(dealers).is_none()).collect();
    assert_eq!(valid, [vec![0, 1], vec![0, 2, 3, 4]]);
    assert_eq!(verdict(&[0, 2, 3]), Some(SetError::Seats { held: 7, needed: 8 }));
    assert_eq!(verdict(&[0, 1, 2]), Some(SetError::Seats { held: 9, needed: 8 }));
    assert_eq!(verdict(&[0, 0]), Some(SetError::Order(0)));
}

#[test]
fn the_chosen_set_is_the_shortest_and_no_set_passes_the_bound() {
    let rng = &mut rng(1);
    for round in 0..200 {
        let mut below = |bound| rng.next_u32() as usize % bound;
        let weights: Vec<_> = (0..1 + below(7)).map(|_| 1 + below(9)).collect();
        let seats = Seats::new(&weights).unwrap();
        let mut sets: Vec<_> = subsets(weights.len()).collect();
        sets.retain(|dealers| seats.is_minimal_quorum(dealers.iter().copied()));
        assert!(sets.iter().all(|set| set.len() <= seats.most_dealers()), "{weights:?}");

        for candidates in subsets(weights.len()) {
            let possible = sets.iter().filter(|set| set.iter().all(|one| candidates.contains(one)));
            let chosen = seats.choose(round, candidates.iter().copied());
            assert_eq!(chosen.as_ref().map(Vec::len), possible.map(Vec::len).min());
            assert!(chosen.is_none_or(|chosen| sets.contains(&chosen)));
        }
        for seat in 0..seats.params().n {
            assert!(seats.seats_of(seats.holder(seat)).contains(&seat));
        }
    }
    let even = Seats::new(&[1; 4]).unwrap();
    assert_eq!((even.choose(2, 0..4), even.most_dealers()), (Some(vec![0, 2, 3]), 3));
}

#[test]
fn the_size_bounds_hold_for_the_longest_set() {
    for weights in [&[1][..], &[1; 7], &[5, 3, 1, 1, 1], &[200, 56]] {
        let (table, rng) = (Table::weighted(weights), &mut rng(1));
        let (committee, seats) = (&table.committee, table.committee.seats());
        let sets =
            subsets(weights.len()).filter(|set| seats.is_minimal_quorum(set.iter().copied()));
        let deal = |dealer| table.deal(u64::MAX, PARENT, dealer, rng);
        let mut generated: Vec<_> =
            sets.max_by_key(Vec::len).unwrap().into_iter().map(deal).collect();
        let mut reveal = table.open(&table.set(generated.clone()), 0);
        (reveal.header.signer, reveal.seal.attempt) = (255, u64::MAX);
        generated
            .iter_mut()
            .for_each(|one| (one.header.signer, one.seal.attempt) = (255, u64::MAX));

        let one = Transaction::Generated(generated[0].clone()).encode();
        let reveal = Transaction::Reveal(reveal).encode();
        let extension = Extension(vec![one.clone(), reveal.clone(), reveal.clone()]).encode();
        for (bytes, bound) in [
            (one, Transaction::max_generated_len(committee)),
            (reveal, Transaction::max_reveal_len(committee)),
            (Transaction::Set(generated).encode(), Transaction::max_set_len(committee)),
            (extension, Extension::max_len(committee)),
        ] {
            let framed = 1 + prost::length_delimiter_len(bytes.len()) + bytes.len();
            assert!(framed <= bound, "{weights:?}: {framed} against {bound}");
        }
    }
}

#[test]
fn a_committee_hash_covers_the_seats_and_only_ristretto255_has_weights() {
    let hashes = [[1, 1], [2, 1], [1, 2]].map(|weights| Table::weighted(&weights).committee.hash());
    assert!(hashes[0] != hashes[1] && hashes[1] != hashes[2] && hashes[0] != hashes[2]);
    let even = Table::weighted(&[1, 1]).committee;
    assert_eq!(even.hash(), even.committee_keys().hash(&chain_id()));

    let seat = |committee: &Arc<StandaloneCommittee>, weights: [usize; 2]| {
        let members = committee.members().iter().cloned().zip(weights).collect();
        StandaloneCommittee::weighted(chain_id(), 1, members).unwrap_err()
    };
    for weights in [[0, 1], [256, 1], [1, usize::MAX]] {
        assert_eq!(seat(&even, weights), CommitteeError::Seats);
    }
    assert_eq!(seat(&Table::new(2).committee, [2, 1]), CommitteeError::WeightedRsa);
}

#[test]
fn members_with_few_seats_cannot_change_the_committee() {
    let table = Table::weighted(&[9, 1, 1, 1]);
    let (old, id) = (&table.committee, table.committee.chain_id());
    let new = StandaloneCommittee::new(id.clone(), 2, old.members()[1..].to_vec()).unwrap();
    let approved_by = |indices: [MemberIndex; 3]| {
        let mut change = Change::between(PARENT, old, &new, jiff::Timestamp::MAX);
        let approvals = indices.map(|index| change.terms.approve(id, table.keys[index].signing()));
        change.approvals = approvals.into();
        change.apply(old).map(|committee| committee.hash())
    };
    assert_eq!(approved_by([0, 1, 2]), Ok(new.hash()));
    assert_eq!(approved_by([1, 2, 3]), Err(ApprovalError::TooFew { found: 3, needed: 9 }.into()));
}
