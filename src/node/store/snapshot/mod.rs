//! Snapshots for state sync.
//!
//! Nearly all of the state is committees and finished rounds, which never change. So a snapshot
//! copies none of them. Its [`Manifest`] says how they are cut into chunks, and a chunk is read from
//! the store when a peer asks for it. A new snapshot hashes only the rounds since the last.

mod shelf;

use bytes::Bytes;

pub use shelf::{Shelf, Subject};

use crate::base::{
    Hash, Round,
    wire::{self, Format, WireError},
};

/// The snapshot's `format` in ABCI, which is also the manifest's version.
pub const FORMAT: u32 = wire::Manifest::VERSION;

/// The limit on a chunk. CometBFT's is 16 MB.
pub const MAX_CHUNK_BYTES: usize = 4 << 20;

/// The most chunks in a snapshot. With as many, the manifest is still within its limit.
pub const MAX_CHUNKS: usize = 90_000;

/// The limit on a manifest, under CometBFT's 4 MB for a whole offer.
pub const MAX_MANIFEST_BYTES: usize = 3_990_000;

/// What a chunk holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    /// A piece of the `OpenMessages`.
    Messages,
    Committee(u64),
    Rounds {
        first: Round,
        last: Round,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Chunk {
    pub content: Content,
    pub hash: Hash,
}

/// A snapshot's metadata. It is well formed, and only its maker's word.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Manifest {
    /// The `State` record.
    pub state: Bytes,
    pub beacons_root: Hash,
    /// The messages, then the committees from 1, then the rounds from 1, with no gaps.
    pub chunks: Vec<Chunk>,
}

impl Manifest {
    pub fn encode(&self) -> Bytes {
        let mut manifest = wire::Manifest {
            version: FORMAT,
            state: self.state.clone(),
            beacons_root: wire::copy(self.beacons_root),
            ..Default::default()
        };
        for chunk in &self.chunks {
            let hash = wire::copy(chunk.hash);
            match chunk.content {
                Content::Messages => manifest.message_chunks.push(hash),
                Content::Committee(_) => manifest.committee_chunks.push(hash),
                Content::Rounds { last, .. } => {
                    manifest.round_chunks.push(wire::RoundChunk { last_round: last, hash });
                }
            }
        }
        wire::encode(&manifest)
    }

    pub fn decode(bytes: &Bytes) -> Result<Self, WireError> {
        if bytes.len() > MAX_MANIFEST_BYTES {
            return Err(WireError::Field("metadata"));
        }
        let manifest: wire::Manifest = wire::decode_versioned(bytes)?;
        let mut chunks = Vec::new();
        let mut add = |content, hash: &Bytes| {
            chunks.push(Chunk { content, hash: wire::hash("chunks", hash)? });
            if chunks.len() > MAX_CHUNKS { Err(WireError::Field("chunks")) } else { Ok(()) }
        };
        for hash in &manifest.message_chunks {
            add(Content::Messages, hash)?;
        }
        for (number, hash) in (1..).zip(&manifest.committee_chunks) {
            add(Content::Committee(number), hash)?;
        }
        let mut before = 0;
        for &wire::RoundChunk { last_round: last, ref hash } in &manifest.round_chunks {
            if last <= before {
                return Err(WireError::Field("last_round"));
            }
            add(Content::Rounds { first: before + 1, last }, hash)?;
            before = last;
        }
        let beacons_root = wire::hash("beacons_root", &manifest.beacons_root)?;
        Ok(Self { state: manifest.state, beacons_root, chunks })
    }
}
