//! A store that is killed, or loses power, with blocks in its journal.

use std::{fs, path::PathBuf};

use tempfile::TempDir;

use super::*;
use crate::node::store::journal::MAX_BLOCKS;

/// A block with something in every field.
fn full_block(height: u64) -> Update {
    let messages = vec![(Hash::of(&record(height)), record(height))];
    Update { messages, committees: vec![(height, record(height))], ..block(height) }
}

/// The files of a store, as a kill after `blocks` leaves them.
fn killed_after(blocks: u64) -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let [live, left] = ["live.redb", "left.redb"].map(|name| folder.path().join(name));
    let store = Store::open(&live).unwrap();
    (1..=blocks).for_each(|height| store.commit(&full_block(height)).unwrap());
    assert_eq!(store.unsynced_blocks(), blocks % MAX_BLOCKS);
    fs::copy(&live, &left).unwrap();
    fs::copy(journal_path(&live), journal_path(&left)).unwrap();
    (folder, left)
}

/// The height of a store, all of which must be as [`full_block`] made it.
fn height(store: &Store) -> u64 {
    let reader = store.read().unwrap();
    let Some(Checkpoint { height, .. }) = reader.latest_checkpoint().unwrap() else { return 0 };
    assert_eq!(reader.state().unwrap(), Some(block(height).state));
    assert_eq!(Vec::from_iter(reader.messages().unwrap()), full_block(height).messages);
    for height in 1..=height {
        assert_eq!(reader.record(height).unwrap(), Some(record(height)));
        assert_eq!(reader.committee(height).unwrap(), Some(record(height)));
    }
    height
}

#[test]
fn a_kill_loses_no_block_and_needs_no_walk_through_the_file() {
    for blocks in [0, 1, MAX_BLOCKS - 1, MAX_BLOCKS, MAX_BLOCKS + 3] {
        let (folder, path) = killed_after(blocks);
        let copy = folder.path().join("copy.redb");
        fs::copy(&path, &copy).unwrap();
        Builder::new().set_repair_callback(|repair| repair.abort()).open(&copy).unwrap();

        let files = || [&path, &journal_path(&path)].map(|file| fs::read(file).unwrap());
        let before = files();
        assert_eq!(height(&Store::inspect(&path).unwrap()), blocks);
        assert!(files() == before);

        let store = Store::open(&path).unwrap();
        assert_eq!(height(&store), blocks);
        store.commit(&full_block(blocks + 1)).unwrap();
        drop(store);
        assert!(!journal_path(&path).exists());
        assert_eq!(height(&Store::open(&path).unwrap()), blocks + 1);
    }
}

#[test]
fn a_power_cut_loses_only_the_blocks_from_where_the_journal_is_spoilt() {
    let (_folder, path) = killed_after(MAX_BLOCKS + 3);
    let whole = fs::read(journal_path(&path)).unwrap();
    let entry = whole.len() / 3;
    for place in (0..whole.len()).step_by(23) {
        let mut changed = whole.clone();
        changed[place] ^= 0x80;
        for spoilt in [&whole[..place], &changed] {
            fs::write(journal_path(&path), spoilt).unwrap();
            let kept = MAX_BLOCKS + (place / entry) as u64;
            assert_eq!(height(&Store::inspect(&path).unwrap()), kept, "at byte {place}");
        }
    }
}

#[test]
fn a_journal_adds_nothing_to_a_store_that_it_does_not_follow() {
    let (_folder, path) = killed_after(3);
    let stale = fs::read(journal_path(&path)).unwrap();
    Store::open(&path).unwrap().commit(&full_block(4)).unwrap();
    fs::write(journal_path(&path), &stale).unwrap();
    assert_eq!(height(&Store::open(&path).unwrap()), 4);

    fs::write(journal_path(&path), &stale).unwrap();
    fs::remove_file(&path).unwrap();
    assert_eq!(height(&Store::open(&path).unwrap()), 0, "a store that was removed stays empty");
}

#[test]
fn a_journal_of_version_1_opens_and_a_newer_one_is_refused_and_left_as_it_is() {
    let (_folder, path) = killed_after(0);
    let mut stored = include_bytes!("../../../../tests/fixtures/journal/v1.journal").to_vec();
    fs::write(journal_path(&path), &stored).unwrap();
    assert_eq!(height(&Store::inspect(&path).unwrap()), 2);

    let end = 40 + usize::from(stored[7]);
    stored[41] = 2;
    let hash = Hash::of(&stored[40..end]);
    stored[8..40].copy_from_slice(&hash.0);
    fs::write(journal_path(&path), &stored).unwrap();
    assert!(matches!(Store::open(&path), Err(StoreError::NewerJournal(2))));
    assert_eq!(fs::read(journal_path(&path)).unwrap(), stored);
}
