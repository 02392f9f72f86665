//! Which blocks are kept, and at which heights snapshots are made.

use std::path::PathBuf;

use jiff::Timestamp;

use crate::node::{
    app::{State, genesis::EvidenceAge},
    store::{Store, StoreError},
};

/// The number of blocks after which a chain has its first snapshot.
const FIRST_SNAPSHOT: u64 = 8;

/// What a node keeps besides its state. The default is every block, and no snapshot.
#[derive(Clone, Debug, Default)]
pub struct Retention {
    /// CometBFT keeps at least this many blocks. Absent, it keeps them all.
    pub retain_blocks: Option<u64>,
    /// The folder for snapshots, and the number of blocks between them.
    pub snapshots: Option<(PathBuf, u64)>,
}

impl Retention {
    /// A chain that is younger than the interval has a snapshot each time that its age doubles.
    pub(super) fn is_snapshot_due(&self, state: &State) -> bool {
        let age = state.height + 1 - state.chain.initial_height;
        self.snapshots.as_ref().is_some_and(|&(_, interval)| {
            age.is_multiple_of(interval)
                || (FIRST_SNAPSHOT..interval).contains(&age) && age.is_power_of_two()
        })
    }

    /// The height below which no block is needed, or 0.
    ///
    /// A node that restores one of the last two snapshots needs the blocks after it. And CometBFT
    /// never frees the votes of a block that it prunes before the block's evidence has expired.
    pub(super) fn oldest_kept(
        &self,
        state: &State,
        evidence: EvidenceAge,
        store: &Store,
    ) -> Result<u64, StoreError> {
        let Some(window) = self.retain_blocks else { return Ok(0) };
        let snapshots = self.snapshots.as_ref().map_or(0, |(_, every)| every.saturating_mul(2));
        let by_count = state.height.saturating_sub(window.max(snapshots).max(evidence.blocks));
        if by_count == 0 {
            return Ok(0);
        }
        // The only block times that the app keeps are those of its beacons.
        let expiry = state.time.checked_sub(evidence.time).unwrap_or(Timestamp::MIN);
        let reader = store.read()?;
        let expired = reader.beacon(reader.rounds_before(expiry)?)?;
        Ok(by_count.min(expired.map_or(0, |beacon| beacon.height)))
    }
}
