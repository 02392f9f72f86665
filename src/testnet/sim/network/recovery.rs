//! Crashes and outages, and the ways back from them: the handshake, replay and block sync.

use tendermint_abci::Application;
use tendermint_proto::v0_38::abci::RequestInfo;

use super::Network;
use crate::testnet::sim::{
    checks::{Checked, Violation, ensure},
    dice::Dice,
};

/// The most blocks for which a node is cut off.
const MAX_OUTAGE: usize = 5;

impl Network {
    /// Perhaps crashes a node and starts it again, at `odds` times the weather's rate. It comes
    /// before each call to an app, so this is where work is counted.
    pub(super) fn upset(&mut self, node: usize, odds: usize) -> Checked<bool> {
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
        self.restart_engine(node);
        self.check_info(node, height)?;
        self.handshake(node)?;
        Ok(true)
    }

    fn restart_engine(&mut self, node: usize) {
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
    pub(super) fn stir(&mut self) -> Checked {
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

    /// Ends every outage.
    pub fn reunite(&mut self) -> Checked {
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
        self.restart_engine(node);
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
}
