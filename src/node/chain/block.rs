//! What a block may hold. [`Block::add`] decides it for a proposer, a voter and a decided block
//! alike, from the committed state alone.

use std::sync::Arc;

use bytes::Bytes;
use jiff::Timestamp;

use super::{CommitteeRecord, State, Waiting};
use crate::{
    machine::{Draft, Invalid, MAX_MESSAGE_BYTES, decode},
    protocol::{Change, STALL_BLOCKS, Transaction},
};

/// The valid part of a block, built on a committed state.
#[derive(Debug)]
pub struct Block {
    pub state: Arc<State>,
    pub time: Timestamp,
    pub draft: Draft,
    pub(super) change: Option<CommitteeRecord>,
    /// Whether it holds anything at all.
    progress: bool,
}

/// What to do on meeting an invalid transaction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OnInvalid {
    /// The block will be rejected, so the rest of it is not worth the work.
    Stop,
    Skip,
}

impl Block {
    fn new(state: Arc<State>, time: Timestamp) -> Self {
        Self { draft: Draft::new(&state.rounds), state, time, change: None, progress: false }
    }

    /// The valid part of a block, and the position and fault of each transaction left out of it.
    pub fn judge(
        state: Arc<State>,
        time: Timestamp,
        transactions: &[Bytes],
        on_invalid: OnInvalid,
        waiting: &Waiting,
    ) -> (Self, Vec<(usize, Invalid)>) {
        let limit = Transaction::max_set_len(&state.committee).max(MAX_MESSAGE_BYTES);
        let mut block = Self::new(state, time);
        let of_kind = |sets| {
            let indexed = transactions.iter().enumerate();
            indexed.filter(move |(_, bytes)| Transaction::is_set(bytes) == sets)
        };
        // A proposer puts its REVEALs first. To stop at anything else bounds the decoding of junk.
        let reveals =
            of_kind(false).map_while(|(_, bytes)| match decode(bytes, MAX_MESSAGE_BYTES) {
                Ok(Transaction::Reveal(reveal)) => Some(reveal),
                _ => None,
            });
        block.draft.check_ahead(reveals, &waiting.pool);
        let faults = of_kind(false).chain(of_kind(true)).filter_map(|(index, bytes)| {
            let added = decode(bytes, limit).and_then(|tx| block.add(tx, bytes.clone(), waiting));
            added.err().map(|fault| (index, fault))
        });
        let faults = match on_invalid {
            OnInvalid::Stop => faults.take(1).collect(),
            OnInvalid::Skip => faults.collect(),
        };
        (block, faults)
    }

    /// Takes in a transaction and its encoding, or leaves the block as it was.
    ///
    /// Whether a set is valid depends on the rest of the block, so sets are added last.
    fn add(
        &mut self,
        transaction: Transaction,
        bytes: Bytes,
        waiting: &Waiting,
    ) -> Result<(), Invalid> {
        match transaction {
            Transaction::Reveal(reveal) => self.draft.add_reveal(reveal, bytes, &waiting.pool),
            Transaction::Change(change) => self.add_change(change, waiting),
            Transaction::Set(generated) => {
                self.check_room_for_set()?;
                self.draft.add_set(&self.state.committee, generated, bytes, &waiting.pool)
            }
            Transaction::Generated(_) => Err(Invalid::LoneGenerated),
        }?;
        self.progress = true;
        Ok(())
    }

    /// Whether a set could be added now.
    pub(super) fn check_room_for_set(&self) -> Result<(), Invalid> {
        if self.state.change.is_some() || self.change.is_some() {
            return Err(Invalid::ChangeWaiting);
        }
        self.draft.check_room_for_set()
    }

    /// Whether the block makes no progress. A handover's last block counts as progress.
    pub(super) fn is_idle(&self) -> bool {
        !self.progress && !self.state.change.as_ref().is_some_and(|change| change.handed_over)
    }

    /// Whether it deserves no vote, valid though it is: see [`STALL_BLOCKS`].
    pub fn prolongs_a_stall(&self) -> bool {
        self.is_idle() && self.state.idle_blocks >= STALL_BLOCKS
    }

    fn add_change(&mut self, change: Change, waiting: &Waiting) -> Result<(), Invalid> {
        if self.change.is_some() {
            return Err(Invalid::ChangeWaiting);
        }
        let committee = waiting.check_change(&self.state, &change, self.time)?;
        let (expiry, approvals) = (Some(change.terms.expiry), change.approvals);
        self.change = Some(CommitteeRecord { committee, expiry, approvals });
        Ok(())
    }
}
