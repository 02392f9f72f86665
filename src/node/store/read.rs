//! Reading the store as it was at one moment.

use std::collections::BTreeMap;

use bytes::Bytes;
use jiff::Timestamp;
use redb::{ReadOnlyTable, ReadTransaction, ReadableTable};

use super::{
    CHECKPOINTS, FinishedRound, LEDGER, MESSAGES, STATE, StoreError, guarded, log,
    rows::{self, Rows},
};
use crate::base::{
    Beacon, Hash, Round,
    merkle::{Frontier, Sibling},
    wire,
};

/// What made the app hash at one height.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Checkpoint {
    pub height: u64,
    /// The number of finished rounds, which is the size of the Merkle log.
    pub rounds: u64,
    pub state_hash: Hash,
}

impl Checkpoint {
    pub(super) fn to_row(self) -> Vec<u8> {
        [&self.rounds.to_be_bytes()[..], &self.state_hash.0].concat()
    }

    pub(super) fn from_row((height, row): (u64, Bytes)) -> Result<Self, StoreError> {
        let (&rounds, hash) = row.split_first_chunk().unwrap_or((&[0; 8], &[]));
        let state_hash = wire::hash("checkpoint", hash).map_err(StoreError::damaged)?;
        Ok(Self { height, rounds: u64::from_be_bytes(rounds), state_hash })
    }
}

/// All that it gives has been checked against a hash or a [checksum](rows).
pub struct Reader {
    transaction: ReadTransaction,
}

impl Reader {
    pub(super) fn new(transaction: ReadTransaction) -> Self {
        Self { transaction }
    }

    /// The `State` record, unless no block has been committed.
    pub fn state(&self) -> Result<Option<Bytes>, StoreError> {
        let state = guarded(|| {
            Ok(self.transaction.open_table(STATE)?.get(())?.map(|state| wire::copy(state.value())))
        })?;
        let expected = self.latest_checkpoint()?.map(|checkpoint| checkpoint.state_hash);
        if state.as_deref().map(Hash::of) != expected {
            return Err(StoreError::damaged("the state does not match its hash"));
        }
        Ok(state)
    }

    /// The transactions of the open rounds, by their SHA-256.
    pub fn messages(&self) -> Result<BTreeMap<Hash, Bytes>, StoreError> {
        guarded(|| {
            let mut messages = BTreeMap::new();
            for row in self.transaction.open_table(MESSAGES)?.iter()? {
                let (hash, message) = row?;
                if Hash::of(message.value()).0 != hash.value() {
                    return Err(StoreError::damaged("a message does not match its hash"));
                }
                messages.insert(Hash(hash.value()), wire::copy(message.value()));
            }
            Ok(messages)
        })
    }

    /// The `Committee` record with this number.
    pub fn committee(&self, number: u64) -> Result<Option<Bytes>, StoreError> {
        self.with(LEDGER.committees, |table| {
            let exists = (1..=rows::count(table)?).contains(&number);
            exists.then(|| rows::require(table, number)).transpose()
        })
    }

    /// The number of finished rounds.
    pub fn rounds(&self) -> Result<u64, StoreError> {
        Ok(self.latest_checkpoint()?.map_or(0, |checkpoint| checkpoint.rounds))
    }

    /// The `Beacon` record of a finished round.
    pub fn record(&self, round: Round) -> Result<Option<Bytes>, StoreError> {
        Ok(self.round(round)?.map(|round| round.beacon))
    }

    /// The `Finish` record of a finished round.
    pub fn finish(&self, round: Round) -> Result<Option<Bytes>, StoreError> {
        Ok(self.round(round)?.map(|round| round.finish))
    }

    fn round(&self, round: Round) -> Result<Option<FinishedRound>, StoreError> {
        if !(1..=self.rounds()?).contains(&round) {
            return Ok(None);
        }
        Ok(self.rounds_within(round, round, 0)?.pop())
    }

    /// The finished rounds from `first` to `last`, or as many of them as fit in `bytes`, but never
    /// none.
    pub(super) fn rounds_within(
        &self,
        first: Round,
        last: Round,
        bytes: usize,
    ) -> Result<Vec<FinishedRound>, StoreError> {
        /// A tag and a length.
        const FRAMING: usize = 4;
        self.with(LEDGER.rounds, |table| {
            let (mut rounds, mut total) = (Vec::new(), 0);
            for round in first..=last {
                let row = rows::require(table, round)?;
                total += row.len() + FRAMING;
                if total > bytes && round > first {
                    break;
                }
                rounds.push(prost::Message::decode(row).map_err(StoreError::damaged)?);
            }
            Ok(rounds)
        })
    }

    pub fn beacon(&self, round: Round) -> Result<Option<Beacon>, StoreError> {
        let record = self.record(round)?;
        record.map(|record| Beacon::decode(&record).map_err(StoreError::damaged)).transpose()
    }

    /// The beacons of the finished rounds from `first` to `last`, or of as many as fit in `bytes`.
    pub fn beacons_within(
        &self,
        first: Round,
        last: Round,
        bytes: usize,
    ) -> Result<Vec<Beacon>, StoreError> {
        let rounds = self.rounds_within(first, last, bytes)?.into_iter();
        rounds.map(|round| Beacon::decode(&round.beacon).map_err(StoreError::damaged)).collect()
    }

    /// The first finished round whose time is at or after `time`. Times rise with rounds.
    pub fn first_at_or_after(&self, time: Timestamp) -> Result<Option<Beacon>, StoreError> {
        self.beacon(self.rounds_before(time)? + 1)
    }

    /// The number of finished rounds whose time is before `time`.
    pub fn rounds_before(&self, time: Timestamp) -> Result<u64, StoreError> {
        let (mut low, mut high) = (1, self.rounds()? + 1);
        while low < high {
            let middle = low.midpoint(high);
            if self.beacon(middle)?.is_some_and(|beacon| beacon.time < time) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        Ok(low - 1)
    }

    /// The right edge of the Merkle log when it had `rounds` leaves.
    pub fn frontier(&self, rounds: u64) -> Result<Frontier, StoreError> {
        self.with(LEDGER.nodes, |nodes| log::frontier(nodes, 0..rounds))
    }

    /// The Merkle path of a round in `1..=rounds`, when the log had `rounds` leaves.
    pub fn path(&self, round: Round, rounds: u64) -> Result<Vec<Sibling>, StoreError> {
        self.with(LEDGER.nodes, |nodes| log::path(nodes, round - 1, rounds))
    }

    /// The checkpoint of one of the [latest heights](super::CHECKPOINTS_KEPT).
    pub fn checkpoint(&self, height: u64) -> Result<Option<Checkpoint>, StoreError> {
        let row = self.with(CHECKPOINTS, |table| rows::get(table, height))?;
        row.map(|row| Checkpoint::from_row((height, row))).transpose()
    }

    pub fn latest_checkpoint(&self) -> Result<Option<Checkpoint>, StoreError> {
        self.with(CHECKPOINTS, rows::last)?.map(Checkpoint::from_row).transpose()
    }

    fn with<T>(
        &self,
        table: Rows,
        read: impl FnOnce(&ReadOnlyTable<u64, &'static [u8]>) -> Result<T, StoreError>,
    ) -> Result<T, StoreError> {
        guarded(|| read(&self.transaction.open_table(table)?))
    }
}
