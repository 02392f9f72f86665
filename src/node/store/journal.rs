//! The latest blocks, which redb holds only in memory.
//!
//! After a kill redb walks its whole file, unless its last commit also saved its free pages, and such
//! a commit takes two fsyncs. So one is made only every few blocks, and the blocks between are
//! appended here, with no fsync. A kill loses none of them. A power cut may, and CometBFT, which
//! has them on disk, then replays them. docs/performance.md#the-journal compares this with redb alone.
//!
//! An entry is the length of a `JournalEntry` in 8 big-endian bytes, its SHA-256, and the message.

use std::{
    fs::{self, File},
    io::{self, ErrorKind, Read},
    os::unix::fs::{FileExt, OpenOptionsExt},
    path::{Path, PathBuf},
};

use bytes::{Buf, Bytes};

use super::{StoreError, Update};
use crate::base::{
    Hash,
    wire::{self, Format, WireError},
};

/// The journal holds fewer blocks than this, and no more bytes than this.
pub const MAX_BLOCKS: u64 = 32;
const MAX_BYTES: u64 = 8 << 20;

impl Format for wire::JournalEntry {
    const VERSION: u32 = 1;
}

/// Where the store at `store` has its journal. A store that was closed has none.
pub fn path(store: &Path) -> PathBuf {
    store.with_extension("journal")
}

/// A block, with the hash of the state that it follows, unless it is the first.
pub type Entry = (Option<Hash>, Update);

/// The entries at `path`, up to the first that was not written whole.
pub fn read(path: &Path) -> Result<Vec<Entry>, StoreError> {
    let mut bytes = Vec::new();
    match File::open(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => {}
        file => drop(file?.take(MAX_BYTES).read_to_end(&mut bytes)?),
    }
    let mut rest = Bytes::from(bytes);
    std::iter::from_fn(|| split_entry(&mut rest)).map(|entry| decode(&entry)).collect()
}

pub fn remove(path: &Path) -> io::Result<()> {
    fs::remove_file(path).or_else(|e| if e.kind() == ErrorKind::NotFound { Ok(()) } else { Err(e) })
}

pub struct Journal {
    path: PathBuf,
    file: File,
    blocks: u64,
    bytes: u64,
}

impl Journal {
    /// Starts a journal at `path`, in place of any that is there.
    pub fn create(path: PathBuf) -> io::Result<Self> {
        let file =
            File::options().write(true).create(true).truncate(true).mode(0o600).open(&path)?;
        Ok(Self { file, path, blocks: 0, bytes: 0 })
    }

    pub fn blocks(&self) -> u64 {
        self.blocks
    }

    /// Appends a block, and says whether there was room for it.
    pub fn append(&mut self, after: Option<Hash>, update: &Update) -> io::Result<bool> {
        let entry = wire::encode(&to_wire(after, update));
        let entry = [&(entry.len() as u64).to_be_bytes()[..], &Hash::of(&entry).0, &entry].concat();
        let (blocks, bytes) = (self.blocks + 1, self.bytes + entry.len() as u64);
        if blocks >= MAX_BLOCKS || bytes > MAX_BYTES {
            return Ok(false);
        }
        self.file.write_all_at(&entry, self.bytes)?;
        (self.blocks, self.bytes) = (blocks, bytes);
        Ok(true)
    }

    /// Forgets the blocks, which redb now has on disk.
    pub fn clear(&mut self) -> io::Result<()> {
        (self.blocks, self.bytes) = (0, 0);
        self.file.set_len(0)
    }

    pub fn remove(self) -> io::Result<()> {
        remove(&self.path)
    }
}

fn split_entry(rest: &mut Bytes) -> Option<Bytes> {
    let (length, mut hash) = (rest.try_get_u64().ok()?, Hash([0; 32]));
    rest.try_copy_to_slice(&mut hash.0).ok()?;
    let entry = rest.split_to(usize::try_from(length).ok().filter(|&length| length <= rest.len())?);
    (Hash::of(&entry) == hash).then_some(entry)
}

fn to_wire(after: Option<Hash>, update: &Update) -> wire::JournalEntry {
    let committee = |(number, record): &(u64, Bytes)| wire::NumberedCommittee {
        number: *number,
        record: record.clone(),
    };
    wire::JournalEntry {
        version: wire::JournalEntry::VERSION,
        after: after.map(wire::copy).unwrap_or_default(),
        height: update.height,
        state: update.state.clone(),
        messages: update.messages.iter().map(|(_, message)| message.clone()).collect(),
        committees: update.committees.iter().map(committee).collect(),
        rounds: update.rounds.clone(),
    }
}

fn decode(entry: &Bytes) -> Result<Entry, StoreError> {
    let entry: wire::JournalEntry = wire::decode_versioned(entry).map_err(|cause| match cause {
        WireError::Version(found) => StoreError::NewerJournal(found),
        cause => StoreError::damaged(cause),
    })?;
    let update = Update {
        height: entry.height,
        state: entry.state,
        messages: entry.messages.into_iter().map(|message| (Hash::of(&message), message)).collect(),
        committees: entry.committees.into_iter().map(|one| (one.number, one.record)).collect(),
        rounds: entry.rounds,
    };
    Ok((wire::hash("after", &entry.after).ok(), update))
}
