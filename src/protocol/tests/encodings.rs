//! Messages on the wire: their sizes, their refusals, and junk.

use std::sync::Arc;

use bytes::Bytes;
use rand_core::Rng;

use super::{MIXED, PARENT, beacon};
use crate::{
    base::{Beacon, Hash, wire::WireError},
    protocol::{
        Card, Change, Extension, Fault, Generated, GeneratedSet, Header, Reveal, SetError,
        Transaction,
        testing::{self, Table, chain_id, rng},
    },
};

#[test]
fn the_size_bounds_hold_for_the_longest_messages() {
    for table in [&Table::new(1), &Table::new(10), &MIXED] {
        let (committee, rng) = (&table.committee, &mut rng(1));
        let n = committee.params().n;
        let longest = (0..n).max_by_key(|&seat| table.rsa_key(seat).size()).unwrap();
        let deal = |seat| {
            let junk = [table.junk(longest, rng)];
            table.forge(table.header(u64::MAX, PARENT, seat), &table.codeword(rng), &junk)
        };
        let mut generated: Vec<_> = (0..committee.params().k).map(deal).collect();
        let mut reveal = table.open(&table.set(generated.clone()), longest);
        assert!(reveal.openings.iter().all(|opening| opening.len() > 32));
        // The numbers that take the most bytes.
        (reveal.header.signer, reveal.seal.attempt) = (255, u64::MAX);
        for one in &mut generated {
            (one.header.signer, one.seal.attempt) = (255, u64::MAX);
        }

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
            assert!(framed <= bound && bound < 2 * framed, "N = {n}: {framed} against {bound}");
        }
    }
}

#[test]
fn a_generated_is_refused_for_each_fault() {
    let table = Table::new(4);
    let good = table.deal(1, PARENT, 0, &mut rng(1));
    let fault = |edit: &dyn Fn(&mut Generated)| {
        let mut generated = good.clone();
        edit(&mut generated);
        generated.authenticate(&table.committee).unwrap_err().fault
    };
    assert_eq!(fault(&|one| one.header.committee = PARENT), Fault::OtherCommittee);
    assert_eq!(fault(&|one| one.header.signer = 4), Fault::NoSuchSeat);
    assert_eq!(fault(&|one| one.ciphertexts.truncate(3)), Fault::Count { found: 3, expected: 4 });
    assert_eq!(fault(&|one| one.header.signer = 1), Fault::Signature);
    assert_eq!(fault(&|one| one.header.round = 2), Fault::Signature);
    assert_eq!(fault(&|one| one.header.set = Hash([0; 32])), Fault::Signature);
    assert_eq!(fault(&|one| one.seal.attempt = 1), Fault::Signature);

    let n = table.rsa_key(2).modulus();
    let ending = |start: &[u8], last: u8| [&start[..255], &[last]].concat();
    let (zero, one, n_less_1) = (vec![0; 256], ending(&[0; 256], 1), ending(n, n[255] - 1));
    for bad in [zero, one, n_less_1, n.to_vec(), vec![0xff; 256], vec![1; 255], Vec::new()] {
        let fault = fault(&|one| one.ciphertexts[2] = bad.clone().into());
        assert_eq!(fault, Fault::Ciphertext { recipient: 2 });
    }
}

#[test]
fn a_set_is_k_distinct_dealers_in_order_under_one_parent() {
    let (table, rng) = (Table::new(4), &mut rng(1));
    let mut refusal = |seats: &[usize], round, parent| {
        let deal = |&seat| table.deal(1, PARENT, seat, rng).authenticate(&table.committee).unwrap();
        let generated = seats.iter().map(deal).collect();
        GeneratedSet::new(Arc::clone(&**table.committee), round, parent, generated).unwrap_err()
    };
    assert_eq!(refusal(&[0, 1], 1, PARENT), SetError::Count { found: 2, expected: 3 });
    assert_eq!(refusal(&[0, 1, 2, 3], 1, PARENT), SetError::Count { found: 4, expected: 3 });
    assert_eq!(refusal(&[0, 1, 1], 1, PARENT), SetError::Order(1));
    assert_eq!(refusal(&[0, 3, 2], 1, PARENT), SetError::Order(2));
    for (round, parent) in [(2, PARENT), (1, Hash([0; 32]))] {
        let error = refusal(&[0, 1, 2], round, parent);
        assert!(matches!(error, SetError::Message(error) if error.fault == Fault::OtherSet));
    }
}

