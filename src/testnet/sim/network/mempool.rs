//! CometBFT's mempools, and the gossip between them.

use std::time::Duration;

use bytes::Bytes;
use jiff::Timestamp;
use tendermint_abci::Application;
use tendermint_proto::v0_38::abci::{CheckTxType, RequestCheckTx};

use super::{Network, node::call};
use crate::{
    base::Hash,
    node::app::Replica,
    testnet::sim::{checks::Checked, dice::Dice},
};

const MAX_DELAY_MILLISECONDS: usize = 4000;

/// A transaction on its way to one node.
pub struct Parcel {
    to: usize,
    /// The count of that node's restarts when this was sent. A restart ends its connections.
    restarts: u64,
    transaction: Bytes,
    due: Timestamp,
    /// Whether it comes again after the mempool's cache has let go of it.
    is_repeat: bool,
}

impl Network {
    /// Has every node send what is due, and delivers all that has arrived.
    pub(super) fn gossip(&mut self) -> Checked {
        for node in self.present() {
            self.send(node)?;
        }
        self.deliver()
    }

    /// Gives a node's outbox to its CometBFT.
    pub(super) fn send(&mut self, node: usize) -> Checked {
        if self.nodes[node].muted {
            return Ok(());
        }
        self.maybe_crash(node, 1)?;
        let mut outbox = call!(self.nodes[node], outbox());
        if self.nodes[node].is_honest() {
            outbox.iter().try_for_each(|message| self.overhear(node, message))?;
        } else {
            outbox.extend(self.junk_transaction());
        }
        outbox.iter().for_each(|transaction| self.submit(node, transaction));
        Ok(())
    }

    /// Offers a transaction to one mempool, which tells its peers if it takes it.
    pub fn submit(&mut self, node: usize, transaction: &Bytes) {
        if self.check_tx(node, transaction) {
            self.tally.note("transactions gossiped");
            let peers = self.present().into_iter().filter(|&peer| peer != node);
            peers.for_each(|peer| self.post(peer, transaction));
        }
    }

    /// Sends a node everything in its peers' mempools, as they do on a new connection. What was in
    /// flight on the old connection is lost. If it were kept, each crash would cause more
    /// deliveries, and those more crashes, without end.
    pub(super) fn reconnect(&mut self, node: usize) {
        self.in_flight.retain(|parcel| parcel.to != node);
        let held = self.present().into_iter().flat_map(|peer| self.nodes[peer].mempool.clone());
        let mut held: Vec<_> = held.collect();
        held.sort();
        held.dedup();
        held.iter().for_each(|transaction| self.post(node, transaction));
    }

    fn post(&mut self, to: usize, transaction: &Bytes) {
        self.work += 1;
        if self.dice.chance(self.weather.drop) {
            return self.tally.note("transactions dropped");
        }
        let copies = 1 + usize::from(self.dice.chance(self.weather.repeat));
        for is_repeat in [false, true].into_iter().take(copies) {
            let mut due = self.clock.now();
            if is_repeat || self.dice.chance(self.weather.delay) {
                self.tally.note(if is_repeat {
                    "transactions repeated"
                } else {
                    "transactions delayed"
                });
                due += Duration::from_millis(self.dice.below(MAX_DELAY_MILLISECONDS) as u64);
            }
            let (restarts, transaction) = (self.nodes[to].restarts, transaction.clone());
            self.in_flight.push(Parcel { to, restarts, transaction, due, is_repeat });
        }
    }

    /// Delivers what is due, in any order.
    pub(super) fn deliver(&mut self) -> Checked {
        let now = self.clock.now();
        let mut due: Vec<_> = self.in_flight.extract_if(.., |parcel| parcel.due <= now).collect();
        self.dice.shuffle(&mut due);
        for Parcel { to, restarts, transaction, is_repeat, .. } in due {
            let is_connected = self.is_present(to) && self.nodes[to].restarts == restarts;
            if is_connected && !self.maybe_crash(to, 1)? {
                if is_repeat {
                    self.nodes[to].cache.remove(&Hash::of(&transaction));
                }
                self.check_tx(to, &transaction);
            }
        }
        Ok(())
    }

    fn check_tx(&mut self, node: usize, transaction: &Bytes) -> bool {
        let (node, hash) = (&mut self.nodes[node], Hash::of(transaction));
        let request = RequestCheckTx { tx: transaction.clone(), r#type: CheckTxType::New.into() };
        let is_taken = !node.cache.contains(&hash) && call!(node, check_tx(request)).code == 0;
        if is_taken {
            node.cache.insert(hash);
            node.mempool.push(transaction.clone());
        }
        is_taken
    }

    /// Takes a committed block's transactions out of a node's mempool, and rechecks the rest.
    pub(super) fn recheck(&mut self, node: usize, height: u64) {
        let super::Node { app, mempool, cache, .. } = &mut self.nodes[node];
        mempool.retain(|transaction| {
            let request =
                RequestCheckTx { tx: transaction.clone(), r#type: CheckTxType::Recheck.into() };
            if self.blocks[&height].transactions.contains(transaction) {
                return false;
            }
            let stays = app.check_tx(request).code == 0;
            if !stays {
                cache.remove(&Hash::of(transaction));
            }
            stays
        });
    }
}
