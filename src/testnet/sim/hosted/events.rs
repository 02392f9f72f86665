//! What users, operators and governance do in a block.

use super::{
    chain::{CHAIN_ID, Chain},
    ledger::broken,
};
use crate::{
    hosted::{Key, Member},
    testnet::sim::{checks::Checked, dice::Dice},
};

impl Chain {
    pub fn request(&mut self) {
        self.ledger.note_request(self.state.request().id, self.height);
    }

    /// A block of the storm.
    pub fn upset(&mut self) -> Checked {
        if self.dice.chance(50) {
            self.request();
        }
        let index = self.dice.below(self.validators.len());
        let has_open_round = !self.state.status().open.is_empty();
        let validator = &mut self.validators[index];
        if self.dice.chance(3 * self.weather.outage) {
            validator.back_at = self.height + 1 + self.dice.below(4) as u64;
        }
        match self.dice.below(20) {
            0..4 => {
                self.tally.note("moves of stake");
                validator.stake = 1 + self.dice.below(2 * validator.stake as usize) as u64;
            }
            4..8 => {
                let leaves = validator.is_bonded && has_open_round;
                self.tally.add("departures with a round open", leaves.into());
                validator.is_bonded = !validator.is_bonded;
            }
            8..10 if validator.fault.is_none() => {
                self.tally.note("new keys");
                let key = Key::generate_from(CHAIN_ID, &validator.operator, &mut self.dice);
                let key = key.map_err(broken)?;
                self.state.register(key.card().clone()).map_err(broken)?;
                validator.node.add_key(key.clone());
                validator.keys.push(key);
            }
            10 => self.state.withdraw(&validator.operator),
            11 => self.state.remove(&validator.operator),
            12 if self.dice.chance(30) => self.abandon_oldest(),
            13 if self.dice.chance(30) => {
                self.tally.note("restarts with a new salt");
                self.state.restart(CHAIN_ID, &self.dice.bytes(8)).map_err(broken)?;
            }
            _ => {}
        }
        self.send_reveals_of_the_departed();
        Ok(())
    }

    /// A block of the calm. The honest keep cards, and governance acts only where it has to.
    pub fn mend(&mut self) -> Checked {
        let status = self.state.status();
        let is_stuck = |members: &mut dyn Iterator<Item = &Member>| {
            let (mut faulty, mut all) = (0, 0);
            for Member { card, seats, .. } in members {
                all += seats;
                faulty +=
                    seats * self.faulty().filter(|one| one.operator == card.operator()).count();
            }
            faulty > (all - 1) / 3
        };
        let is_withheld = status
            .open
            .first()
            .is_some_and(|open| is_stuck(&mut open.members.iter().map(|one| &one.0)));
        let is_captured = status.committee.map_or(true, |one| is_stuck(&mut one.members.iter()));
        if is_withheld {
            self.abandon_oldest();
        }
        let is_empty = self.validators.iter().all(|one| !one.is_bonded || one.fault.is_some());
        for validator in &mut self.validators {
            validator.back_at = 0;
            match (validator.fault, validator.keys.last()) {
                (None, Some(key)) => {
                    validator.is_bonded |= is_empty;
                    self.state.register(key.card().clone()).map_err(broken)?;
                }
                _ => validator.is_bonded &= !is_captured,
            }
        }
        self.send_reveals_of_the_departed();
        Ok(())
    }

    fn abandon_oldest(&mut self) {
        if let Ok(record) = self.state.abandon(self.state.status().latest_round + 1) {
            self.tally.note("rounds abandoned");
            self.ledger.note_abandoned(record.round(), self.height);
        }
    }

    /// They read the state while a block is under way, which no honest member does. So the chain
    /// must itself refuse what they say of that block's own set.
    fn send_reveals_of_the_departed(&mut self) {
        for validator in self.validators.iter().filter(|one| !one.is_bonded && one.fault.is_none())
        {
            for reveal in validator.node.reveals(&self.state) {
                let is_lost = self.dice.chance(self.weather.drop.max(self.weather.delay));
                if !is_lost && self.state.send_reveal(&reveal).is_ok() {
                    self.tally.note("REVEALs sent by transaction");
                }
            }
        }
    }
}
