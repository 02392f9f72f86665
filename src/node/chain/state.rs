//! The committed state: all that decides what the next block may hold.

use std::{ops::Deref, sync::Arc};

use jiff::Timestamp;

use super::{BlockLimits, CommitteeRecord};
use crate::{
    base::{
        Chain, ChainId, Hash,
        hash::{Domain, Transcript},
        merkle::Frontier,
    },
    machine::{Needs, OpenRound, Rounds},
    protocol::{Committee, StandaloneCommittee},
};

/// The state after a block. Its large parts are shared, so a clone is cheap.
#[derive(Clone, Debug)]
pub struct State {
    pub chain: Chain,
    pub limits: BlockLimits,
    /// 0 before the first block.
    pub height: u64,
    pub time: Timestamp,
    pub committee: Arc<StandaloneCommittee>,
    pub change: Option<WaitingChange>,
    /// The right edge of the Merkle log of finished rounds.
    pub beacons: Frontier,
    pub rounds: Rounds,
    /// For each open round, the time of the block that held its set.
    pub set_times: Vec<Timestamp>,
    /// Blocks in a row that made no progress.
    pub idle_blocks: u64,
    /// Whether the block could have held a set, and did not.
    pub set_overdue: bool,
    /// Running hashes of the `Committee` and `Finish` records, by which a snapshot is checked.
    pub committees_hash: Hash,
    pub finishes_hash: Hash,
}

/// An approved change of committee that is not yet in force.
#[derive(Clone, Debug)]
pub struct WaitingChange {
    pub committee: Arc<StandaloneCommittee>,
    /// Whether CometBFT has the update. The new committee then takes over after one more block.
    pub handed_over: bool,
}

/// Where every running hash starts.
pub const EMPTY_HISTORY: Hash = Hash([0; 32]);

/// A running hash, extended by one record.
pub fn extend_history(chain_id: &ChainId, history: Hash, record: &[u8]) -> Hash {
    Transcript::of_chain(Domain::History, chain_id).bytes(history).bytes(record).finish()
}

impl State {
    /// The state before the first block.
    pub fn new(chain: Chain, limits: BlockLimits, committee: Arc<StandaloneCommittee>) -> Self {
        let record = CommitteeRecord::first(Arc::clone(&committee)).encode();
        Self {
            limits,
            height: 0,
            time: chain.genesis_time,
            committee,
            change: None,
            beacons: Frontier::default(),
            rounds: Rounds::new(chain.hash()),
            set_times: Vec::new(),
            idle_blocks: 0,
            set_overdue: false,
            committees_hash: extend_history(&chain.id, EMPTY_HISTORY, &record),
            finishes_hash: EMPTY_HISTORY,
            chain,
        }
    }

    pub fn next_height(&self) -> u64 {
        (self.height + 1).max(self.chain.initial_height)
    }

    /// The time of the block that held the set of one of this state's open rounds.
    pub fn set_time(&self, open: &OpenRound) -> Timestamp {
        self.set_times[(open.round() - self.latest_round() - 1) as usize]
    }

    /// The committee that will deal the next set: the waiting one, if there is one.
    pub fn next_committee(&self) -> &Arc<StandaloneCommittee> {
        self.change.as_ref().map_or(&self.committee, |change| &change.committee)
    }

    /// The committee whose members deal now. None does while a change waits.
    pub fn dealers(&self) -> Option<&Arc<StandaloneCommittee>> {
        self.change.is_none().then_some(&self.committee)
    }

    pub fn needs(&self) -> Needs {
        Needs {
            rounds: self.rounds.clone(),
            dealers: vec![Arc::<Committee>::clone(self.next_committee())],
        }
    }
}

/// A state is the rounds, with what a chain of their own adds to them.
impl Deref for State {
    type Target = Rounds;

    fn deref(&self) -> &Rounds {
        &self.rounds
    }
}
