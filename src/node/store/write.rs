//! Writing to the store.

use bytes::Bytes;
use redb::{Durability, ReadableTable, WriteTransaction};

use super::{
    CHECKPOINTS, CHECKPOINTS_KEPT, Checkpoint, FinishedRound, LEDGER, LOCAL, Ledger, MESSAGES,
    STATE, Store, StoreError, Update, VERSION, guarded,
    journal::{Entry, Journal},
    log, rows, sync,
};
use crate::base::{
    Hash,
    merkle::{self, Frontier},
    wire,
};

impl Store {
    pub(super) fn create_tables(&self) -> Result<(), StoreError> {
        self.write(|write| {
            write.open_table(LOCAL)?.insert("version", VERSION)?;
            write.open_table(STATE)?;
            write.open_table(MESSAGES)?;
            write.open_table(CHECKPOINTS)?;
            LEDGER.create(write)
        })
    }

    /// Writes a block's changes, all or none. When this returns they outlive a kill.
    pub fn commit(&self, update: &Update) -> Result<(), StoreError> {
        guarded(|| {
            let mut journal = self.journal.lock();
            let mut write = self.database().begin_write()?;
            let after = apply(&write, update)?;
            if journal.as_mut().map_or(Ok(false), |journal| journal.append(after, update))? {
                write.set_durability(Durability::None)?;
                return Ok(write.commit()?);
            }
            sync(write, journal.as_mut())
        })
    }

    /// How many of the latest blocks a power cut could lose. CometBFT must keep them.
    pub fn unsynced_blocks(&self) -> u64 {
        self.journal.lock().as_ref().map_or(0, Journal::blocks)
    }

    /// A number that is at least `floor`, and above any that this store has given before.
    ///
    /// It is no part of the chain's state. Attempt numbers start from it, and so rise across
    /// restarts even if the clock goes back.
    pub fn next_epoch(&self, floor: u64) -> Result<u64, StoreError> {
        self.write(|write| {
            let mut local = write.open_table(LOCAL)?;
            let next = local.get("epoch")?.map_or(0, |epoch| epoch.value().saturating_add(1));
            let epoch = floor.max(next);
            local.insert("epoch", epoch)?;
            Ok(epoch)
        })
    }
}

/// Applies the entries that follow on from what the store holds. Any other is in it already, or is
/// of a store that this one has replaced.
pub(super) fn replay(write: &WriteTransaction, entries: &[Entry]) -> Result<(), StoreError> {
    for (after, update) in entries {
        let latest = rows::last(&write.open_table(CHECKPOINTS)?)?.map(Checkpoint::from_row);
        if latest.transpose()?.map(|latest| latest.state_hash) == *after {
            apply(write, update)?;
        }
    }
    Ok(())
}

/// Gives the hash of the state that `update` follows.
pub(super) fn apply(write: &WriteTransaction, update: &Update) -> Result<Option<Hash>, StoreError> {
    write.open_table(STATE)?.insert((), &*update.state)?;
    keep_messages(write, &update.messages)?;
    for (number, record) in &update.committees {
        LEDGER.put_committee(write, *number, record)?;
    }
    let rounds = LEDGER.append_rounds(write, &update.rounds)?.leaves();

    let mut checkpoints = write.open_table(CHECKPOINTS)?;
    // Had damage hidden the last rounds, the new ones would now stand under their numbers.
    let before = rows::last(&checkpoints)?.map(Checkpoint::from_row).transpose()?;
    if before.is_some_and(|before| before.rounds + update.rounds.len() as u64 != rounds) {
        return Err(StoreError::damaged("its last rounds are lost"));
    }
    let (height, state_hash) = (update.height, Hash::of(&update.state));
    rows::put(&mut checkpoints, height, &Checkpoint { height, rounds, state_hash }.to_row())?;
    checkpoints.remove(height.saturating_sub(CHECKPOINTS_KEPT))?;
    Ok(before.map(|before| before.state_hash))
}

fn keep_messages(write: &WriteTransaction, kept: &[(Hash, Bytes)]) -> Result<(), StoreError> {
    let mut messages = write.open_table(MESSAGES)?;
    messages.retain(|stored, _| kept.iter().any(|(hash, _)| hash.0 == stored))?;
    for (hash, message) in kept {
        if messages.get(hash.0)?.is_none() {
            messages.insert(hash.0, &**message)?;
        }
    }
    Ok(())
}

impl Ledger {
    pub(super) fn create(&self, write: &WriteTransaction) -> Result<(), StoreError> {
        self.tables().into_iter().try_for_each(|table| Ok(write.open_table(table).map(drop)?))
    }

    pub(super) fn put_committee(
        &self,
        write: &WriteTransaction,
        number: u64,
        record: &[u8],
    ) -> Result<(), StoreError> {
        rows::put(&mut write.open_table(self.committees)?, number, record)
    }

    /// Appends rounds to their table and to the Merkle log, and gives the log's new right edge.
    pub(super) fn append_rounds(
        &self,
        write: &WriteTransaction,
        finished: &[FinishedRound],
    ) -> Result<Frontier, StoreError> {
        let mut rounds = write.open_table(self.rounds)?;
        let mut nodes = write.open_table(self.nodes)?;
        let held = rows::count(&rounds)?;
        let mut frontier = log::frontier(&nodes, 0..held)?;
        for (round, records) in (held + 1..).zip(finished) {
            rows::put(&mut rounds, round, &wire::encode(records))?;
            log::append(&mut nodes, &mut frontier, merkle::beacon_leaf(round, &records.beacon))?;
        }
        Ok(frontier)
    }
}
