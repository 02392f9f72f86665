//! One chain hash, one history.
//!
//! If `data/` is lost, CometBFT and the app would make the same rounds again, with other values. So
//! the app records the latest set outside `data/`, before it decrypts its shares of that set. While
//! its store lacks that set it only follows: it votes for no block, deals and reveals nothing, and
//! serves no round that it has regained. A decided block that contradicts the record stops it.

mod served;
#[cfg(test)]
mod tests;

use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use parking_lot::Mutex;
use tracing::{error, info, warn};

pub use served::{OtherHistory, Served, Standing, WAY_OUT, WHICH_HISTORY};

use crate::{
    base::Round,
    client::api::{HistoryView, Mark},
    node::{
        chain::{Block, State},
        files::FileError,
        store::{Reader, StoreError},
    },
};

/// Keeps the record where the loss of the store does not reach it.
pub type Recorder = Box<dyn Fn(&Served) -> Result<(), FileError> + Send + Sync>;

#[derive(Debug, thiserror::Error)]
pub enum WitnessError {
    #[error(transparent)]
    Other(#[from] OtherHistory),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("cannot record the history that this node serves: {0}")]
    Record(#[from] FileError),
}

pub struct Witness {
    served: Mutex<Option<Served>>,
    /// [`Served::lost_from`], or 0, for readers that must not wait on the lock.
    lost_from: AtomicU64,
    refused_blocks: AtomicU64,
    recorder: Recorder,
}

impl Witness {
    /// Checks a store against the record. If there is no record, one is made from the store.
    pub fn new(
        served: Option<Served>,
        recorder: Recorder,
        state: &State,
        reader: &Reader,
    ) -> Result<Self, WitnessError> {
        let (lost_from, refused_blocks) = Default::default();
        let witness = Self { served: Mutex::new(served), lost_from, refused_blocks, recorder };
        witness.meet_store(state, reader, state.latest_round())?;
        if let Some(Served { latest: Mark { round, height, .. }, .. }) = witness.awaited() {
            warn!(
                round,
                height,
                "this home has served more of the chain than its store holds: it takes no part \
                 until it has replayed or synced up to that round"
            );
        }
        Ok(witness)
    }

    /// The first round that is not to be served, while the store is behind.
    pub fn lost_from(&self) -> Option<Round> {
        Some(self.lost_from.load(SeqCst)).filter(|&round| round > 0)
    }

    pub fn view(&self) -> HistoryView {
        let latest = self.served.lock().map(|served| served.latest);
        let refused_blocks = self.refused_blocks.load(SeqCst);
        HistoryView { latest, lost_from: self.lost_from(), refused_blocks }
    }

    /// How the chain would stand after `block`.
    pub fn check(&self, block: &Block) -> Result<Standing, OtherHistory> {
        let Some(served) = self.awaited() else { return Ok(Standing::Whole) };
        let (height, time) = (block.state.next_height(), block.time);
        let set = block.draft.set();
        let opened = set.map(|set| Mark { round: set.round(), set: set.hash(), height, time });
        served.check_block(height, opened)
    }

    /// Whether `block` may have this node's vote. Below the latest set, the true blocks were decided
    /// long ago, so one that still asks for votes is none of them.
    pub fn allows(&self, block: &Block) -> bool {
        let Some(Served { latest, .. }) = self.awaited() else { return true };
        if self.check(block) == Ok(Standing::Whole) {
            return true;
        }
        if (self.refused_blocks.fetch_add(1, SeqCst) + 1).is_power_of_two() {
            let (height, Mark { round, height: served, .. }) = (block.state.next_height(), latest);
            error!(
                "refused to help make another history: block {height} is proposed anew, and this \
                 home has served the chain up to round {round}, at height {served}. {WAY_OUT}"
            );
        }
        false
    }

    /// Notes a block that has passed [`Self::check`] and is committed, before anyone acts on it.
    pub fn note(&self, state: &State) -> Result<(), FileError> {
        let opened = state.open.last().filter(|open| open.height == state.height);
        let Some(latest) = opened.map(|open| Mark::of_open(state, open)) else { return Ok(()) };
        let before = *self.served.lock();
        match before {
            Some(Served { latest: awaited, .. }) if latest.round < awaited.round => Ok(()),
            _ => {
                let first_set = before.map_or(latest.set, |before| before.first_set);
                self.record(Served { first_set, latest, lost_from: None })
            }
        }
    }

    /// Looks at a whole store, at a start or after a restore. Its first `own` rounds are taken to be
    /// this node's own, unless they were lost before.
    pub fn meet_store(
        &self,
        state: &State,
        reader: &Reader,
        own: Round,
    ) -> Result<(), WitnessError> {
        let before = *self.served.lock();
        let now = match before {
            Some(served)
                if served.check_store::<WitnessError>(state, reader)? == Standing::Behind =>
            {
                let lost_from = served.lost_from.unwrap_or(Round::MAX).clamp(1, own + 1);
                Some(Served { lost_from: Some(lost_from), ..served })
            }
            _ => Served::of(state, reader)?,
        };
        Ok(now.map_or(Ok(()), |served| self.record(served))?)
    }

    /// Serves nothing until [`Self::meet_store`] has seen the store that is about to replace this one.
    pub fn doubt_store(&self) -> Result<(), FileError> {
        let before = *self.served.lock();
        before.map_or(Ok(()), |served| self.record(Served { lost_from: Some(1), ..served }))
    }

    fn awaited(&self) -> Option<Served> {
        self.served.lock().filter(|served| served.lost_from.is_some())
    }

    fn record(&self, served: Served) -> Result<(), FileError> {
        if *self.served.lock() != Some(served) {
            (self.recorder)(&served)?;
            *self.served.lock() = Some(served);
        }
        let was_behind = self.lost_from.swap(served.lost_from.unwrap_or(0), SeqCst) > 0;
        if was_behind && served.lost_from.is_none() {
            self.refused_blocks.store(0, SeqCst);
            info!(round = served.latest.round, "regained the history that this home has served");
        }
        Ok(())
    }
}
