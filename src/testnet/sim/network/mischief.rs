//! What any faulty validator may add to its own kind of fault: junk, replays and mangled blocks.

use bytes::Bytes;

use super::Network;
use crate::{
    protocol::Extension,
    testnet::sim::{checks::Checked, dice::Dice},
};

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
            self.junk()
        })
    }

    pub(super) fn junk_extension(&mut self) -> Option<Bytes> {
        self.dice.chance(self.weather.mischief).then(|| {
            self.tally.note("junk extensions");
            match self.dice.below(4) {
                0 => vec![0xff; Extension::max_len(&self.state.committee) + 1].into(),
                1 => self.junk(),
                _ => Extension((0..=self.dice.below(4)).map(|_| self.junk()).collect()).encode(),
            }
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
            _ => transactions.push(self.junk()),
        }
    }

    /// Random bytes, or something that an honest node said or a block held, whole or damaged.
    fn junk(&mut self) -> Bytes {
        let decided = self.blocks.values().rev().take(2).flat_map(|block| &block.transactions);
        let recent = self.overheard.iter().rev().take(4 * self.nodes.len());
        let known: Vec<_> = decided.chain(recent).cloned().collect();
        if known.is_empty() || self.dice.chance(20) {
            let len = self.dice.below(300);
            return self.dice.bytes(len).into();
        }
        let message = self.dice.pick(&known);
        if self.dice.chance(50) { message } else { self.dice.damage(&message).into() }
    }
}
