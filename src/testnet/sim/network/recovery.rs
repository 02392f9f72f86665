//! Crashes and outages, and the ways back from them: the handshake, replay, block sync and state sync.

use tendermint_abci::Application;
use tendermint_proto::v0_38::abci::{
    response_apply_snapshot_chunk::Result as Applied, response_offer_snapshot::Result as Offered, *,
};

use super::{Network, node::stopped};
use crate::testnet::sim::{
    checks::{Checked, Violation, ensure},
    dice::{Dice, Percent},
};

/// The most blocks for which a node is cut off.
const MAX_OUTAGE: usize = 5;

/// How often a snapshot's chunk is damaged on its way, and how often the node crashes before one.
const DAMAGE: Percent = 15;
const CRASH: Percent = 5;

impl Network {
    /// May crash and restart a node, at `odds` times the weather's rate, and returns whether it did.
    /// This comes before each call to an app, so it also counts the run's work.
    pub(super) fn maybe_crash(&mut self, node: usize, odds: usize) -> Checked<bool> {
        self.work += 1;
        ensure(self.work <= self.most_work, Violation::Overwork(self.most_work))?;
        if !self.dice.chance(odds * self.weather.crash) {
            return Ok(false);
        }
        let crashed = &mut self.nodes[node];
        let height = crashed.app.state().height;
        // CometBFT ends when the app does, but not the other way round.
        if self.dice.chance(30) {
            self.tally.note("crashes of CometBFT alone");
            crashed.app.restart_resends();
        } else {
            self.tally.note("crashes of the app");
            crashed.restart()?;
        }
        self.restart_cometbft(node);
        self.check_info(node, height)?;
        self.handshake(node)?;
        Ok(true)
    }

    fn restart_cometbft(&mut self, node: usize) {
        self.nodes[node].mempool.clear();
        self.nodes[node].cache.clear();
        self.nodes[node].restarts += 1;
        self.reconnect(node);
    }

    /// InitChain comes whenever the app has committed nothing.
    pub(super) fn handshake(&mut self, node: usize) -> Checked {
        let node = &self.nodes[node];
        if node.app.info(RequestInfo::default()).last_block_height == 0 {
            node.app.init_chain(node.machine.genesis.to_request());
            self.tally.note("InitChain");
        }
        node.check_alive()
    }

    /// Checks that a node reports `height`, and the app hash that the chain has there.
    pub(super) fn check_info(&self, node: usize, height: u64) -> Checked {
        let info = self.nodes[node].app.info(RequestInfo::default());
        let result = self.blocks.get(&height).and_then(|block| block.result.as_ref());
        let agrees = info.last_block_height == height.cast_signed()
            && result.is_none_or(|result| result.app_hash == info.last_block_app_hash);
        ensure(agrees, Violation::Agreement { node, height, what: "the committed app hash" })
    }

    /// Between two heights, nodes leave, come back, and lose their stores.
    pub(super) fn come_and_go(&mut self) -> Checked {
        let height = self.height();
        for node in 0..self.nodes.len() {
            if !self.is_present(node) {
                if self.nodes[node].away_until <= height {
                    self.rejoin(node)?;
                }
            } else if self.dice.chance(self.weather.outage) {
                self.tally.note("outages");
                self.nodes[node].away_until = height + 1 + self.dice.below(MAX_OUTAGE) as u64;
            } else if self.dice.chance(self.weather.lost_store) {
                self.lose_store(node)?;
            }
        }
        Ok(())
    }

    pub fn end_outages(&mut self) -> Checked {
        for node in 0..self.nodes.len() {
            if !self.is_present(node) {
                self.rejoin(node)?;
            }
        }
        Ok(())
    }

    fn rejoin(&mut self, node: usize) -> Checked {
        self.nodes[node].away_until = 0;
        self.catch_up(node, "blocks synced")?;
        self.reconnect(node);
        Ok(())
    }

    fn lose_store(&mut self, node: usize) -> Checked {
        self.nodes[node].wipe()?;
        self.restart_cometbft(node);
        if self.state_sync(node)? {
            self.nodes[node].last_commit.clear();
            return self.catch_up(node, "blocks synced");
        }
        self.handshake(node)?;
        self.catch_up(node, "blocks replayed")
    }

    /// Gives a node the blocks that it lacks, with no proposal and no vote.
    fn catch_up(&mut self, node: usize, how: &str) -> Checked {
        loop {
            let height = self.nodes[node].app.state().next_height();
            let Some(block) = self.blocks.get(&height) else {
                return Ok(());
            };
            self.nodes[node].last_commit = block.extensions.clone();
            self.apply(node)?;
            self.tally.note(how);
            // The app does not know that it is behind.
            if self.dice.chance(20) {
                self.send(node)?;
            }
        }
    }

    /// Restores a snapshot on `node`, whose store is empty, if a peer offers one.
    fn state_sync(&mut self, node: usize) -> Checked<bool> {
        let peers = self.present().into_iter().filter(|&peer| peer != node);
        let offers = peers.flat_map(|peer| {
            let snapshots = self.nodes[peer].app.list_snapshots().snapshots;
            snapshots.into_iter().map(move |snapshot| (peer, snapshot))
        });
        let offers: Vec<_> = offers.collect();
        if offers.is_empty() {
            return Ok(false);
        }
        let (peer, snapshot) = self.dice.pick(&offers);
        while !self.restore(node, peer, &snapshot)? {
            self.tally.note("state syncs cut short");
            self.nodes[node].restart()?;
        }
        self.tally.note("state syncs");
        self.check_info(node, snapshot.height)?;
        Ok(true)
    }

    /// Returns whether the node got to the last chunk without crashing.
    fn restore(&mut self, node: usize, peer: usize, snapshot: &Snapshot) -> Checked<bool> {
        let (app, &Snapshot { height, format, chunks, .. }) =
            (self.nodes[node].app.clone(), snapshot);
        let rejected = Violation::Rejected { node: peer, height, what: "snapshot" };
        let result = self.blocks.get(&height).and_then(|block| block.result.as_ref());
        let app_hash = result.ok_or(rejected.clone())?.app_hash.clone();
        let offer = RequestOfferSnapshot { snapshot: Some(snapshot.clone()), app_hash };
        ensure(app.offer_snapshot(offer).result() == Offered::Accept, rejected.clone())?;

        let apply = |index, chunk| {
            let request = RequestApplySnapshotChunk { index, chunk, sender: peer.to_string() };
            app.apply_snapshot_chunk(request).result()
        };
        for index in 0..chunks {
            if self.dice.chance(CRASH) {
                return Ok(false);
            }
            let request = RequestLoadSnapshotChunk { height, format, chunk: index };
            let chunk = self.nodes[peer].app.load_snapshot_chunk(request).chunk;
            if !chunk.is_empty() && self.dice.chance(DAMAGE) {
                self.tally.note("damaged snapshot chunks");
                let is_refused = apply(index, self.dice.damage(&chunk).into()) == Applied::Retry;
                ensure(is_refused, stopped("a damaged chunk was not asked for again"))?;
            }
            let applied = apply(index, chunk);
            self.nodes[node].check_alive()?;
            ensure(applied == Applied::Accept, rejected.clone())?;
        }
        Ok(true)
    }
}
