//! A chain of our own, as values.

use std::time::Duration;

use std::sync::Arc;

use bytes::Bytes;
use rand_chacha::ChaCha20Rng;

use crate::{
    machine::*,
    node::chain::{Block, BlockLimits, Kept, OnInvalid, Outcome, State, Waiting, propose},
    protocol::{
        Change, Keys, STALL_BLOCKS, Transaction,
        testing::{self, Table},
    },
};

struct Chain {
    state: Arc<State>,
    waiting: Waiting,
    members: Vec<(Player<Keys>, Arc<Keys>)>,
    committees: Vec<Bytes>,
    rng: ChaCha20Rng,
}

impl Chain {
    /// It starts with the first of `tables`, and the members of all of them take part.
    fn new(tables: &[&Table]) -> Self {
        let limits = BlockLimits { block_bytes: 1 << 24, evidence_bytes: 0 };
        let state = State::new(tables[0].chain(), limits, Arc::clone(&tables[0].committee));
        let keys = tables.iter().flat_map(|table| table.keys.clone());
        Self {
            waiting: Waiting::new(&state),
            state: Arc::new(state),
            members: keys.map(|keys| (Player::new(0), keys)).collect(),
            committees: Vec::new(),
            rng: testing::rng(1),
        }
    }

    fn judge(&self, transactions: &[Bytes]) -> Block {
        let (state, time) = (Arc::clone(&self.state), self.state.time);
        let (block, faults) =
            Block::judge(state, time, transactions, OnInvalid::Skip, &self.waiting);
        assert_eq!(faults, []);
        block
    }

    /// Decides a block, and goes on from the state as it would be kept and read back.
    fn decide(&mut self, transactions: &[Bytes]) -> Outcome {
        let outcome = self.judge(transactions).finalize();
        self.committees.extend(outcome.committees.iter().map(|(_, record)| record.clone()));
        self.state = Arc::new(State::rebuild(self.kept(&outcome.state)).unwrap());
        assert_eq!(self.state.app_hash(), outcome.state.app_hash());
        self.waiting.advance(&self.state);
        outcome
    }

    fn kept(&self, state: &State) -> Kept {
        Kept {
            state: state.encode(),
            committees: self.committees.clone(),
            messages: state.messages().into_iter().collect(),
            beacons: state.beacons.clone(),
        }
    }

    /// A block of what the members deal and, if they do, reveal.
    fn step(&mut self, revealing: bool) -> Outcome {
        let (state, rng) = (&self.state, &mut self.rng);
        for (player, keys) in &mut self.members {
            let keys = std::slice::from_ref(keys);
            let dealt = state.dealers().and_then(|to| player.deal(state, None, to, keys, rng));
            let reveals = if revealing { player.reveal(state, keys, rng) } else { Vec::new() };
            for message in reveals.into_iter().map(Result::unwrap).chain(dealt) {
                self.waiting.offer(state, Transaction::decode(&message.bytes).unwrap()).unwrap();
            }
        }
        self.decide(&propose(state, state.time, &self.waiting, 1 << 24))
    }

    fn offer_change(&self, old: &Table, new: &Table) {
        let State { chain, time, .. } = &*self.state;
        let expiry = *time + Duration::from_secs(60);
        let mut change = Change::between(chain.hash(), &old.committee, &new.committee, expiry);
        let approve = |keys: &Arc<Keys>| change.terms.approve(&chain.id, keys.signing());
        change.approvals = old.keys.iter().map(approve).collect();
        self.waiting.offer(&self.state, Transaction::Change(change)).unwrap();
    }

    /// Changes the committee while two rounds are open, and runs until the new one has finished
    /// a round.
    fn hand_over(&mut self, old: &Table, new: &Table) {
        while self.state.open.len() < 2 {
            self.step(false);
        }
        let first = self.state.latest_round() + 1;
        self.offer_change(old, new);
        assert_eq!(self.step(false).powers, [], "CometBFT is told only once no round is open");
        assert!(self.state.dealers().is_none() && self.state.open.len() == 2);

        let beacons = (0..4).flat_map(|_| self.step(true).beacons);
        let made: Vec<_> = beacons.map(|beacon| (beacon.round, beacon.committee)).collect();
        let (old, new) = (old.committee.number(), new.committee.number());
        assert_eq!(made, [(first, old), (first + 1, old), (first + 2, new)]);
    }
}

#[test]
fn a_change_waits_for_the_open_rounds_and_leaves_no_gap() {
    let (old, new) = (Table::new(4), Table::of(2, (4..6).map(testing::keys).collect()));
    Chain::new(&[&old, &new]).hand_over(&old, &new);
}

#[test]
fn only_an_idle_block_after_32_others_prolongs_a_stall() {
    let mut chain = Chain::new(&[&Table::new(1)]);
    for _ in 0..STALL_BLOCKS {
        assert!(!chain.judge(&[]).prolongs_a_stall());
        chain.decide(&[]);
    }
    assert!(chain.judge(&[]).prolongs_a_stall());
    chain.step(true);
    assert!(!chain.judge(&[]).prolongs_a_stall());
}

#[test]
fn a_state_is_not_rebuilt_from_records_that_are_not_its_own() {
    let mut chain = Chain::new(&[&Table::new(1)]);
    (0..3).for_each(|_| drop(chain.step(true)));
    let refusal = |spoil: fn(&mut Kept)| {
        let mut kept = chain.kept(&chain.state);
        spoil(&mut kept);
        State::rebuild(kept).unwrap_err().to_string()
    };
    assert!(refusal(|kept| kept.committees.clear()).contains("committees"));
    assert!(refusal(|kept| kept.messages.clear()).contains("messages"));
    assert!(refusal(|kept| kept.beacons = Default::default()).contains("beacons"));
}
