//! What must hold of a hosted run, checked with every validator's keys in hand.

use std::{collections::BTreeMap, fmt::Display};

use jiff::Timestamp;

use super::validator::Validator;
use crate::{
    base::{Hash, Round},
    hosted::{Outcome, Seated, State},
    protocol::{GeneratedSet, Reveal, retrace::retrace},
    testnet::sim::{
        checks::{Checked, Violation, ensure, oracle},
        dice::seeded,
    },
};

/// Above this many members, trying every coalition takes too long.
const MOST_TO_TRY: usize = 12;

pub fn broken(cause: impl Display) -> Violation {
    Violation::Hosted(cause.to_string())
}

#[derive(Default)]
pub struct Ledger {
    /// The height of each round's set, and the value that it fixed.
    sets: BTreeMap<Round, (u64, Hash)>,
    /// For each request that waits, the first height whose set may settle it.
    waiting: BTreeMap<u64, u64>,
}

impl Ledger {
    pub fn note_request(&mut self, id: u64, height: u64) {
        self.waiting.insert(id, height);
    }

    pub fn note_abandoned(&mut self, round: Round, height: u64) {
        let moved =
            Vec::from_iter(self.waiting.keys().filter(|&&id| self.due(id) == Some(round)).copied());
        self.waiting.extend(moved.into_iter().map(|id| (id, height + 1)));
    }

    /// The one round that may settle a request.
    fn due(&self, id: u64) -> Option<Round> {
        let from = self.waiting.get(&id)?;
        self.sets.iter().find(|(_, (height, _))| height >= from).map(|(&round, _)| round)
    }

    /// After a block has begun: each value is the one that its set fixed, no honest dealer is
    /// nullified, and each request settles once, by the first set that could not be known.
    pub fn check_block(&mut self, state: &State, outcome: &Outcome, all: &[Validator]) -> Checked {
        for record in &outcome.rounds {
            let (round, fixed) = (record.round(), self.sets.get(&record.round()).map(|set| set.1));
            ensure(
                record.randomness() == fixed,
                broken(format!("round {round} changed its value")),
            )?;
            let is_faulty =
                |name: &str| all.iter().any(|one| one.operator == name && one.fault.is_some());
            let is_just = record.nullified().into_iter().all(is_faulty);
            ensure(is_just, broken(format!("round {round} nullifies an honest dealer")))?;
        }
        for settled in &outcome.settled {
            let (id, round) = (settled.id, settled.round);
            ensure(
                self.due(id) == Some(round),
                broken(format!("round {round} settles request {id}")),
            )?;
            self.waiting.remove(&id);
        }
        if let Some(open) =
            state.rounds().open.last().filter(|open| !self.sets.contains_key(&open.round()))
        {
            self.sets.insert(open.round(), (open.height, value(&open.set.message, all)?));
        }
        Ok(())
    }

    pub fn check_all_settled(&self) -> Checked {
        ensure(
            self.waiting.is_empty(),
            broken(format!("requests are lost: {:?}", self.waiting.keys())),
        )
    }

    /// No coalition with a third of the stake holds k seats of a committee that was just chosen.
    pub fn check_seats(state: &State, bonded: &[(&str, u64)]) -> Checked {
        let Seated { members, k, .. } = state.status().committee.map_err(broken)?;
        let stakes = BTreeMap::from_iter(bonded.iter().copied());
        let is_too_cheap = |coalition: u32| {
            let indices =
                (0..members.len().min(MOST_TO_TRY)).filter(|index| coalition >> index & 1 == 1);
            let within = indices.map(|index| &members[index]);
            let stake: u64 = within.clone().map(|member| stakes[member.card.operator()]).sum();
            within.map(|member| member.seats).sum::<usize>() >= k
                && 3 * stake <= stakes.values().sum()
        };
        let mut coalitions = 0..1 << members.len().min(MOST_TO_TRY);
        ensure(!coalitions.any(is_too_cheap), broken("a third of the stake holds k seats"))
    }
}

/// The value by the REVEALs of *all* members, which no block uses unless it needs them all.
fn value(set: &GeneratedSet, all: &[Validator]) -> Checked<Hash> {
    let committee = set.committee();
    let mut reveals = Vec::new();
    for key in all.iter().flat_map(|validator| &validator.keys) {
        if let Some(index) = committee.index_of(&key.0) {
            let reveal = Reveal::open(set, index, &key.0, 0, &mut seeded(0)).map_err(broken)?;
            reveals.push(
                reveal.authenticate(committee).and_then(|one| one.verify(set)).map_err(broken)?,
            );
        }
    }
    let dealt = retrace(set, &reveals).map_err(broken)?;
    let secrets = Vec::from_iter(dealt.into_iter().map(|one| one.secret.ok()));
    Ok(oracle::beacon(set, 0, Timestamp::UNIX_EPOCH, &secrets).randomness)
}
