//! The JSON that queries answer with, and the codes with which they refuse.

mod views;

use std::time::Duration;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

pub use views::{CommitteeView, HistoryView, Mark, MemberView};

use crate::base::{Hash, Round, Seat};

/// Why a query has no answer. The number is the ABCI response's `code`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum QueryCode {
    /// The path or the data makes no sense.
    BadRequest = 1,
    /// The round or the committee does not exist yet. Ask again later.
    NotYet = 2,
    /// The height that was asked for is not kept.
    HeightUnavailable = 3,
    /// The node could not read its own store.
    Internal = 4,
    /// The round has finished, and can be proved once the next block is signed.
    NotSigned = 5,
}

/// The three ways to ask for a round. It is displayed as the end of a query's or a route's path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Which {
    Latest,
    Round(Round),
    /// The first round whose time is at or after this.
    After(Timestamp),
}

impl std::fmt::Display for Which {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Latest => f.write_str("latest"),
            Self::Round(round) => write!(f, "{round}"),
            Self::After(time) => write!(f, "after/{time}"),
        }
    }
}

/// How the answer to a request for a proof may differ from one whole proof. A node that does not
/// know these options gives a whole proof, which is also a good answer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Scope {
    /// With [`Which::Round`], the most rounds to prove from that one on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub limit: Option<u64>,
    /// The hash of a committee that the asker has checked, so that it needs none before it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub known: Option<Hash>,
}

/// The answer to `/status`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Status {
    pub chain_id: String,
    pub chain_hash: Hash,
    pub genesis_time: Timestamp,
    /// The last committed block, or 0 before the first.
    pub height: u64,
    /// That block's time.
    pub time: Timestamp,
    /// The last finished round, or 0 before the first.
    pub latest_round: Round,
    /// That round's time.
    pub latest_time: Option<Timestamp>,
    /// The median time between the last few rounds, in milliseconds.
    pub period_ms: Option<u64>,
    /// The number of the committee in force.
    pub committee: u64,
    /// The number of an approved committee that has yet to take over.
    pub waiting_committee: Option<u64>,
    /// Blocks in a row that held no set, REVEAL or change.
    pub idle_blocks: u64,
    pub open_rounds: Vec<OpenRound>,
    /// A node older than 0.2.0 does not send this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub progress: Option<Progress>,
}

/// What a node knows of the present, by a monotonic clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Progress {
    /// Counted on from the last blocks that the node saw being decided. It is unknown until the
    /// node has seen three since it started.
    pub chain_time: Option<Timestamp>,
}

impl Status {
    /// The chain's time now, if the node knows it. The asker's `wall` clock stands in for it only
    /// with a node that sends no [`Progress`].
    pub fn chain_time(&self, wall: Timestamp) -> Option<Timestamp> {
        self.progress.map_or(Some(wall), |progress| progress.chain_time)
    }

    /// The age of the latest round, or of the genesis before the first round. While the chain's
    /// time is unknown, this is only a guess from the `wall` clock.
    pub fn age(&self, wall: Timestamp) -> Duration {
        let latest = self.latest_time.unwrap_or(self.genesis_time);
        self.chain_time(wall).unwrap_or(wall).duration_since(latest).try_into().unwrap_or_default()
    }

    /// Whether the node lacks a round that is known to be recent: at most ten periods old, or ten
    /// seconds. Either the beacon has stalled, or this node is behind.
    pub fn is_stale(&self, wall: Timestamp) -> bool {
        let period = Duration::from_millis(self.period_ms.unwrap_or(0)).max(Duration::from_secs(1));
        self.latest_round == 0
            || self.chain_time(wall).is_none()
            || self.age(wall) > period.saturating_mul(10)
    }
}

/// A round whose set is decided and whose beacon is not yet made.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct OpenRound {
    pub round: Round,
    /// The height of the block that held its set.
    pub height: u64,
    pub dealers: Vec<Seat>,
    /// The seats whose REVEAL the chain has recorded.
    pub revealed: Vec<Seat>,
    /// All other seats.
    pub missing: Vec<Seat>,
}

/// The answer to `/finish/ROUND`: how a round ended. No proof covers it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Finish {
    pub round: Round,
    /// The height of the block that finished the round.
    pub height: u64,
    /// The k seats whose REVEALs were used.
    pub revealers: Vec<Seat>,
}
