//! A stand-in for a network of CometBFT nodes, which makes the ABCI calls that they might make.
//!
//! It plays CometBFT's part in [`consensus`], the [`mempool`], and [`recovery`] from crashes and
//! outages. Votes and blocks are not signed: safety of consensus is CometBFT's promise, not ours.

mod consensus;
mod mempool;
mod node;
mod recovery;
#[cfg(test)]
mod tests;
mod validators;
mod weather;

use std::{collections::BTreeMap, sync::Arc};

use bytes::Bytes;
use jiff::Timestamp;
use rand_chacha::ChaCha20Rng;
use rand_core::Rng;
use tempfile::TempDir;
use tendermint_abci::Application;
use tendermint_proto::v0_38::abci::*;
use tracing::dispatcher::{self, DefaultGuard, Dispatch};

pub use consensus::framed_len;
use node::{Clock, Machine, Node, stopped};
use validators::Powers;
pub use weather::Weather;

use super::{
    Coalition,
    cast::{self, GENESIS_TIME, Role},
    checks::{Checked, Ledger, Tally, Violation, ensure},
    dice::{Dice, Tape, seeded},
    faulty::Combine,
};
use crate::{
    base::Round,
    node::app::{App, Genesis, Retention, STALL_BLOCKS, State, to_engine},
};

/// How a network starts.
pub struct Setup {
    pub seed: u64,
    pub roles: Vec<Role>,
    /// The first committee is the first of `roles`. The rest follow the chain.
    pub members: usize,
    pub initial_height: u64,
    /// The number of blocks between snapshots, if nodes make them.
    pub snapshot_interval: Option<u64>,
    /// The combine that grinders attack.
    pub combine: Combine,
}

impl Setup {
    pub fn new(seed: u64, roles: Vec<Role>) -> Self {
        let (members, combine) = (roles.len(), Combine::Hashed);
        Self { seed, roles, members, initial_height: 1, snapshot_interval: None, combine }
    }
}

/// A decided block.
struct Block {
    time: Timestamp,
    transactions: Vec<Bytes>,
    /// The extensions of all its precommits, as a node gets them in block sync.
    extensions: Vec<Bytes>,
    /// What the first node to finalize it answered.
    result: Option<ResponseFinalizeBlock>,
}

pub struct Network {
    pub nodes: Vec<Node>,
    pub weather: Weather,
    pub ledger: Ledger,
    pub tally: Tally,
    pub dice: ChaCha20Rng,
    /// How many calls and transactions the run has taken, and how many it may take.
    pub work: u64,
    pub most_work: u64,
    /// The room that a block leaves for a change of committee.
    pub change_bytes: usize,
    /// The state after the last block, as the first node to commit it had it.
    pub state: Arc<State>,
    clock: Clock,
    blocks: BTreeMap<u64, Block>,
    /// Those who vote at the next height, and those who vote at the one after.
    powers: [Powers; 2],
    /// How many blocks in a row were empty, not counting the last block of a handover.
    empty_blocks: u64,
    in_flight: Vec<mempool::Parcel>,
    /// Messages that the faulty have overheard, and may replay.
    overheard: Vec<Bytes>,
    /// Holds the nodes' snapshots.
    _folder: Option<TempDir>,
    /// Turns the apps' logs off, since they would drown the run's own output.
    _quiet: DefaultGuard,
}

impl Network {
    pub fn new(setup: Setup) -> Checked<Self> {
        let _quiet = dispatcher::set_default(&Dispatch::none());
        let Setup { seed, roles, members, initial_height, snapshot_interval, combine } = setup;
        let (mut dice, clock) = (seeded(seed), Clock::default());
        let first = roles[..members].iter().map(|role| (&role.keys[0], role.seats));
        let committee = cast::committee(1, first);
        let mut genesis = Genesis::new(Arc::new(committee), GENESIS_TIME);
        genesis.chain.initial_height = initial_height;

        let faulty_tape = Tape::new(dice.next_u64());
        let accomplices = roles.iter().flat_map(|role| {
            role.keys.iter().filter_map(|keys| Some((role.fault?, Arc::clone(keys))))
        });
        let coalition = Coalition::new(accomplices.collect(), faulty_tape.clone());
        let coalition = Arc::new(coalition.aiming_at(combine));
        let folder = snapshot_interval.map(|_| TempDir::new()).transpose().map_err(stopped)?;
        let node = |role: Role| {
            let shelf =
                folder.as_ref().map(|folder| folder.path().join(role.keys[0].card().name()));
            Node::new(Machine {
                tape: role
                    .fault
                    .map_or_else(|| Tape::new(dice.next_u64()), |_| faulty_tape.clone()),
                role,
                genesis: genesis.clone(),
                retention: Retention {
                    snapshots: shelf.zip(snapshot_interval),
                    ..Retention::default()
                },
                clock: clock.clone(),
                coalition: Arc::clone(&coalition),
            })
        };
        let nodes: Vec<_> = roles.into_iter().map(node).collect::<Checked<_>>()?;
        let mut network = Self {
            state: nodes[0].app.state(),
            nodes,
            weather: Weather::default(),
            ledger: Ledger::default(),
            tally: Tally::default(),
            dice,
            work: 0,
            most_work: u64::MAX,
            change_bytes: 0,
            clock,
            blocks: BTreeMap::new(),
            powers: Default::default(),
            empty_blocks: 0,
            in_flight: Vec::new(),
            overheard: Vec::new(),
            _folder: folder,
            _quiet,
        };
        network.powers = [(); 2].map(|()| network.powers_of(&genesis.committee));
        // Reading the genesis costs N signature checks, and is the same for every node.
        network.handshake(0)?;
        Ok(network)
    }

