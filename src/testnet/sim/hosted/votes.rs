//! Votes on their way to a commit, and what the faulty do to votes and carriers.

use bytes::Bytes;
use rand_core::Rng;

use super::{chain::Chain, ledger::broken};
use crate::{
    base::wire,
    hosted::{Carrier, Node, Part, own_extension, own_transactions},
    protocol::{Extension, Transaction},
    testnet::sim::{
        Kind,
        checks::{Checked, ensure},
        dice::{Dice, seeded},
    },
};

impl Chain {
    /// Has each validator vote for `block`, and gives the extensions that its commit holds.
    pub fn vote(&mut self, block: &[Bytes]) -> Checked<Vec<Bytes>> {
        let (mut commit, mut voters) = (Vec::new(), self.present());
        // A starved commit has the faulty first, and just over two thirds of the stake.
        voters.sort_by_key(|&index| self.validators[index].fault.is_none());
        let total: u64 = voters.iter().map(|&index| self.validators[index].stake).sum();
        let mut held = 0;
        for &index in &voters {
            if self.dice.chance(5 * self.weather.crash) {
                self.tally.note("crashes");
                let (keys, rng) =
                    (self.validators[index].keys.clone(), seeded(self.dice.next_u64()));
                self.validators[index].node = Node::with_rng(keys, rng);
            }
            if self.dice.chance(self.weather.nil_vote) || self.validators[index].is_muted {
                continue;
            }
            let extension = self.extend(index, block)?;
            let is_late = self.dice.chance(self.weather.late_vote);
            let mut hearers = voters.iter().filter(|_| !is_late);
            if !hearers.all(|&one| self.validators[one].node.verify_vote_extension(&extension)) {
                ensure(
                    self.validators[index].fault.is_some(),
                    broken("an honest vote is refused"),
                )?;
            } else if !self.weather.starved || 3 * held <= 2 * total {
                held += self.validators[index].stake;
                commit.push(extension);
            }
        }
        self.overheard.drain(..self.overheard.len().saturating_sub(6 * voters.len()));
        Ok(commit)
    }

    fn extend(&mut self, index: usize, block: &[Bytes]) -> Checked<Bytes> {
        let (validator, own) = (&self.validators[index], b"the host's own");
        let honest = validator.node.extend_vote(&self.state, self.height + 1, block, own);
        ensure(own_extension(&honest) == own, broken("the host's extension is changed"))?;
        let content = wire::copy(Part::of(&honest).map_or(&[][..], |part| part.content));
        let mut messages = Extension::decode(&content).map_err(broken)?.0;
        let Some(kind) = validator.fault else {
            for message in &messages {
                self.check_honest(message)?;
            }
            self.overheard.extend(messages);
            return Ok(honest);
        };

        messages = messages.iter().filter_map(|message| self.tamper(kind, message)).collect();
        self.overheard.extend(messages.clone());
        let mut content = Extension(messages).encode();
        if self.dice.chance(self.weather.mischief) {
            self.tally.note("junk extensions");
            content = self.dice.junk_extension(Part::MAX_BYTES, &self.overheard);
        }
        Ok(Part::append(own, &content))
    }

    /// Rule 4. The faulty also get to see each dealing.
    fn check_honest(&self, message: &Bytes) -> Checked {
        match (Transaction::decode(message).map_err(broken)?, self.state.committee()) {
            (Transaction::Reveal(reveal), _) => {
                let open = self.state.rounds().open_round(reveal.header.round);
                let is_decided =
                    open.is_some_and(|open| open.set.message.hash() == reveal.header.set);
                ensure(is_decided, broken("a set is opened before it is decided"))
            }
            (Transaction::Generated(generated), Some(committee)) => {
                self.coalition.overhear(committee, generated);
                Ok(())
            }
            _ => Err(broken("a vote holds what it should not")),
        }
    }

    fn tamper(&mut self, kind: Kind, honest: &Bytes) -> Option<Bytes> {
        let (rounds, committee) = (self.state.rounds(), self.state.committee());
        let dealt_to = committee.map(|committee| committee.as_ref().as_ref());
        match (kind, Transaction::decode(honest).ok()?) {
            (Kind::Grind, Transaction::Reveal(_)) => self.dice.chance(50).then(|| honest.clone()),
            (_, message) => Some(self.coalition.tamper(kind, dealt_to, rounds, message)?.encode()),
        }
    }

    /// Changes a faulty proposer's carrier. Some of the changes leave it well formed.
    pub fn mangle(&mut self, block: Vec<Bytes>) -> Vec<Bytes> {
        if !self.dice.chance(self.weather.mischief) {
            return block;
        }
        self.tally.note("mangled carriers");
        let Carrier { reveals, set } = block.last().and_then(Carrier::decode).unwrap_or_default();
        let mut all =
            Vec::from_iter(reveals.into_iter().map(|one| one.1).chain(set.map(|one| one.1)));
        self.overheard.extend(all.last().cloned());
        let (at, junk) = (self.dice.below(all.len() + 1), self.dice.junk(&self.overheard));
        match self.dice.below(4) {
            0 => self.dice.shuffle(&mut all),
            1 => all.truncate(at),
            2 if at < all.len() => all[at] = junk,
            _ => all.insert(at, junk),
        }
        [own_transactions(&block), &[Carrier::of_any(all)]].concat()
    }
}
