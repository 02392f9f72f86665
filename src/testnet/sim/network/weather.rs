//! The weather: how badly the network, the machines and the faulty validators behave.

use bytes::Bytes;

use super::Network;
use crate::{
    protocol::Extension,
    testnet::sim::{
        checks::Checked,
        dice::{Dice, Percent},
    },
};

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
    /// A commit has only the votes that it needs, the faulty first, so some are never heard.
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

impl Network {
    /// Checks a message that leaves an honest node. The faulty hear it at once, if anyone does.
    pub(super) fn overhear(&mut self, node: usize, message: &Bytes) -> Checked {
        if !self.nodes[node].muted {
            self.overheard.push(message.clone());
        }
        self.ledger.check_sent(node, self.nodes[node].app.state().height, message)
    }

    pub(super) fn junk_transaction(&mut self) -> Option<Bytes> {
        self.dice.chance(self.weather.mischief).then(|| {
            self.tally.note("junk transactions");
            self.dice.junk(&self.replayable())
        })
    }

    pub(super) fn junk_extension(&mut self) -> Option<Bytes> {
        self.dice.chance(self.weather.mischief).then(|| {
            self.tally.note("junk extensions");
            self.dice.junk_extension(Extension::max_len(&self.state.committee), &self.replayable())
        })
    }

    /// Changes a faulty proposer's block. Some of the changes leave it valid.
    pub(super) fn mangle(&mut self, transactions: &mut Vec<Bytes>) {
        if !self.dice.chance(self.weather.mischief) {
            return;
        }
        self.tally.note("mangled proposals");
        self.dice.shuffle(transactions);
        match (self.dice.below(5), transactions.last().cloned()) {
            (0, Some(last)) => transactions.push(last),
            (1, Some(last)) => transactions[0] = self.dice.damage(&last).into(),
            (2 | 3, _) => transactions.truncate(self.dice.below(transactions.len() + 1)),
            _ => transactions.push(self.dice.junk(&self.replayable())),
        }
    }

    /// What the faulty can replay: the last two blocks, and what honest nodes sent lately.
    fn replayable(&self) -> Vec<Bytes> {
        let decided = self.blocks.values().rev().take(2).flat_map(|block| &block.transactions);
        let recent = self.overheard.iter().rev().take(4 * self.nodes.len());
        decided.chain(recent).cloned().collect()
    }
}
