//! A host and its engine: validators, proposals, and the decided state.

use std::sync::Arc;

use bytes::Bytes;
use rand_chacha::ChaCha20Rng;
use rand_core::Rng;

use super::{
    ledger::{Ledger, broken},
    validator::Validator,
};
use crate::{
    hosted::{Key, Node, Params, State},
    testnet::sim::{
        Coalition, Kind,
        checks::{Checked, Tally, ensure},
        dice::{Dice, seeded},
        hostile::Plan,
        network::{Weather, framed_len},
    },
};

pub const CHAIN_ID: &str = "simulation";
pub const MAX_TX_BYTES: i64 = 4 << 20;

pub struct Chain {
    pub validators: Vec<Validator>,
    pub coalition: Coalition,
    pub state: State,
    pub height: u64,
    pub weather: Weather,
    pub dice: ChaCha20Rng,
    pub last_commit: Vec<Bytes>,
    /// Recent messages, for the faulty to replay and damage.
    pub overheard: Vec<Bytes>,
    pub ledger: Ledger,
    pub tally: Tally,
    turn: usize,
}

impl Chain {
    /// The plan's seats become stake, from which the chain seats its own.
    pub fn new(plan: &Plan) -> Checked<Self> {
        let (mut dice, roles) = (seeded(plan.setup.seed), &plan.setup.roles[..plan.setup.members]);
        // With over three seats a validator, a committee of all of them passes.
        let seats = if dice.chance(5) { 128 } else { 3 * roles.len() + 1 + dice.below(8) };
        let (epoch, interval) = (2 + dice.below(6) as u64, dice.pick(&[0, 0, 1, 1, 3]));
        let params = Params { seats: seats.min(256), epoch, interval };
        let mut state = State::new(CHAIN_ID, params, &dice.bytes(8)).map_err(broken)?;

        let (mut validators, mut accomplices) = (Vec::new(), Vec::new());
        for (index, role) in roles.iter().enumerate() {
            let operator = format!("operator{index}");
            let key = Key::generate_from(CHAIN_ID, &operator, &mut dice).map_err(broken)?;
            state.register(key.card().clone()).map_err(broken)?;
            accomplices.extend(role.fault.map(|kind| (kind, Arc::clone(&key.0))));
            validators.push(Validator {
                operator,
                stake: 100 * role.seats as u64 + dice.below(10) as u64,
                is_bonded: true,
                fault: role.fault,
                node: Node::with_rng([key.clone()], seeded(dice.next_u64())),
                keys: vec![key],
                back_at: 0,
                is_muted: false,
            });
        }
        let mut chain = Self {
            validators,
            coalition: Coalition::new(accomplices, seeded(dice.next_u64())),
            state,
            height: plan.setup.initial_height - 1,
            weather: plan.weather,
            dice,
            last_commit: Vec::new(),
            overheard: Vec::new(),
            ledger: Ledger::default(),
            tally: Tally::default(),
            turn: 0,
        };
        chain.end_block()?;
        Ok(chain)
    }

    pub fn faulty(&self) -> impl Iterator<Item = &Validator> {
        self.validators.iter().filter(|validator| validator.fault.is_some())
    }

    /// Those who vote on the next block.
    pub fn present(&self) -> Vec<usize> {
        let is_there = |one: &Validator| one.is_bonded && one.back_at <= self.height;
        (0..self.validators.len()).filter(|&index| is_there(&self.validators[index])).collect()
    }

    /// Decides a block, whose own transactions do `act`.
    pub fn step(&mut self, act: impl FnOnce(&mut Self) -> Checked) -> Checked {
        let (block, commit) = loop {
            let block = self.propose()?;
            let commit = self.vote(&block)?;
            if !self.dice.chance(self.weather.lost_proposal) {
                break (block, commit);
            }
            self.tally.note("blocks that were voted for and not decided");
        };
        (self.last_commit, self.height) = (commit, self.height + 1);

        let restores = self.dice.chance(10 * self.weather.crash + self.weather.lost_store);
        let stored = restores.then(|| self.state.to_bytes());
        let outcome = self.state.begin_block(self.height, &block);
        if let Some(stored) = stored {
            self.tally.note("states read back from their bytes");
            let mut restored = State::from_bytes(&stored).map_err(broken)?;
            restored.begin_block(self.height, &block);
            ensure(
                restored.to_bytes() == self.state.to_bytes(),
                broken("a restored node differs"),
            )?;
        }
        self.ledger.check_block(&self.state, &outcome, &self.validators)?;
        self.tally.add("rounds", outcome.rounds.len() as u64);
        self.tally.add("requests settled", outcome.settled.len() as u64);
        let nullified = outcome.rounds.iter().map(|round| round.nullified().len() as u64);
        self.tally.add("contributions nullified", nullified.sum());
        act(self)?;
        self.end_block()
    }

    fn propose(&mut self) -> Checked<Vec<Bytes>> {
        let present = self.present();
        self.turn += 1;
        let Some(&index) = present.get(self.turn % present.len().max(1)) else {
            return Ok(Vec::new());
        };
        let is_small = self.dice.chance(self.weather.small_block);
        let room = if is_small { self.dice.below(6000) } else { MAX_TX_BYTES as usize };
        let (Validator { node, fault, .. }, own) = (&self.validators[index], vec!["own".into()]);
        let block = node.prepare_proposal(
            &self.state,
            self.height + 1,
            &self.last_commit,
            own,
            room as i64,
        );
        ensure(framed_len(&block) <= room, broken("a proposal is too large"))?;
        Ok(match fault {
            None => block,
            Some(Kind::EmptyProposer | Kind::Grind) => Vec::new(),
            Some(_) => self.mangle(block),
        })
    }

    fn end_block(&mut self) -> Checked {
        let bonded = self.validators.iter().filter(|validator| validator.is_bonded);
        let bonded = Vec::from_iter(bonded.map(|one| (one.operator.as_str(), one.stake)));
        let number = |state: &State| state.status().committee.ok().map(|seated| seated.number);
        let before = number(&self.state);
        self.state.end_block(bonded.clone(), MAX_TX_BYTES);
        match number(&self.state) {
            None => self.tally.note("blocks with no committee"),
            after if after != before => {
                self.tally.note("committees");
                Ledger::check_seats(&self.state, &bonded)?;
            }
            _ => {}
        }
        Ok(())
    }

    /// With every vote empty, no round that opens from now on may finish.
    pub fn fall_silent(&mut self, blocks: u64) -> Checked {
        self.tally.add("silences", (blocks > 0).into());
        let opened = self.state.rounds().next_round() - 1;
        self.validators.iter_mut().for_each(|validator| validator.is_muted = true);
        for _ in 0..blocks {
            self.step(|chain| {
                chain.request();
                Ok(())
            })?;
        }
        self.validators.iter_mut().for_each(|validator| validator.is_muted = false);
        ensure(self.state.status().latest_round <= opened, broken("a round ended in silence"))
    }
}
