//! The folder of snapshots. Each is a folder named by its height, with the `manifest` and the
//! chunks of the open rounds' messages, which the store does not keep for long.
//!
//! Nothing here is synced to disk. All of it is checked by hash when it is read, and a snapshot that
//! a power cut has spoilt is only one snapshot fewer.

use std::{
    fs,
    io::{self, Read},
    path::{Path, PathBuf},
};

use bytes::Bytes;

use super::{Chunk, Content, MAX_CHUNK_BYTES, MAX_CHUNKS, Manifest};
use crate::{
    base::{
        Hash, Round,
        wire::{self, WireError},
    },
    node::store::{Store, StoreError},
};

/// Chunks of rounds start at this size, and grow by as much every [`CHUNKS_A_STEP`]. Making one takes
/// a few times its size in memory, and only a history of years needs them large.
const FIRST_CHUNK_BYTES: usize = 128 << 10;
const CHUNKS_A_STEP: usize = 1024;

/// The most snapshots that are kept. CometBFT offers its peers no more.
const MAX_KEPT: usize = 10;

#[derive(Debug, thiserror::Error)]
pub enum SnapshotError {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("{0}: free some space, or fix the folder's permissions")]
    Io(#[from] io::Error),
    #[error("its files are damaged")]
    Damaged,
    #[error(transparent)]
    Manifest(#[from] WireError),
    #[error("it would have more than the limit of {MAX_CHUNKS} chunks")]
    TooLarge,
    #[error("it has no such chunk")]
    NoChunk,
    #[error("the node is stopping")]
    Stopped,
}

impl SnapshotError {
    pub fn is_damage(&self) -> bool {
        matches!(self, Self::Store(_) | Self::Damaged)
    }
}

/// The committed state of which a snapshot is made.
pub struct Subject {
    pub height: u64,
    pub state: Bytes,
    pub beacons_root: Hash,
    pub messages: Vec<Bytes>,
    /// How many of the store's committees and rounds it covers.
    pub committees: u64,
    pub rounds: Round,
}

#[derive(Clone, Debug)]
pub struct Shelf {
    folder: PathBuf,
    chunk_bytes: usize,
}

impl Shelf {
    pub fn new(folder: PathBuf) -> Self {
        Self { folder, chunk_bytes: MAX_CHUNK_BYTES }
    }

    #[cfg(test)]
    pub fn with_chunks_of(self, chunk_bytes: usize) -> Self {
        Self { chunk_bytes, ..self }
    }

    /// Newest first.
    pub fn heights(&self) -> Vec<u64> {
        let entries = fs::read_dir(&self.folder).into_iter().flatten().flatten();
        let mut heights: Vec<_> =
            entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect();
        heights.sort_unstable_by(|a: &u64, b| b.cmp(a));
        heights
    }

    pub fn manifest(&self, height: u64) -> Result<Manifest, SnapshotError> {
        // The file is the manifest's SHA-256, and then the manifest.
        let mut manifest = read(&self.path(height).join("manifest"))?;
        let hash = manifest.split_to(manifest.len().min(32));
        if hash != Hash::of(&manifest).as_ref() {
            return Err(SnapshotError::Damaged);
        }
        Ok(Manifest::decode(&manifest)?)
    }

    pub fn chunk(&self, store: &Store, height: u64, index: usize) -> Result<Bytes, SnapshotError> {
        let chunk = *self.manifest(height)?.chunks.get(index).ok_or(SnapshotError::NoChunk)?;
        let bytes = match chunk.content {
            Content::Messages => read(&self.path(height).join(index.to_string()))?,
            Content::Committee(number) => store.read()?.committee(number)?.unwrap_or_default(),
            Content::Rounds { first, last } => rounds_chunk(store, first, last, MAX_CHUNK_BYTES)?.1,
        };
        // A peer would take a wrong chunk for a lie, and never ask this node again.
        (Hash::of(&bytes) == chunk.hash).then_some(bytes).ok_or(SnapshotError::Damaged)
    }

    /// Makes a snapshot, which appears whole or not at all. It gives up once `stopped` says so.
    pub fn add(
        &self,
        store: &Store,
        subject: Subject,
        stopped: impl Fn() -> bool,
    ) -> Result<(), SnapshotError> {
        let Subject { height, state, beacons_root, messages, committees, rounds } = subject;
        let draft = self.folder.join("draft");
        remove(&draft)?;
        fs::create_dir_all(&draft)?;

        let mut chunks = Vec::new();
        for piece in wire::encode(&wire::OpenMessages { messages }).chunks(self.chunk_bytes) {
            fs::write(draft.join(chunks.len().to_string()), piece)?;
            chunks.push(Chunk { content: Content::Messages, hash: Hash::of(piece) });
        }
        for number in 1..=committees {
            let record = store.read()?.committee(number)?;
            let record = record.ok_or_else(|| StoreError::damaged("a committee is lost"))?;
            chunks.push(Chunk { content: Content::Committee(number), hash: Hash::of(&record) });
        }
        chunks.extend(self.full_round_chunks(store, height));
        let mut first = match chunks.last() {
            Some(Chunk { content: Content::Rounds { last, .. }, .. }) => last + 1,
            _ => 1,
        };
        while first <= rounds {
            if stopped() {
                return Err(SnapshotError::Stopped);
            }
            let size = self.chunk_bytes.min(FIRST_CHUNK_BYTES * (1 + chunks.len() / CHUNKS_A_STEP));
            let (last, bytes) = rounds_chunk(store, first, rounds, size)?;
            chunks.push(Chunk { content: Content::Rounds { first, last }, hash: Hash::of(&bytes) });
            first = last + 1;
        }
        if chunks.len() > MAX_CHUNKS {
            return Err(SnapshotError::TooLarge);
        }

        let manifest = Manifest { state, beacons_root, chunks }.encode();
        fs::write(draft.join("manifest"), [Hash::of(&manifest).as_ref(), &manifest].concat())?;
        self.discard(height)?;
        Ok(fs::rename(draft, self.path(height))?)
    }

    /// Deletes the snapshots below `height`, and the oldest of too many.
    pub fn delete_below(&self, height: u64) -> Result<(), SnapshotError> {
        let heights = self.heights().into_iter().enumerate();
        let mut old = heights.filter(|&(newer, old)| newer >= MAX_KEPT || old < height);
        old.try_for_each(|(_, old)| self.discard(old))
    }

    /// A later release's snapshot is left as it is.
    fn discard(&self, height: u64) -> Result<(), SnapshotError> {
        match self.manifest(height) {
            Err(SnapshotError::Manifest(WireError::Version(_))) => Ok(()),
            _ => Ok(remove(&self.path(height))?),
        }
    }

    /// The chunks of rounds that every snapshot from `height` on shares with the last before it.
    fn full_round_chunks(&self, store: &Store, height: u64) -> Vec<Chunk> {
        let reusable = |earlier| {
            let Manifest { mut chunks, beacons_root, .. } = self.manifest(earlier).ok()?;
            chunks.retain(|chunk| matches!(chunk.content, Content::Rounds { .. }));
            let Content::Rounds { last, .. } = chunks.pop()?.content else { return None };
            // The folder may have outlived the store of another chain.
            (store.read().ok()?.frontier(last).ok()?.root() == beacons_root).then_some(chunks)
        };
        let mut earlier = self.heights().into_iter().filter(|&earlier| earlier < height);
        earlier.find_map(reusable).unwrap_or_default()
    }

    fn path(&self, height: u64) -> PathBuf {
        self.folder.join(height.to_string())
    }
}

/// The chunk of at most `size` bytes that starts at round `first`, and its last round, which is at
/// most `last`.
fn rounds_chunk(
    store: &Store,
    first: Round,
    last: Round,
    size: usize,
) -> Result<(Round, Bytes), StoreError> {
    let rounds = store.read()?.rounds_within(first, last, size)?;
    Ok((first + rounds.len() as u64 - 1, wire::encode(&wire::Rounds { rounds })))
}

/// No file here is larger than a chunk. One that is will not match its hash.
fn read(path: &Path) -> io::Result<Bytes> {
    let mut bytes = Vec::new();
    fs::File::open(path)?.take(MAX_CHUNK_BYTES as u64).read_to_end(&mut bytes)?;
    Ok(bytes.into())
}

fn remove(folder: &Path) -> io::Result<()> {
    match fs::remove_dir_all(folder) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        removed => removed,
    }
}
