//! A host chain's state: the real [`State`] of the beacon, and the validators' stake. Seeded runs
//! and the exhaustive search both drive it, and the [`Referee`] sees all that they do.

use bytes::Bytes;

use super::{broken, referee::Referee};
use crate::{
    hosted::{Card, Key, Outcome, Params, State},
    testnet::sim::{checks::Checked, dice::seeded},
};

pub const CHAIN_ID: &str = "simulation";
pub const MAX_TX_BYTES: i64 = 4 << 20;

/// The operator address of a validator. The simulator knows validators by number.
pub fn operator(validator: usize) -> String {
    validator.to_string()
}

pub fn validator_of(operator: &str) -> usize {
    operator.parse().expect("an address that we gave")
}

pub fn key(validator: usize, seed: u64) -> Key {
    let key = Key::generate_from(CHAIN_ID, &operator(validator), &mut seeded(seed));
    key.expect("the chain id and the address are valid")
}

/// What a transaction or a decision of governance does in a block.
#[derive(Clone, Debug)]
pub enum Event {
    Request,
    /// Delegations bring a validator's stake to this amount.
    Delegate(usize, u64),
    /// A validator is jailed or unbonds.
    Leave(usize),
    Return(usize),
    Register(Card),
    Withdraw(usize),
    /// Governance removes a validator's card.
    Remove(usize),
    /// Governance abandons the oldest open round.
    Abandon,
    /// Governance sends a salt that was never used.
    NewSalt,
}

#[derive(Clone)]
pub struct Host {
    pub state: State,
    pub height: u64,
    pub stakes: Vec<u64>,
    pub is_bonded: Vec<bool>,
    pub referee: Referee,
}

impl Host {
    /// The genesis, with every validator bonded. Call [`Self::end_block`] to seat them.
    pub fn new(params: Params, stakes: Vec<u64>, cards: Vec<Card>) -> Checked<Self> {
        let mut state = State::new(CHAIN_ID, params, b"genesis").map_err(broken)?;
        cards.into_iter().try_for_each(|card| state.register(card)).map_err(broken)?;
        let (is_bonded, referee) = (vec![true; stakes.len()], Referee::default());
        Ok(Self { state, height: 0, stakes, is_bonded, referee })
    }

    /// Each validator's voting power, which is 0 unless it is bonded.
    pub fn powers(&self) -> Vec<u64> {
        let stakes = self.stakes.iter().zip(&self.is_bonded);
        stakes.map(|(&stake, &is_bonded)| if is_bonded { stake } else { 0 }).collect()
    }

    /// If the proposer was honest and had room, `unheard` names every validator whose honest vote
    /// on the last block it may have lacked.
    pub fn begin_block(&mut self, block: &[Bytes], unheard: Option<&[usize]>) -> Outcome {
        self.height += 1;
        let outcome = self.state.begin_block(self.height, block);
        self.referee.begin_block(&self.state, &outcome, unheard);
        outcome
    }

    /// Returns false if the beacon refuses the event.
    pub fn apply(&mut self, event: Event) -> bool {
        match event {
            Event::Request => self.referee.request(self.state.request().id),
            Event::Delegate(validator, stake) => self.stakes[validator] = stake,
            Event::Leave(validator) => self.is_bonded[validator] = false,
            Event::Return(validator) => self.is_bonded[validator] = true,
            Event::Register(card) => return self.state.register(card).is_ok(),
            Event::Withdraw(validator) => self.state.withdraw(&operator(validator)),
            Event::Remove(validator) => {
                self.state.remove(&operator(validator));
                self.referee.eject(validator);
            }
            Event::Abandon => {
                let Some(open) = self.state.rounds().open.first().cloned() else { return false };
                if self.state.abandon(open.round()).is_err() {
                    return false;
                }
                self.referee.abandon(&open);
            }
            Event::NewSalt => {
                let salt = self.referee.new_salt();
                return self.state.restart(CHAIN_ID, &salt.to_be_bytes()).is_ok();
            }
        }
        true
    }

    pub fn end_block(&mut self) {
        self.end_block_with(&self.powers());
    }

    /// Ends the block, and tells the beacon that the powers are `reported`.
    pub fn end_block_with(&mut self, reported: &[u64]) {
        let operators = Vec::from_iter((0..reported.len()).map(operator));
        let bonded = operators.iter().map(String::as_str).zip(reported.iter().copied());
        self.state.end_block(bonded.filter(|&(_, power)| power > 0), MAX_TX_BYTES);
        self.referee.end_block(&self.state, self.height, self.powers());
    }

    /// Discards every block after `backup`, as when all validators roll back.
    pub fn roll_back(&mut self, backup: &Self) {
        let discarded = std::mem::replace(self, backup.clone());
        self.referee.remember(discarded.referee, &self.state);
    }
}
