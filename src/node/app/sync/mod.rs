//! Which blocks the node keeps, and state sync: making snapshots, and restoring one.

mod restore;
mod retention;
#[cfg(test)]
mod tests;

use std::{
    collections::BTreeMap,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    thread::{self, JoinHandle},
    time::Duration,
};

use parking_lot::Mutex;
use tendermint_proto::v0_38::abci::*;
use tracing::{debug, warn};

pub use retention::Retention;

use super::{App, Failure, State};
use crate::{
    base::{Hash, wire},
    node::store::{
        StoreError,
        snapshot::{FORMAT, Manifest, Shelf, Subject},
    },
};

/// Blocks between prunings. Each costs CometBFT writes to disk, and the app a search.
const PRUNE_EVERY: u64 = 10;

/// How long the blocks after a snapshot are kept once a peer has fetched a chunk of it.
///
/// That peer needs those blocks next, and waits for ever if they are gone. It may be slow to ask:
/// it has to finish the restore, and CometBFT v0.38 then idles for ten seconds. A peer cannot stop
/// pruning for good, since the snapshot itself is deleted on schedule.
const RESTORE_GRACE: Duration = Duration::from_mins(10);

pub struct Syncer {
    retention: Retention,
    shelf: Option<Shelf>,
    /// The thread that makes, or made, the latest snapshot.
    maker: Mutex<Option<JoinHandle<()>>>,
    stopping: Arc<AtomicBool>,
    restore: Mutex<Option<restore::Restore>>,
    /// When a chunk was last served, by the height of its snapshot.
    served: Mutex<BTreeMap<u64, Duration>>,
}

impl Syncer {
    pub fn new(retention: Retention) -> Self {
        let shelf = retention.snapshots.as_ref().map(|(folder, _)| Shelf::new(folder.clone()));
        let (maker, stopping, restore, served) = Default::default();
        Self { retention, shelf, maker, stopping, restore, served }
    }

    fn wait(&self) {
        let maker = self.maker.lock().take();
        // A panic there has been printed, and has cost one snapshot.
        let _ = maker.map(JoinHandle::join);
    }
}

impl Drop for Syncer {
    /// The maker holds the store open.
    fn drop(&mut self) {
        self.stopping.store(true, Ordering::Relaxed);
        self.wait();
    }
}

impl App {
    /// Starts a snapshot if one is due. Gives the lowest height that CometBFT must keep, or 0 to
    /// prune nothing now.
    pub(super) fn after_commit(&self, state: &State) -> Result<u64, Failure> {
        if self.0.sync.retention.is_snapshot_due(state) {
            self.start_snapshot(state, self.oldest_kept(state)?);
        }
        if !state.height.is_multiple_of(PRUNE_EVERY) {
            return Ok(0);
        }
        let (mut served, now) = (self.0.sync.served.lock(), (self.0.clock)());
        served.retain(|_, then| now < *then + RESTORE_GRACE);
        let being_restored = served.keys().next().copied().unwrap_or(u64::MAX);
        let on_disk = state.height.saturating_sub(self.store().unsynced_blocks());
        Ok(self.oldest_kept(state)?.min(on_disk).min(being_restored))
    }

    /// Waits until the snapshot that the last Commit may have started is complete.
    pub fn wait_for_snapshot(&self) {
        self.0.sync.wait();
    }

    /// The heights of the snapshots that this node offers, newest first.
    pub fn snapshot_heights(&self) -> Result<Vec<u64>, StoreError> {
        Ok(self.offered()?.map(|(height, _)| height).collect())
    }

    pub(super) fn snapshots(&self) -> ResponseListSnapshots {
        let describe = |(height, manifest): (u64, Manifest)| {
            let (chunks, metadata) = (manifest.chunks.len() as u32, manifest.encode());
            let hash = wire::copy(Hash::of(&metadata));
            Snapshot { height, format: FORMAT, chunks, hash, metadata }
        };
        let offered = self.offered().inspect_err(|cause| warn!(%cause, "cannot offer snapshots"));
        ResponseListSnapshots { snapshots: offered.into_iter().flatten().map(describe).collect() }
    }

    /// CometBFT takes an empty chunk for a missing one, and its peer then asks another node.
    pub(super) fn snapshot_chunk(
        &self,
        request: &RequestLoadSnapshotChunk,
    ) -> ResponseLoadSnapshotChunk {
        let &RequestLoadSnapshotChunk { height, format, chunk: index } = request;
        let load = |shelf: &Shelf| {
            let chunk = shelf.chunk(self.store(), height, index as usize);
            if let Err(cause) = &chunk {
                // A peer can ask for anything, so only this node's own trouble is worth a warning.
                match cause.is_damage() {
                    true => warn!(height, index, %cause, "cannot serve a snapshot"),
                    false => debug!(height, index, %cause, "cannot serve a snapshot"),
                }
            }
            let chunk = chunk.ok()?;
            self.0.sync.served.lock().insert(height, (self.0.clock)());
            Some(chunk)
        };
        let shelf = self.0.sync.shelf.as_ref().filter(|_| format == FORMAT && self.takes_part());
        ResponseLoadSnapshotChunk { chunk: shelf.and_then(load).unwrap_or_default() }
    }

    /// A snapshot is of use only with the blocks from its height on. A store that may be of
    /// another history offers none.
    fn offered(&self) -> Result<impl Iterator<Item = (u64, Manifest)>, StoreError> {
        let state = self.state();
        let kept = self.oldest_kept(&state)?..=state.height;
        let shelved = self.0.sync.shelf.iter().filter(|_| self.takes_part()).flat_map(|shelf| {
            let heights = shelf.heights().into_iter();
            heights.filter_map(|height| Some((height, shelf.manifest(height).ok()?)))
        });
        Ok(shelved.filter(move |(height, _)| kept.contains(height)))
    }

    fn oldest_kept(&self, state: &State) -> Result<u64, StoreError> {
        self.0.sync.retention.oldest_kept(state, self.genesis().evidence_age, self.store())
    }

    /// A snapshot that cannot be made stops nothing: the chain does not depend on it.
    fn start_snapshot(&self, state: &State, oldest_kept: u64) {
        let (Syncer { shelf, maker, stopping, .. }, height) = (&self.0.sync, state.height);
        let Some(shelf) = shelf.clone() else { return };
        let mut maker = maker.lock();
        if maker.as_ref().is_some_and(|maker| !maker.is_finished()) {
            return debug!(height, "skipped a snapshot: the last is still being made");
        }
        let (store, stopping) = (Arc::clone(self.store()), Arc::clone(stopping));
        let subject = subject(state);
        let make = move || {
            let added = shelf.add(&store, subject, || stopping.load(Ordering::Relaxed));
            match added.and(shelf.delete_below(oldest_kept)) {
                Ok(()) => debug!(height, "made a snapshot"),
                Err(cause) => warn!(height, %cause, "could not make a snapshot"),
            }
        };
        let spawned = thread::Builder::new().name("snapshot".to_owned()).spawn(make);
        *maker =
            spawned.inspect_err(|cause| warn!(height, %cause, "could not make a snapshot")).ok();
    }
}

fn subject(state: &State) -> Subject {
    Subject {
        height: state.height,
        state: state.encode(),
        beacons_root: state.beacons.root(),
        messages: state.messages().into_iter().map(|(_, message)| message).collect(),
        committees: state.next_committee().number(),
        rounds: state.latest_round(),
    }
}