#[test]
fn a_reveal_is_refused_for_another_set_or_a_misfit_opening() {
    let (table, rng) = (Table::new(2), &mut rng(1));
    let set = table.set((0..2).map(|seat| table.deal(1, PARENT, seat, rng)).collect());
    let Reveal { header, openings, .. } = table.open(&set, 0);
    let fault = |header, openings| {
        let reveal = Reveal::sign(&chain_id(), header, openings, 0, table.keys[0].signing());
        reveal.authenticate(&table.committee).and_then(|one| one.verify(&set)).unwrap_err().fault
    };
    assert_eq!(fault(Header { set: PARENT, ..header }, openings.clone()), Fault::OtherSet);
    assert_eq!(fault(Header { round: 2, ..header }, openings), Fault::OtherSet);
    assert_eq!(fault(header, vec![Bytes::new(); 2]), Fault::OpeningLength);
}

#[test]
fn an_empty_extension_has_one_encoding() {
    assert_eq!(Extension::decode(&Extension::default().encode()), Ok(Extension::default()));
    let only_a_version = Bytes::from_static(&[8, 1]);
    assert_eq!(Extension::decode(&only_a_version), Err(WireError::Field("transactions")));
}

#[test]
fn junk_and_mutations_never_panic_and_never_pass() {
    let (table, rng) = (Table::new(4), &mut rng(1));
    let committee = &table.committee;
    let generated: Vec<_> = (0..3).map(|seat| table.deal(1, PARENT, seat, rng)).collect();
    let set = table.set(generated.clone());
    let reveal = Transaction::Reveal(table.open(&set, 1)).encode();
    let next = Table::of(2, (1..5).map(testing::keys).collect()).committee;
    let mut change = Change::between(PARENT, committee, &next, testing::genesis_time());
    let approve = |seat: usize| change.terms.approve(&chain_id(), table.keys[seat].signing());
    change.approvals = (0..3).map(approve).collect();
    let originals = [
        Transaction::Generated(generated[0].clone()).encode(),
        set.to_transaction().encode(),
        Transaction::Change(change).encode(),
        Extension(vec![reveal.clone()]).encode(),
        reveal,
        table.keys[0].card().encode(),
        beacon(&set, &table.reveals(&set)).encode(),
    ];

    // Whatever decodes must re-encode to itself. The result is whether it passes its checks too.
    let passes = |bytes: &Bytes| {
        Extension::decode(bytes).into_iter().for_each(|one| assert_eq!(one.encode(), bytes));
        Beacon::decode(bytes).into_iter().for_each(|one| assert_eq!(one.encode(), bytes));
        let Ok(transaction) = Transaction::decode(bytes) else {
            return Card::decode(bytes).is_ok();
        };
        assert_eq!(transaction.encode(), bytes);
        match transaction {
            Transaction::Generated(one) => one.authenticate(committee).is_ok(),
            Transaction::Set(all) => GeneratedSet::of_decided(committee, all).is_ok(),
            Transaction::Reveal(one) => one.authenticate(committee).is_ok(),
            Transaction::Change(change) => change.apply(committee).is_ok(),
        }
    };
    assert_eq!(originals.iter().filter(|bytes| passes(bytes)).count(), 5);
    for (trial, original) in originals.iter().cycle().take(7000).enumerate() {
        let mut bytes = original.to_vec();
        // Half of the edits fall at the start, where tags and lengths are dense.
        let span = if rng.next_u32() % 2 == 0 { 90 } else { bytes.len() };
        let (at, byte) = (rng.next_u32() as usize % span, rng.next_u32() as u8);
        match rng.next_u32() % 6 {
            0 => bytes.truncate(at),
            1 => bytes.insert(at, byte),
            2 => drop(bytes.remove(at)),
            3 => rng.fill_bytes(&mut bytes[at..]),
            4 => bytes[at] ^= 1 << (byte % 8),
            _ => bytes[at] = byte,
        }
        assert!(bytes == *original || !passes(&bytes.into()), "trial {trial}");
    }
}
