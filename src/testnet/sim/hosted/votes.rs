//! Votes on their way to a commit, and how faulty validators tamper with votes and carriers.

use bytes::Bytes;

use super::{broken, chain::Chain};
use crate::{
    base::wire,
    hosted::{Carrier, Part, own_extension, own_transactions},
    protocol::{Extension, Transaction},
    testnet::sim::{
        Kind,
        checks::{Checked, Violation, ensure},
        dice::Dice,
    },
};

/// The longest extension that fits, with the rest of a signing request, in 1,024 bytes.
const SMALL_SIGNER_BYTES: usize = 832;

/// The precommits that decided a block.
#[derive(Clone, Default)]
pub struct Commit {
    pub voters: Vec<usize>,
    pub extensions: Vec<Bytes>,
}

impl Chain {
    /// Has each validator vote for `block`, and returns the votes that its commit holds.
    pub fn vote(&mut self, block: &[Bytes]) -> Checked<Commit> {
        let (mut commit, mut unsigned, voters) = (Commit::default(), Vec::new(), self.present());
        let powers = self.host.powers();
        let power_of = |group: &[usize]| group.iter().map(|&one| powers[one]).sum::<u64>();
        for &voter in &voters {
            if self.dice.chance(5 * self.weather.crash) {
                self.tally.note("crashes");
                self.restart(voter);
            }
            if self.dice.chance(self.weather.nil_vote) || self.is_muted {
                continue;
            }
            let extension = self.extend(voter, block)?;
            if self.small_signers.contains(&voter) && extension.len() > SMALL_SIGNER_BYTES {
                self.tally.note("votes too long for their signer");
                unsigned.push(voter);
                continue;
            }
            let is_late = self.dice.chance(self.weather.late_vote);
            let mut hearers = voters.iter().filter(|_| !is_late);
            if !hearers.all(|&one| self.validators[one].node.verify_vote_extension(&extension)) {
                ensure(voter < self.faulty, broken("an honest vote is refused"))?;
            } else if !self.weather.starved || 3 * power_of(&commit.voters) <= 2 * power_of(&voters)
            {
                commit.voters.push(voter);
                commit.extensions.push(extension);
            }
        }
        // CometBFT waits for ever if a third of the precommits are dropped. Nothing can help a
        // single validator that is so large, except a restart.
        let goes_on = 3 * power_of(&unsigned) < powers.iter().sum() || unsigned.len() < 2;
        ensure(goes_on, Violation::Halted(self.host.height + 1))?;
        self.overheard.drain(..self.overheard.len().saturating_sub(6 * voters.len()));
        Ok(commit)
    }

    fn extend(&mut self, index: usize, block: &[Bytes]) -> Checked<Bytes> {
        // With this much of the host's own, a dealing is too long for a small signer.
        let (validator, own) = (&self.validators[index], &[b'h'; 600]);
        let honest = validator.node.extend_vote(&self.host.state, self.host.height + 1, block, own);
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

    /// An honest member reveals only for a decided set. The faulty get to see each dealing.
    fn check_honest(&self, message: &Bytes) -> Checked {
        match (Transaction::decode(message).map_err(broken)?, self.host.state.committee()) {
            (Transaction::Reveal(reveal), _) => {
                let open = self.host.state.rounds().open_round(reveal.header.round);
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
        let (rounds, committee) = (self.host.state.rounds(), self.host.state.committee());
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
