//! One height of a seeded run: proposals and votes, until a block is decided.

use bytes::Bytes;

use super::{
    broken,
    chain::{Chain, Validator},
    host::{Host, MAX_TX_BYTES, operator},
};
use crate::{
    hosted::{Alarm, Carrier},
    testnet::sim::{
        Kind,
        checks::{Checked, ensure},
        dice::Dice,
        network::framed_len,
    },
};

/// The guard objects to at least this many proposals at one height. It may then give in, which is
/// one of its stated limits, so the faulty stop there.
const GUARDED_PROPOSALS: usize = 3;

impl Chain {
    /// The validators who vote on the next block.
    pub fn present(&self) -> Vec<usize> {
        let is_there = |&one: &usize| {
            self.host.is_bonded[one] && self.validators[one].back_at <= self.host.height
        };
        (0..self.validators.len()).filter(is_there).collect()
    }

    /// Decides and executes a block, whose own transactions do `act`.
    pub fn step(&mut self, act: impl FnOnce(&mut Self)) -> Checked {
        let (mut refusals, mut votes) = (0, 0);
        let (proposer, block, is_good, commit) = loop {
            self.turn += 1;
            let present = self.present();
            let proposer = present.get(self.turn % present.len().max(1)).copied().unwrap_or(0);
            let (block, is_good) = self.propose(proposer, refusals)?;
            if !self.accepts(&block) {
                ensure(proposer < self.faulty, broken("an honest proposal is refused"))?;
                self.tally.note("sets refused by the guard");
                refusals += 1;
                continue;
            }
            let commit = self.vote(&block)?;
            votes += 1;
            if !self.dice.chance(self.weather.lost_proposal) {
                break (proposer, block, is_good, commit);
            }
            self.tally.note("blocks that were voted for and not decided");
        };
        let is_heard = |&one: &usize| {
            self.is_commit_whole && one >= self.faulty && self.last_commit.voters.contains(&one)
        };
        let unheard = Vec::from_iter((0..self.validators.len()).filter(|one| !is_heard(one)));
        // A node sends nothing in its third vote at a height, or while it doubts its signer.
        self.is_commit_whole = votes <= 2 && self.small_signers.is_empty();
        if !self.small_signers.is_empty() {
            self.note_commit(proposer);
        }
        self.last_commit = commit;
        self.execute(&block, is_good.then_some(&unheard))?;
        act(self);
        self.end_block()
    }

    /// Returns the block, and whether its proposer was honest and had room for a whole carrier.
    fn propose(&mut self, proposer: usize, refusals: usize) -> Checked<(Vec<Bytes>, bool)> {
        let is_small = self.dice.chance(self.weather.small_block);
        let room = if is_small { self.dice.below(6000) } else { MAX_TX_BYTES as usize };
        let (Validator { node, fault, .. }, own) = (&self.validators[proposer], vec!["own".into()]);
        let (Host { state, height, .. }, commit) = (&self.host, &self.last_commit.extensions);
        let block = node.prepare_proposal(state, height + 1, commit, own, room as i64);
        ensure(framed_len(&block) <= room, broken("a proposal is too large"))?;
        let forged = match (*fault, self.replay.clone()) {
            (None, _) => return Ok((block, !is_small)),
            _ if refusals >= GUARDED_PROPOSALS => Vec::new(),
            (_, Some(set)) if self.is_guarded() => vec![Carrier::of_any(vec![set])],
            (Some(Kind::EmptyProposer | Kind::Grind), _) => Vec::new(),
            _ => self.mangle(block),
        };
        Ok((forged, false))
    }

    /// Whether every honest node accepts a proposal. All of them follow the chain, bonded or not.
    fn accepts(&self, block: &[Bytes]) -> bool {
        let Host { state, height, .. } = &self.host;
        let honest = self.validators[self.faulty..].iter();
        honest.filter(|one| !one.node.process_proposal(state, height + 1, block)).count() == 0
    }

    /// Tells the nodes whose votes the block's last commit holds, so that they judge their signers.
    fn note_commit(&mut self, proposer: usize) {
        let (Host { state, height, .. }, proposer) = (&self.host, operator(proposer));
        let voters = Vec::from_iter(self.last_commit.voters.iter().copied().map(operator));
        for Validator { node, .. } in &self.validators {
            node.note_commit(state, height + 1, &proposer, voters.iter().map(String::as_str));
        }
        let backs_off = self.alarms().iter().any(|one| matches!(one, Alarm::BackingOff { .. }));
        self.tally.add("blocks in which a node backed off", backs_off.into());
    }
}