    /// Decides one block, and has every node that is up commit it.
    pub fn step(&mut self) -> Checked {
        self.come_and_go()?;
        let height = self.height();
        let block = self.decide()?;
        let hands_over = self.state.change.as_ref().is_some_and(|change| change.handed_over);
        let is_idle = block.transactions.is_empty() && !hands_over;
        self.empty_blocks = if is_idle { self.empty_blocks + 1 } else { 0 };
        ensure(
            self.empty_blocks <= STALL_BLOCKS || !self.is_tolerable(),
            Violation::Stall(height),
        )?;
        self.blocks.insert(height, block);
        self.tally.note("blocks");

        let mut present = self.present();
        self.dice.shuffle(&mut present);
        for node in present {
            self.apply(node)?;
            // Its messages may reach nodes that are still a block behind.
            self.send(node)?;
            if self.dice.chance(self.weather.delay) {
                self.deliver()?;
            }
        }
        Ok(())
    }

    /// Decides blocks until `round` has finished, which must take at most `blocks`.
    pub fn run_until(&mut self, round: Round, blocks: u64) -> Checked {
        let deadline = self.height() + blocks;
        while self.ledger.finished < round {
            ensure(self.height() < deadline, Violation::Late { round, blocks })?;
            self.step()?;
        }
        Ok(())
    }

    /// The height that is being decided.
    pub fn height(&self) -> u64 {
        self.state.next_height()
    }

    /// Whether blocks have been empty for so long that the next one must not be.
    pub fn is_stalled(&self) -> bool {
        self.empty_blocks >= STALL_BLOCKS
    }

    /// An app that has committed the last block.
    pub fn witness(&self) -> &App {
        let mut apps = self.nodes.iter().map(|node| &node.app);
        apps.find(|app| app.state().height == self.state.height).unwrap_or(&self.nodes[0].app)
    }

    /// Drops what only a node that lags could need, and the rounds before `round`.
    pub fn forget(&mut self, round: Round) {
        self.blocks.clear();
        self.overheard.clear();
        self.nodes.iter_mut().for_each(|node| node.cache.clear());
        self.ledger.forget(round);
    }

    /// The nodes that are not cut off.
    pub fn present(&self) -> Vec<usize> {
        (0..self.nodes.len()).filter(|&node| self.is_present(node)).collect()
    }

    fn is_present(&self, node: usize) -> bool {
        self.nodes[node].away_until == 0
    }

    /// Has a node finalize and commit its next block.
    fn apply(&mut self, node: usize) -> Checked {
        let height = self.nodes[node].app.state().next_height();
        self.maybe_crash(node, 1)?;
        self.finalize(node, height)?;
        while self.maybe_crash(node, 5)? {
            self.tally.note("FinalizeBlock again with no Commit");
            self.finalize(node, height)?;
        }
        self.nodes[node].app.commit();
        self.nodes[node].app.wait_for_snapshot();
        self.nodes[node].check_alive()?;
        self.check_info(node, height)?;
        if height > self.state.height {
            self.record(node)?;
        }
        self.recheck(node, height);
        Ok(())
    }

    fn finalize(&mut self, node: usize, height: u64) -> Checked {
        let block = self.blocks.get_mut(&height).ok_or(Violation::Halted(height))?;
        let result = self.nodes[node].app.finalize_block(RequestFinalizeBlock {
            txs: block.transactions.clone(),
            height: height.cast_signed(),
            time: Some(to_engine(block.time)),
            ..Default::default()
        });
        self.nodes[node].check_alive()?;
        let agrees = result.tx_results.len() == block.transactions.len()
            && *block.result.get_or_insert_with(|| result.clone()) == result;
        ensure(agrees, Violation::Agreement { node, height, what: "a block's result" })
    }

    /// Checks and records the block that `node` is the first to commit.
    fn record(&mut self, node: usize) -> Checked {
        let (app, is_tolerable) = (self.nodes[node].app.clone(), self.is_tolerable());
        let state = app.state();
        let Some(Block { transactions, result: Some(result), .. }) = self.blocks.get(&state.height)
        else {
            return Err(Violation::Halted(state.height));
        };
        let results = transactions.iter().zip(&result.tx_results);
        let valid: Vec<_> =
            results.filter(|(_, r)| r.code == 0).map(|(tx, _)| tx.clone()).collect();
        let is_valid = valid.len() == transactions.len();
        ensure(is_valid || !is_tolerable, Violation::InvalidBlock(state.height))?;

        let members = self.nodes_of(&state.committee);
        let dealer = |index: usize| {
            let node = &self.nodes[members[index]];
            (&node.machine.tape, node.is_honest())
        };
        if self.ledger.open(&state, &valid, dealer)? {
            // The next set names this one, so it was dealt after the one before was decided.
            let (honest, faulty): (Vec<_>, _) = self.nodes.iter().partition(|one| one.is_honest());
            honest.iter().chain(faulty.first()).for_each(|one| one.machine.tape.turn());
        }
        self.ledger.finish(&app, &mut self.tally)?;

        let later = self.updated(&self.powers[1], &result.validator_updates);
        let later = later.ok_or(Violation::Validators(state.height))?;
        self.powers = [std::mem::take(&mut self.powers[1]), later];
        let follows = self.powers_of(&state.committee) == self.powers[0];
        ensure(follows, Violation::Validators(state.next_height()))?;
        let has_moved = state.committee.cipher() != self.state.committee.cipher();
        self.tally.add("changes of cipher", has_moved.into());
        self.tally
            .add("committee changes", state.committee.number() - self.state.committee.number());
        self.state = state;
        Ok(())
    }
}
