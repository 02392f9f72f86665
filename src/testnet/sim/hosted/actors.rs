//! What users, operators, governance and the coalition do in the blocks of a seeded run.

use rand_core::Rng;

use super::{
    chain::Chain,
    host::{self, Event, operator},
    shares::members,
};
use crate::testnet::sim::{
    Kind,
    dice::{Dice, Percent},
};

/// In a storm, governance abandons a round that has been open for this many blocks.
const PATIENCE: u64 = 4;

/// The largest share that is within the promise's bound of a third.
const WITHIN_BOUND: Percent = 33;

/// How the coalition uses the host against the beacon, on top of its members' own faults.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scheme {
    /// It withholds every value, waits for governance to take its cards, and registers them again.
    WithholdAndReturn,
    /// It moves half of its stake away and back.
    MoveStake,
    /// Its members withdraw their cards and register them again.
    WithdrawCards,
    /// Its members are jailed in turns, so that one leaves in every block.
    LeaveInTurns,
}

impl Scheme {
    pub const ALL: [Self; 4] =
        [Self::WithholdAndReturn, Self::MoveStake, Self::WithdrawCards, Self::LeaveInTurns];

    /// The fault of a member to whom the plan gave `kind`.
    pub fn fault(self, kind: Kind) -> Kind {
        if self == Self::WithholdAndReturn { Kind::WithholdReveal } else { kind }
    }
}

impl Chain {
    /// Applies an event, and counts it as `what` if the beacon took it.
    pub fn play(&mut self, event: Event, what: &str) {
        let is_taken = self.host.apply(event);
        self.tally.add(what, is_taken.into());
    }

    pub fn act_in_storm(&mut self) {
        if self.dice.chance(50) {
            self.play(Event::Request, "requests");
        }
        let honest = self.faulty + self.dice.below(self.validators.len() - self.faulty);
        if self.dice.chance(3 * self.weather.outage) {
            self.validators[honest].back_at = self.host.height + 1 + self.dice.below(4) as u64;
        }
        if self.dice.chance(self.churn) {
            self.disturb(honest);
        }
        self.pursue_scheme();
        self.send_reveals_of_the_departed();

        let oldest = self.host.state.rounds().open.first();
        let is_overdue = oldest.is_some_and(|open| open.height + PATIENCE <= self.host.height);
        if is_overdue || self.dice.chance(2) {
            self.play(Event::Abandon, "rounds abandoned");
        }
        let odds = if self.is_guarded() { 30 } else { 2 };
        if self.dice.chance(odds) {
            self.play(Event::NewSalt, "new salts");
        }
    }

    /// Honest validators keep their cards, and governance acts only where it has to. The coalition
    /// goes on with its scheme.
    pub fn act_in_calm(&mut self) {
        let honest = self.faulty..self.validators.len();
        if !self.host.is_bonded[honest.clone()].contains(&true) {
            self.play(Event::Return(honest.start), "returns");
        }
        self.pursue_scheme();
        self.send_reveals_of_the_departed();
        if let Some(open) = self.host.state.rounds().open.first() {
            let members = members(open.set.message.committee());
            let honest = (0..members.len()).filter(|&index| members[index] >= self.faulty);
            // Abandoning any sooner would eject honest members who have had no time to reveal.
            let have_revealed = honest.clone().all(|one| open.revealers().any(|it| it == one));
            if have_revealed && !open.seats().is_quorum(honest) {
                self.play(Event::Abandon, "rounds abandoned");
            }
        }
        if self.is_guarded() {
            self.play(Event::NewSalt, "new salts");
        }
        honest.for_each(|validator| self.register(validator));
    }

    /// The network turns timely, operators replace small signers, and the coalition falls to a third.
    pub fn calm_down(&mut self) {
        (self.weather, self.share) = (self.weather.calmed(), WITHIN_BOUND);
        self.validators.iter_mut().for_each(|validator| validator.back_at = 0);
        if !std::mem::take(&mut self.small_signers).is_empty() {
            self.restart_all();
        }
    }

    /// Between two blocks, operators may keep a backup of the chain, or all go back to it.
    pub fn back_up_or_roll_back(&mut self) {
        if self.dice.chance(10) {
            (self.backup, self.replay) =
                (Some((self.host.clone(), self.last_commit.clone())), None);
        } else if let Some((host, commit)) = &self.backup
            && self.dice.chance(self.churn / 5)
        {
            self.host.roll_back(host);
            self.last_commit = commit.clone();
            self.restart_all();
            self.tally.add("rollbacks past a set", self.is_guarded().into());
        }
    }

    fn disturb(&mut self, validator: usize) {
        let has_open_round = !self.host.state.rounds().open.is_empty();
        match self.dice.below(12) {
            0..4 => {
                let stake = 100 + self.dice.below(2 * self.host.stakes[validator] as usize);
                self.play(Event::Delegate(validator, stake as u64), "moves of stake");
            }
            4..8 if !self.host.is_bonded[validator] => {
                self.play(Event::Return(validator), "returns")
            }
            4..8 if has_open_round => {
                self.play(Event::Leave(validator), "departures with a round open")
            }
            4..8 => self.play(Event::Leave(validator), "departures with no round open"),
            8..10 => {
                let key = host::key(validator, self.dice.next_u64());
                self.play(Event::Register(key.card().clone()), "new keys");
                self.validators[validator].node.add_key(key.clone());
                self.validators[validator].keys.push(key);
            }
            10 => self.play(Event::Withdraw(validator), "cards withdrawn"),
            _ => self.play(Event::Remove(validator), "cards removed by governance"),
        }
    }

    fn pursue_scheme(&mut self) {
        let honest_power: u64 = self.host.powers()[self.faulty..].iter().sum();
        let total = honest_power * self.share as u64 / (100 - self.share as u64);
        for member in 0..self.faulty {
            let stake = (total / self.faulty as u64).max(1);
            let is_its_turn = (self.host.height + member as u64).is_multiple_of(2);
            self.host.apply(Event::Delegate(member, stake));
            let has_card = self.host.state.card(&operator(member)).is_some();
            match self.scheme {
                Scheme::WithholdAndReturn if !has_card => {
                    self.tally.note("scheme: withholders who came back");
                }
                Scheme::MoveStake if is_its_turn => {
                    self.play(Event::Delegate(member, stake.div_ceil(2)), "scheme: stake moved");
                }
                Scheme::WithdrawCards if has_card && self.dice.chance(50) => {
                    self.play(Event::Withdraw(member), "scheme: cards withdrawn");
                }
                Scheme::LeaveInTurns if is_its_turn => {
                    self.play(Event::Leave(member), "scheme: departures");
                }
                _ => self.host.is_bonded[member] = true,
            }
            if !has_card {
                self.register(member);
            }
        }
    }

    fn register(&mut self, validator: usize) {
        let newest = self.validators[validator].keys.last().expect("a validator has a key");
        self.host.apply(Event::Register(newest.card().clone()));
    }

    /// Members who have left have no vote, and send their REVEALs in transactions. These read the
    /// state in the middle of a block, which no real member does, so the chain itself must refuse
    /// a REVEAL for that block's own set.
    fn send_reveals_of_the_departed(&mut self) {
        let honest = self.faulty..self.validators.len();
        for validator in honest.filter(|&one| !self.host.is_bonded[one]) {
            for reveal in self.validators[validator].node.reveals(&self.host.state) {
                let is_lost = self.dice.chance(self.weather.drop.max(self.weather.delay));
                if !is_lost && self.host.state.send_reveal(&reveal).is_ok() {
                    self.tally.note("REVEALs sent by transaction");
                }
            }
        }
    }
}
