//! Restoring a snapshot. Only the app hash is trusted: CometBFT's light client has verified it.
//!
//! The app hash vouches for the manifest's `State` record and root, and those for all the rest. The
//! chunks' hashes are only the word of whoever offers the snapshot. They tell whom to blame: a chunk
//! that does not match is its sender's lie, and one that matches and is false is the manifest's.

use std::sync::Arc;

use bytes::Bytes;
use tendermint_proto::v0_38::abci::{
    response_apply_snapshot_chunk::Result as Applied, response_offer_snapshot::Result as Offered, *,
};
use tracing::{info, warn};

use crate::{
    base::{
        Chain, Hash,
        merkle::{self, Frontier},
        wire::{self, Stage, WireError},
    },
    node::{
        app::{App, Failure, persist},
        chain::{EMPTY_HISTORY, extend_history},
        store::{
            FinishedRound, Store, StoreError, Update,
            snapshot::{Content, FORMAT, MAX_CHUNK_BYTES, Manifest},
        },
    },
};

/// The limit on a round's two records. With 256 validators they take under 4 kB. The number of
/// rounds is trusted, so this bounds the disk that a false snapshot can take.
const MAX_ROUND_BYTES: usize = 8 << 10;

/// How a snapshot is false.
#[derive(Debug, thiserror::Error)]
pub enum Lie {
    #[error(transparent)]
    Wire(#[from] WireError),
    #[error("its metadata does not match its hash, its height or its number of chunks")]
    Offer,
    #[error("its state is not the one that this chain's validators signed")]
    State,
    #[error("it holds more than its state has room for")]
    TooLarge,
    #[error("its {0} do not match its state")]
    Records(&'static str),
}

enum Stop {
    Lie(Lie),
    Store(StoreError),
}

impl<L: Into<Lie>> From<L> for Stop {
    fn from(lie: L) -> Self {
        Self::Lie(lie.into())
    }
}

/// A restore under way. It holds one chunk and the open rounds in memory, and the rest on disk.
pub struct Restore {
    manifest: Manifest,
    /// Trusted.
    state: wire::State,
    next_chunk: usize,
    messages: Vec<u8>,
    committees_hash: Hash,
    finishes_hash: Hash,
    beacons: Frontier,
}

impl App {
    /// A node that has a state takes a snapshot too: a kill can leave the app restored and
    /// CometBFT not. That state stays until the new one has passed every check.
    pub(in crate::node::app) fn begin_restore(
        &self,
        request: RequestOfferSnapshot,
    ) -> Result<ResponseOfferSnapshot, Failure> {
        let mut restore = self.0.sync.restore.lock();
        *restore = None;
        let snapshot = request.snapshot.unwrap_or_default();
        let Snapshot { height, format, chunks, .. } = snapshot;
        let result = match Restore::new(&self.genesis().chain, &snapshot, &request.app_hash) {
            _ if format != FORMAT => {
                warn!(
                    height,
                    "refused a snapshot of format version {format}: this release reads version {FORMAT}"
                );
                Offered::RejectFormat
            }
            Err(cause) => {
                warn!(height, %cause, "refused a snapshot");
                Offered::Reject
            }
            Ok(begun) => {
                info!(height, rounds = begun.state.rounds, chunks, "restoring a snapshot");
                self.store().clear_staged()?;
                *restore = Some(begun);
                Offered::Accept
            }
        };
        Ok(ResponseOfferSnapshot { result: result.into() })
    }

    pub(in crate::node::app) fn restore_chunk(
        &self,
        request: RequestApplySnapshotChunk,
    ) -> Result<ResponseApplySnapshotChunk, Failure> {
        let RequestApplySnapshotChunk { index, chunk, sender } = request;
        let answer = |result: Applied| ResponseApplySnapshotChunk {
            result: result.into(),
            ..Default::default()
        };
        let mut slot = self.0.sync.restore.lock();
        let Some(restore) = slot.as_mut() else { return Ok(answer(Applied::Abort)) };
        if index as usize != restore.next_chunk {
            return Ok(answer(Applied::RetrySnapshot));
        }
        if Hash::of(&chunk) != restore.manifest.chunks[restore.next_chunk].hash {
            warn!(index, sender, "a snapshot's chunk does not match its hash: asking another peer");
            let (refetch_chunks, reject_senders) = (vec![index], vec![sender]);
            let retry = answer(Applied::Retry);
            return Ok(ResponseApplySnapshotChunk { refetch_chunks, reject_senders, ..retry });
        }
        match restore.take(&self.genesis().chain, self.store(), &chunk) {
            Ok(None) => {}
            Ok(Some(update)) => {
                *slot = None;
                self.adopt(&update)?;
            }
            Err(Stop::Lie(cause)) => {
                warn!(height = restore.state.height, %cause, "refused a snapshot");
                *slot = None;
                self.store().clear_staged()?;
                return Ok(answer(Applied::RejectSnapshot));
            }
            Err(Stop::Store(error)) => return Err(error.into()),
        }
        Ok(answer(Applied::Accept))
    }

    fn adopt(&self, update: &Update) -> Result<(), Failure> {
        let mut pending = self.0.pending.lock();
        self.witness(|witness| witness.doubt_store())?;
        self.store().adopt_staged(update)?;
        let reader = self.store().read()?;
        let state = persist::load(&reader, self.genesis())?;
        self.witness(|witness| witness.meet_store(&state, &reader, 0))?;
        info!(height = state.height, rounds = state.latest_round(), "restored a snapshot");
        *pending = None;
        self.0.lineage.lock().clear();
        self.publish(Arc::new(state));
        Ok(())
    }
}

impl Restore {
    fn new(chain: &Chain, snapshot: &Snapshot, app_hash: &[u8]) -> Result<Self, Lie> {
        let manifest = Manifest::decode(&snapshot.metadata)?;
        // The chain hash is our own genesis's, so no other chain's state gets past this.
        let state_hash = Hash::of(&manifest.state);
        if merkle::app_hash(chain.hash(), manifest.beacons_root, state_hash).0 != app_hash {
            return Err(Lie::State);
        }
        let state: wire::State = wire::decode_versioned(&manifest.state)?;
        if snapshot.height != state.height
            || snapshot.chunks as usize != manifest.chunks.len()
            || snapshot.hash != Hash::of(&snapshot.metadata).as_ref()
        {
            return Err(Lie::Offer);
        }

        let (mut committees, mut rounds) = (0, 0);
        for chunk in &manifest.chunks {
            match chunk.content {
                Content::Messages => {}
                Content::Committee(number) => committees = number,
                Content::Rounds { last, .. } => rounds = last,
            }
        }
        if committees != state.committee + u64::from(state.change() != Stage::None) {
            return Err(Lie::Records("committees"));
        }
        if rounds != state.rounds {
            return Err(Lie::Records("beacons"));
        }
        Ok(Self {
            manifest,
            state,
            next_chunk: 0,
            messages: Vec::new(),
            committees_hash: EMPTY_HISTORY,
            finishes_hash: EMPTY_HISTORY,
            beacons: Frontier::default(),
        })
    }

    /// Takes the next chunk. After the last, it gives what completes the staged records.
    fn take(
        &mut self,
        chain: &Chain,
        store: &Store,
        chunk: &Bytes,
    ) -> Result<Option<Update>, Stop> {
        if chunk.len() > MAX_CHUNK_BYTES {
            return Err(Lie::TooLarge.into());
        }
        match self.manifest.chunks[self.next_chunk].content {
            Content::Messages => {
                // All of a round's messages fit in one block.
                let limit = self.state.open.len() as u64 * self.state.max_block_bytes;
                if (self.messages.len() + chunk.len()) as u64 > limit {
                    return Err(Lie::TooLarge.into());
                }
                self.messages.extend_from_slice(chunk);
            }
            Content::Committee(number) => {
                self.committees_hash = extend_history(&chain.id, self.committees_hash, chunk);
                store.stage_committee(number, chunk).map_err(Stop::Store)?;
            }
            Content::Rounds { first, last } => {
                let rounds = entries(chunk.clone(), last - first + 1, "beacons")?;
                let rounds: Vec<_> = rounds.iter().map(round).collect::<Result<_, _>>()?;
                for FinishedRound { finish, .. } in &rounds {
                    self.finishes_hash = extend_history(&chain.id, self.finishes_hash, finish);
                }
                self.beacons = store.stage_rounds(&rounds).map_err(Stop::Store)?;
            }
        }
        self.next_chunk += 1;
        let is_complete = self.next_chunk == self.manifest.chunks.len();
        Ok(is_complete.then(|| self.check()).transpose()?)
    }

    fn check(&mut self) -> Result<Update, Lie> {
        let state = &self.state;
        let open = state.open.iter();
        let named: Vec<_> =
            open.flat_map(|open| [&open.set].into_iter().chain(&open.reveals)).collect();
        let messages = std::mem::take(&mut self.messages).into();
        let messages = entries(messages, named.len() as u64, "open rounds")?.into_iter();
        let messages: Vec<_> = messages.map(|message| (Hash::of(&message), message)).collect();
        let checks = [
            (
                "open rounds",
                messages.iter().zip(named).all(|((hash, _), name)| name == hash.as_ref()),
            ),
            ("committees", state.committees_hash == self.committees_hash.as_ref()),
            ("beacons", self.manifest.beacons_root == self.beacons.root()),
            ("finishes", state.finishes_hash == self.finishes_hash.as_ref()),
        ];
        if let Some((records, _)) = checks.into_iter().find(|(_, matches)| !matches) {
            return Err(Lie::Records(records));
        }
        let record = self.manifest.state.clone();
        Ok(Update { height: state.height, state: record, messages, ..Update::default() })
    }
}

fn round(entry: &Bytes) -> Result<FinishedRound, Lie> {
    if entry.len() > MAX_ROUND_BYTES { Err(Lie::TooLarge) } else { Ok(wire::decode(entry)?) }
}

/// The entries of an `OpenMessages` or a `Rounds`, which must number `count`. They are counted as
/// they are read: decoded whole, two bytes of a lie would take thirty-two of memory.
fn entries(mut list: Bytes, count: u64, what: &'static str) -> Result<Vec<Bytes>, Lie> {
    /// Field 1, with a length.
    const TAG: u8 = 0x0a;
    let mut entries = Vec::new();
    while list.first() == Some(&TAG) && (entries.len() as u64) < count {
        list = list.slice(1..);
        let length = prost::decode_length_delimiter(&mut list).map_err(WireError::from)?;
        if length > list.len() {
            return Err(Lie::Records(what));
        }
        entries.push(list.split_to(length));
    }
    if list.is_empty() && entries.len() as u64 == count {
        Ok(entries)
    } else {
        Err(Lie::Records(what))
    }
}
