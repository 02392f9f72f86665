//! A store on a disk that fails, or in a file that has been changed behind its back.

use std::{
    fs, io,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use rand_core::Rng;
use redb::BackendError;

use super::*;
use crate::{node::store::journal::MAX_BLOCKS, protocol::testing::rng};

const BLOCKS: u64 = 300;

/// The bytes of a store of [`BLOCKS`] rounds: as a kill leaves them, and once it is closed.
fn files() -> [Vec<u8>; 2] {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("store.redb");
    let store = Store::open(&path).unwrap();
    let rounds = (1..=BLOCKS).flat_map(|height| block(height).rounds).collect();
    let committees = vec![(1, "committee".into())];
    store.commit(&Update { rounds, committees, ..block(BLOCKS) }).unwrap();
    store.next_epoch(0).unwrap();
    let killed = fs::read(&path).unwrap();
    drop(store);
    [killed, fs::read(&path).unwrap()]
}

/// Reads everything, before and after one more block. Whatever is answered must be right.
fn exercise(store: &Store) -> Result<(), StoreError> {
    let mut frontier = merkle::Frontier::default();
    (1..=BLOCKS).for_each(|round| drop(frontier.push(merkle::beacon_leaf(round, &record(round)))));
    let reader = store.read()?;
    assert_eq!(reader.state()?, Some(block(BLOCKS).state));
    assert_eq!(reader.committee(1)?, Some("committee".into()));
    for round in 1..=BLOCKS {
        assert_eq!(reader.record(round)?, Some(record(round)));
        if round % 16 == 0 {
            let leaf = merkle::beacon_leaf(round, &record(round));
            assert_eq!(merkle::climb(leaf, &reader.path(round, BLOCKS)?), frontier.root());
        }
    }
    store.commit(&block(BLOCKS + 1))?;
    assert_eq!(store.read()?.record(BLOCKS + 1)?, Some(record(BLOCKS + 1)));
    Ok(())
}

fn open_and_exercise(file: &[u8]) -> Result<(), StoreError> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("store.redb");
    fs::write(&path, file).unwrap();
    exercise(&Store::open(&path)?)
}

#[test]
fn damage_to_any_page_is_an_error_or_harmless() {
    const PAGE: usize = 4096;
    let [_, file] = files();
    let (rng, mut found) = (&mut rng(1), 0);
    let is_used = |start: &usize| file[*start..][..PAGE].iter().any(|&byte| byte != 0);
    for start in (0..file.len()).step_by(PAGE).filter(is_used) {
        for kind in 0..5 {
            let mut file = file.clone();
            let page = &mut file[start..][..PAGE];
            match kind {
                0 => page.fill(0),
                1 => rng.fill_bytes(&mut page[1..]),
                // A page's count and offsets come first, and its rows after them.
                2 => page[2] ^= 1 << (rng.next_u32() % 8),
                3 => page[rng.next_u32() as usize % 256] ^= 1 << (rng.next_u32() % 8),
                _ => page[rng.next_u32() as usize % PAGE] ^= 1 << (rng.next_u32() % 8),
            }
            match open_and_exercise(&file) {
                Ok(()) => {}
                Err(StoreError::Damaged(_)) => found += 1,
                Err(other) => panic!("damage of kind {kind} at {start}: {other}"),
            }
        }
    }
    assert!(found > 50, "only {found} of the changes were seen");
}

#[test]
fn a_killed_store_opens_whole_and_a_truncated_one_is_damaged() {
    for file in files() {
        open_and_exercise(&file).unwrap();
        for length in [0, 5, 100, 4096, 20_000] {
            let result = open_and_exercise(&file[..length]);
            assert!(matches!(result, Err(StoreError::Damaged(_))), "{length}: {result:?}");
        }
    }
}

#[test]
fn a_newer_store_is_refused_and_left_as_it_is() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("store.redb");
    let upgrade = |write: &mut WriteTransaction| {
        Ok(write.open_table(LOCAL)?.insert("version", 2).map(drop)?)
    };
    Store::open(&path).unwrap().write(upgrade).unwrap();
    let before = fs::read(&path).unwrap();
    assert!(matches!(Store::open(&path), Err(StoreError::Newer(2))));
    assert!(fs::read(&path).unwrap() == before);
}

/// A disk that is full after a number of writes, and that counts its syncs.
#[derive(Clone, Debug, Default)]
struct Disk {
    bytes: Arc<InMemoryBackend>,
    writes_left: Arc<AtomicU64>,
    syncs: Arc<AtomicU64>,
}

impl Disk {
    fn open(&self) -> Store {
        self.writes_left.store(u64::MAX, Relaxed);
        Store::create_on(self.clone()).unwrap()
    }
}

impl StorageBackend for Disk {
    fn len(&self) -> Result<u64, BackendError> {
        self.bytes.len()
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        self.bytes.read(offset, out)
    }

    fn set_len(&self, len: u64) -> Result<(), BackendError> {
        self.bytes.set_len(len)
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        self.syncs.fetch_add(1, Relaxed);
        Ok(())
    }

    fn write(&self, offset: u64, data: &[u8]) -> Result<(), BackendError> {
        let left = self.writes_left.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(1));
        left.map_err(|_| io::Error::from(io::ErrorKind::StorageFull))?;
        self.bytes.write(offset, data)
    }
}

#[test]
fn a_disk_that_fills_at_any_write_loses_no_committed_block() {
    for writes in 0.. {
        let disk = Disk::default();
        let store = disk.open();
        store.commit(&block(1)).unwrap();
        disk.writes_left.store(writes, Relaxed);
        let Err(error) = store.commit(&block(2)) else {
            return assert!(writes > 0);
        };
        assert!(matches!(error, StoreError::Disk(_)), "{error}");
        drop(store);

        let store = disk.open();
        assert_eq!(store.read().unwrap().state().unwrap(), Some(block(1).state));
        store.commit(&block(2)).unwrap();
        assert_eq!(store.read().unwrap().record(2).unwrap(), Some(record(2)));
    }
}

#[test]
fn with_a_journal_only_one_block_in_many_syncs_and_a_full_disk_loses_none() {
    let (disk, folder) = (Disk::default(), tempfile::tempdir().unwrap());
    let (store, path) = (disk.open(), folder.path().join("store.redb"));
    *store.journal.lock() = Some(Journal::create(journal_path(&path)).unwrap());
    for height in 1..=100 {
        let (syncs, length) = (disk.syncs.load(Relaxed), disk.len().unwrap());
        store.commit(&block(height)).unwrap();
        let grew = disk.len().unwrap() > length;
        let expected = 2 * u64::from(height % MAX_BLOCKS == 0) + u64::from(grew);
        assert_eq!(disk.syncs.load(Relaxed) - syncs, expected, "block {height}");
    }

    disk.writes_left.store(0, Relaxed);
    let refused = (101..).find(|&height| store.commit(&block(height)).is_err()).unwrap();
    drop(store);
    disk.writes_left.store(u64::MAX, Relaxed);
    let store = Store::recover(builder().create_with_backend(disk).unwrap(), &path).unwrap();
    assert!((refused - 1..=refused).contains(&store.read().unwrap().rounds().unwrap()));
}
