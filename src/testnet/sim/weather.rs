//! How badly CometBFT, the network and the machines behave.

use super::dice::Percent;

/// The default is calm: every node is up, and every message is in time.
#[derive(Clone, Copy, Debug, Default)]
pub struct Weather {
    /// A proposal reaches nobody in time.
    pub lost_proposal: Percent,
    /// A validator misses a proposal, and so never calls ProcessProposal.
    pub missed_proposal: Percent,
    /// A validator misses the prevotes for a block, and precommits nil.
    pub nil_vote: Percent,
    /// A precommit comes after the decision, so its extension is never verified.
    pub late_vote: Percent,
    /// A node crashes before a call. It is five times as likely between FinalizeBlock and Commit.
    pub crash: Percent,
    /// A node is cut off for some blocks.
    pub outage: Percent,
    /// A node loses its store.
    pub lost_store: Percent,
    /// The mempool drops a transaction on its way to one node, delays it, or repeats it.
    pub drop: Percent,
    pub delay: Percent,
    pub repeat: Percent,
    /// `max_tx_bytes` is less than a block needs.
    pub small_block: Percent,
    /// A faulty validator also sends junk, replays old messages, or mangles its proposal.
    pub mischief: Percent,
    /// Only faulty validators' proposals are in time, until the timeouts have grown.
    pub slow: bool,
    /// A commit has just k votes, those of the faulty first. The same f are never heard.
    pub starved: bool,
    /// Faulty validators propose every block.
    pub captured: bool,
}

impl Weather {
    /// What is left once the network is timely. The faulty are as faulty as before.
    pub fn calmed(self) -> Self {
        let Self { mischief, starved, captured, .. } = self;
        Self { mischief, starved, captured, ..Self::default() }
    }
}
