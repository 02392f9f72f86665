//! The node's state on disk: one redb file, written in one transaction a block, and its [`journal`].
//!
//! The store keeps records as the bytes that `proto/` defines, and the Merkle log over the beacons.
//! It knows what a record means only as far as it must to check what it reads.

mod error;
mod journal;
mod log;
mod overlay;
mod read;
mod rows;
pub mod snapshot;
mod staging;
#[cfg(test)]
mod tests;
mod write;

use std::{io::ErrorKind, path::Path, sync::Once};

use bytes::Bytes;
use parking_lot::Mutex;
use redb::{
    Builder, Database, ReadableDatabase, ReadableTable, StorageBackend, TableDefinition,
    WriteTransaction,
    backends::{FileBackend, InMemoryBackend},
};
use tracing::info;

pub use error::StoreError;
pub use error::guarded;
use journal::Journal;
pub use journal::path as journal_path;
pub use read::{Checkpoint, Reader};
use rows::Rows;

use crate::base::Hash;
pub use crate::base::wire::FinishedRound;

/// The version of the tables below.
const VERSION: u64 = 1;

/// redb's page cache. Reads beyond it are served by the operating system's.
const CACHE_BYTES: usize = 2 << 20;

/// How many of the latest heights a proof can be asked for.
pub const CHECKPOINTS_KEPT: u64 = 64;

/// Facts of this file alone: `version`, and `epoch` (see [`Store::next_epoch`]).
const LOCAL: TableDefinition<&str, u64> = TableDefinition::new("local");
/// The one `State` record.
const STATE: TableDefinition<(), &[u8]> = TableDefinition::new("state");
/// The transactions of the open rounds, by their SHA-256.
const MESSAGES: TableDefinition<[u8; 32], &[u8]> = TableDefinition::new("messages");
/// The number of rounds and the hash of the state, by height.
const CHECKPOINTS: Rows = Rows::new("checkpoints");

/// The tables whose rows are never changed or removed.
struct Ledger {
    /// `Committee` records, by number.
    committees: Rows,
    /// `FinishedRound` records, by round.
    rounds: Rows,
    /// The Merkle log's nodes, as [`log`] lays them out.
    nodes: Rows,
}

const LEDGER: Ledger = Ledger {
    committees: Rows::new("committees"),
    rounds: Rows::new("rounds"),
    nodes: Rows::new("nodes"),
};

impl Ledger {
    fn tables(&self) -> [Rows; 3] {
        [self.committees, self.rounds, self.nodes]
    }
}

/// All that one block changes.
#[derive(Debug, Default)]
pub struct Update {
    pub height: u64,
    /// The `State` record.
    pub state: Bytes,
    /// Every transaction that the open rounds now refer to, with its hash. Others are dropped.
    pub messages: Vec<(Hash, Bytes)>,
    /// New `Committee` records, with their numbers.
    pub committees: Vec<(u64, Bytes)>,
    /// The rounds that the block finished, in order.
    pub rounds: Vec<FinishedRound>,
}

pub struct Store {
    /// Absent only while the store is dropped.
    database: Option<Database>,
    /// Without one, each block is written to the database's disk. Whoever writes holds this lock.
    journal: Mutex<Option<Journal>>,
}

impl Store {
    /// Opens the store at `path`, or makes an empty one. One process can have it open at a time.
    pub fn open(path: &Path) -> Result<Self, StoreError> {
        if !path.try_exists()? {
            journal::remove(&journal_path(path))?;
            create(path)?;
        }
        guarded(|| {
            // Opening for writing changes the file, and a newer one must stay as it is. A file that
            // was not closed cannot be read until it is repaired.
            if let Ok(database) = builder().open_read_only(path) {
                check_version(&database)?;
            }
            let store = Self::recover(builder().open(path)?, path)?;
            *store.journal.lock() = Some(Journal::create(journal_path(path))?);
            Ok(store)
        })
    }

    /// The store at `path` as [`Self::open`] would find it, repaired if it was not closed. The file
    /// is neither locked nor changed, so nothing may be writing to it.
    pub fn inspect(path: &Path) -> Result<Self, StoreError> {
        guarded(|| {
            let database = Database::builder()
                .set_cache_size(CACHE_BYTES)
                .create_with_backend(overlay::Overlay::over(path)?)?;
            Self::recover(database, path)
        })
    }

