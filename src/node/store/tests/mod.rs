mod damage;
mod journal;

use bytes::Bytes;
use tendermint::merkle::simple_hash_from_byte_vectors;

use super::*;
use crate::base::{Hash, merkle};

fn record(round: u64) -> Bytes {
    format!("record {round}").into()
}

fn block(height: u64) -> Update {
    Update {
        height,
        state: format!("state {height}").into(),
        rounds: vec![FinishedRound { beacon: record(height), finish: Bytes::new() }],
        ..Update::default()
    }
}

#[test]
fn every_path_at_every_size_leads_to_the_root_that_tendermint_rs_computes() {
    let store = Store::in_memory().unwrap();
    (1..=37).for_each(|height| store.commit(&block(height)).unwrap());
    let reader = store.read().unwrap();

    let pair =
        |round: u64| [&[8][..], &round.to_be_bytes(), &[32], &Hash::of(&record(round)).0].concat();
    for rounds in 0..=37 {
        let pairs: Vec<_> = (1..=rounds).map(pair).collect();
        let root =
            Hash(simple_hash_from_byte_vectors::<tendermint::crypto::default::Sha256>(&pairs));
        assert_eq!(reader.frontier(rounds).unwrap().root(), root);
        for round in 1..=rounds {
            let leaf = merkle::beacon_leaf(round, &record(round));
            assert_eq!(merkle::climb(leaf, &reader.path(round, rounds).unwrap()), root);
        }
    }
}

#[test]
fn every_path_through_three_tiers_leads_to_the_root() {
    const ROUNDS: u64 = 64 * 64 + 70;
    let store = Store::in_memory().unwrap();
    let rounds = (1..=ROUNDS).flat_map(|round| block(round).rounds).collect();
    store.commit(&Update { rounds, ..block(1) }).unwrap();

    let leaf = |round| merkle::beacon_leaf(round, &record(round));
    let mut frontier = merkle::Frontier::default();
    (1..=ROUNDS).for_each(|round| drop(frontier.push(leaf(round))));
    let reader = store.read().unwrap();
    for round in 1..=ROUNDS {
        assert_eq!(
            merkle::climb(leaf(round), &reader.path(round, ROUNDS).unwrap()),
            frontier.root()
        );
    }
}

#[test]
fn only_the_latest_checkpoints_and_the_named_messages_are_kept() {
    let store = Store::in_memory().unwrap();
    let message = |height: u64| (Hash::of(&record(height)), record(height));
    for height in 1..=CHECKPOINTS_KEPT + 1 {
        store.commit(&Update { messages: vec![message(height)], ..block(height) }).unwrap();
    }
    let reader = store.read().unwrap();
    assert_eq!(reader.checkpoint(1).unwrap(), None);
    assert_eq!(reader.checkpoint(2).unwrap().unwrap().rounds, 2);
    assert_eq!(reader.messages().unwrap(), [message(CHECKPOINTS_KEPT + 1)].into());
}

#[test]
fn a_changed_record_is_an_error_and_not_an_answer() {
    let store = Store::in_memory().unwrap();
    store.commit(&block(1)).unwrap();
    let write = store.database().begin_write().unwrap();
    write.open_table(LEDGER.rounds).unwrap().insert(1, &b"forged"[..]).unwrap();
    write.open_table(STATE).unwrap().insert((), &b"forged"[..]).unwrap();
    write.commit().unwrap();

    let reader = store.read().unwrap();
    assert!(matches!(reader.record(1), Err(StoreError::Damaged(_))));
    assert!(matches!(reader.state(), Err(StoreError::Damaged(_))));
}

#[test]
fn a_store_has_one_user_and_its_epoch_outlives_a_clock_that_goes_back() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("store.redb");
    let store = Store::open(&path).unwrap();
    assert_eq!(store.next_epoch(100).unwrap(), 100);
    assert!(matches!(Store::open(&path), Err(StoreError::Locked)));
    drop(store);
    assert_eq!(Store::open(&path).unwrap().next_epoch(7).unwrap(), 101);
}
