//! What must hold in every run, and the record of the chain against which it is checked.

pub mod oracle;

use std::{
    collections::{BTreeMap, HashMap},
    sync::Arc,
};

use bytes::Bytes;
use serde::Serialize;

use super::dice::Tape;
use crate::{
    base::{Beacon, Hash, MemberIndex, Round},
    client::api::Which,
    node::app::{App, State},
    protocol::{Authentic, GeneratedSet, Header, Transaction, code::Share},
};

/// A promise that was broken. Nodes are named by their number in the run.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Violation {
    #[error("{0}")]
    Hosted(String),
    #[error("agreement: node {node} differs from the others on {what} at height {height}")]
    Agreement { node: usize, height: u64, what: &'static str },
    #[error("gapless: round {0} is missing, repeated or out of place")]
    Gap(Round),
    #[error("value: round {0} is not what its dealers' secrets give")]
    Value(Round),
    #[error("no framing: dealer {dealer} is honest, and is nullified in round {round}")]
    Framed { round: Round, dealer: MemberIndex },
    #[error("secrecy: node {node} opened a set for round {round} that it has not committed")]
    EarlyOpening { node: usize, round: Round },
    #[error("secrecy: the set of round {round} holds a point that dealer {dealer} did not make")]
    Stolen { round: Round, dealer: MemberIndex },
    #[error("freshness: node {node} dealt the same shares under two parents in round {round}")]
    Reused { node: usize, round: Round },
    #[error("validity: the honest {what} of node {node} is rejected at height {height}")]
    Rejected { node: usize, height: u64, what: &'static str },
    #[error("validity: block {0} was decided with an invalid transaction")]
    InvalidBlock(u64),
    #[error("size: node {node} proposed more than `max_tx_bytes` at height {height}")]
    Oversized { node: usize, height: u64 },
    #[error("handover: CometBFT's validators are not the committee at height {0}")]
    Validators(u64),
    #[error("termination: round {round} has not finished within {blocks} calm blocks")]
    Late { round: Round, blocks: u64 },
    #[error("termination: no block is decided at height {0}")]
    Halted(u64),
    #[error("termination: block {0} prolongs a stall that should have been broken")]
    Stall(u64),
    #[error("work: the run has not ended within its bound of {0} calls and transactions")]
    Overwork(u64),
    #[error("waiting: round {0} finished while more than f were silent")]
    Hasty(Round),
    #[error("survival: {0}")]
    Stopped(String),
}

pub type Checked<T = ()> = Result<T, Violation>;

pub fn ensure(holds: bool, violation: Violation) -> Checked {
    if holds { Ok(()) } else { Err(violation) }
}

/// Counts of what a run really did, since a fault that never happened proves nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Tally(pub BTreeMap<String, u64>);

impl Tally {
    pub fn note(&mut self, what: &str) {
        self.add(what, 1);
    }

    pub fn add(&mut self, what: &str, count: u64) {
        if count > 0 {
            *self.0.entry(what.to_owned()).or_default() += count;
        }
    }

    pub fn merge(&mut self, other: &Self) {
        other.0.iter().for_each(|(what, &count)| self.add(what, count));
    }
}

/// One round, as the driver knows it from the moment that its set is decided.
#[derive(Clone)]
pub struct Record {
    pub set: Arc<GeneratedSet>,
    /// Each dealer's secret, or nothing if its dealing was false.
    pub secrets: Vec<Option<Vec<Share>>>,
    /// The dealers who are honest.
    pub honest: Vec<MemberIndex>,
    /// The beacon that the round must have.
    pub beacon: Beacon,
}

/// The simulator's own record of a standalone chain.
#[derive(Default)]
pub struct Ledger {
    pub rounds: BTreeMap<Round, Record>,
    /// The last round whose set is decided, and the last that has finished.
    pub opened: Round,
    pub finished: Round,
    /// The header of each honest dealing, by the hash of its first ciphertext.
    dealt: HashMap<Hash, Header>,
}

impl Ledger {
    /// Records the set of the block that led to `state`, and returns whether it had one. `dealer`
    /// gives a member's tape, and whether that member is honest.
    pub fn open<'a>(
        &mut self,
        state: &State,
        transactions: &[Bytes],
        dealer: impl Fn(MemberIndex) -> (&'a Tape, bool),
    ) -> Checked<bool> {
        let Some(generated) = transactions.iter().find_map(|tx| match Transaction::decode(tx) {
            Ok(Transaction::Set(generated)) => Some(generated),
            _ => None,
        }) else {
            return Ok(false);
        };
        let set = GeneratedSet::of_decided(&state.committee, generated);
        let set = Arc::new(set.map_err(|_| Violation::InvalidBlock(state.height))?);
        self.opened += 1;
        let (round, parent) = (self.opened, set.generated()[0].header.set);
        let previous = self.rounds.get(&(round - 1));
        let follows = parent == previous.map_or(state.chain.hash(), |record| record.set.hash());
        ensure(set.round() == round && follows, Violation::Gap(round))?;

        let secret = |(index, one): (MemberIndex, &Authentic<_>)| {
            let found = oracle::secret(&set, one, dealer(index).0);
            found.map_err(|oracle::Stolen| Violation::Stolen { round, dealer: index })
        };
        let secrets: Vec<_> =
            set.dealers().zip(set.generated()).map(secret).collect::<Checked<_>>()?;
        let honest = set.dealers().filter(|&index| dealer(index).1).collect();
        let beacon = oracle::beacon(&set, state.height, state.time, &secrets);
        self.rounds.insert(round, Record { set, secrets, honest, beacon });
        Ok(true)
    }

    /// Checks the rounds that `app` is the first to finish.
    pub fn finish(&mut self, app: &App, tally: &mut Tally) -> Checked {
        let state = app.state();
        let is_gapless = state.latest_round() >= self.finished;
        ensure(is_gapless && state.next_round() == self.opened + 1, Violation::Gap(self.opened))?;
        while self.finished < state.latest_round() {
            self.finished += 1;
            let Record { set, beacon, honest, .. } = self.check_served(app, self.finished)?;
            tally.note("rounds");
            tally.note(&format!("rounds under {}", set.committee().cipher()));
            tally.add("rounds with weights", set.committee().seats().is_weighted().into());
            tally.add("faulty dealers in sets", (beacon.dealers.len() - honest.len()) as u64);
            tally.add("nullified dealers", beacon.nullified.len() as u64);
        }
        Ok(())
    }

    /// Checks the beacon that `app` serves for a finished round.
    pub fn check_served(&self, app: &App, round: Round) -> Checked<&Record> {
        let served = app.beacon(Which::Round(round)).ok().filter(|served| served.round == round);
        let (served, record) = served.zip(self.rounds.get(&round)).ok_or(Violation::Gap(round))?;
        if let Some(&dealer) = served.nullified.iter().find(|one| record.honest.contains(one)) {
            return Err(Violation::Framed { round, dealer });
        }
        ensure(served == record.beacon, Violation::Value(round))?;
        Ok(record)
    }

    /// Checks a message as it leaves an honest node that has committed up to `height`.
    pub fn check_sent(&mut self, node: usize, height: u64, message: &Bytes) -> Checked {
        match Transaction::decode(message) {
            Ok(Transaction::Reveal(reveal)) => {
                let Header { round, set, .. } = reveal.header;
                let is_committed =
                    |record: &Record| record.set.hash() == set && record.beacon.height <= height;
                let committed = self.rounds.get(&round).is_some_and(is_committed);
                ensure(committed, Violation::EarlyOpening { node, round })
            }
            Ok(Transaction::Generated(generated)) => {
                let header = generated.header;
                let first = self.dealt.entry(Hash::of(&generated.ciphertexts[0])).or_insert(header);
                ensure(*first == header, Violation::Reused { node, round: header.round })
            }
            _ => Err(Violation::Rejected { node, height, what: "message" }),
        }
    }

    /// Drops the rounds before `round`.
    pub fn forget(&mut self, round: Round) {
        self.rounds = self.rounds.split_off(&round);
        self.dealt.retain(|_, header| header.round >= round);
    }
}