    /// Brings the database of the store at `path` up to date with its journal.
    fn recover(database: Database, path: &Path) -> Result<Self, StoreError> {
        check_version(&database)?;
        let store = Self { database: Some(database), journal: Mutex::default() };
        let entries = journal::read(&journal_path(path))?;
        if !entries.is_empty() {
            store.write(|write| {
                write.set_quick_repair(true);
                write::replay(write, &entries)
            })?;
        }
        Ok(store)
    }

    /// A store that lasts as long as the value does.
    pub fn in_memory() -> Result<Self, StoreError> {
        Self::create_on(InMemoryBackend::new())
    }

    fn create_on(backend: impl StorageBackend) -> Result<Self, StoreError> {
        let store = Self {
            database: Some(builder().create_with_backend(backend)?),
            journal: Mutex::default(),
        };
        store.create_tables()?;
        Ok(store)
    }

    /// Whether a process has the store at `path` open. This changes nothing.
    pub fn is_in_use(path: &Path) -> bool {
        let opened = guarded(|| Ok(builder().open_read_only(path).map(drop)?));
        matches!(opened, Err(StoreError::Locked))
    }

    /// A view of the store as it is now. Later commits neither change it nor wait for it.
    pub fn read(&self) -> Result<Reader, StoreError> {
        guarded(|| Ok(Reader::new(self.database().begin_read()?)))
    }

    /// Makes `changes` in one transaction, which puts them on disk with all before them.
    fn write<T>(
        &self,
        changes: impl FnOnce(&mut WriteTransaction) -> Result<T, StoreError>,
    ) -> Result<T, StoreError> {
        guarded(|| {
            let mut journal = self.journal.lock();
            let mut write = self.database().begin_write()?;
            let result = changes(&mut write)?;
            sync(write, journal.as_mut())?;
            Ok(result)
        })
    }

    fn database(&self) -> &Database {
        self.database.as_ref().expect("the store has not been dropped")
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        // If this fails, the next start repairs the file and reads the journal.
        let _ = guarded(|| {
            if self.unsynced_blocks() > 0 {
                self.write(|_| Ok(()))?;
            }
            // While the database is still locked, so that it is no other process's journal.
            self.journal.lock().take().map(Journal::remove).transpose()?;
            Ok(())
        });
        let _ = guarded(|| Ok(self.database.take().map(Database::close).transpose()?));
    }
}

/// Commits to disk. A store with a journal can afford to save its free pages each time.
fn sync(mut write: WriteTransaction, journal: Option<&mut Journal>) -> Result<(), StoreError> {
    let Some(journal) = journal else { return Ok(write.commit()?) };
    write.set_quick_repair(true);
    write.commit()?;
    Ok(journal.clear()?)
}

fn builder() -> Builder {
    let (mut builder, once) = (Database::builder(), Once::new());
    builder.set_cache_size(CACHE_BYTES).set_repair_callback(move |_| {
        once.call_once(|| info!("the store was not closed, so all of it is being checked"));
    });
    builder
}

/// A store appears whole or not at all, so an empty file is one that has been damaged.
fn create(path: &Path) -> Result<(), StoreError> {
    let draft = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(Path::new(".")))?;
    drop(Store::create_on(FileBackend::new(draft.reopen()?))?);
    match draft.persist_noclobber(path) {
        Err(lost) if lost.error.kind() != ErrorKind::AlreadyExists => Err(lost.error.into()),
        _ => {
            let path = std::path::absolute(path)?;
            Ok(std::fs::File::open(path.parent().unwrap_or(&path))?.sync_all()?)
        }
    }
}

fn check_version(database: &impl ReadableDatabase) -> Result<(), StoreError> {
    let local = database.begin_read()?.open_table(LOCAL)?;
    match local.get("version")?.map(|version| version.value()) {
        Some(VERSION) => Ok(()),
        Some(newer) if newer > VERSION => Err(StoreError::Newer(newer)),
        _ => Err(StoreError::damaged("it has no version")),
    }
}
