//! Which requests wait for which round.

use crate::{
    base::{Hash, Round, wire::HostedRequests as Run},
    hosted::Record,
};

/// A request that has been made. It is never cancelled, since that would be a second roll.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Request {
    /// Ids count from 1.
    pub id: u64,
    /// The round that settles it, unless that is abandoned.
    pub round: u64,
}

/// A request with its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settled {
    /// The request's id.
    pub id: u64,
    /// The round that settled it.
    pub round: u64,
    /// 32 random bytes, which no other request gets.
    pub value: Hash,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Requests {
    pub count: u64,
    /// In ascending order of id. Consecutive requests for one round share an entry.
    pub waiting: Vec<Run>,
}

impl Requests {
    pub fn add(&mut self, round: Round) -> Request {
        self.count += 1;
        let id = self.count;
        match self.waiting.last_mut() {
            Some(run) if run.round == round && run.last + 1 == id => run.last = id,
            _ => self.waiting.push(Run { first: id, last: id, round }),
        }
        Request { id, round }
    }

    pub fn wait_for(&self, round: Round) -> bool {
        self.waiting.iter().any(|run| run.round == round)
    }

    pub fn number_waiting(&self) -> u64 {
        self.waiting.iter().map(|run| run.last - run.first + 1).sum()
    }

    pub fn postpone(&mut self, from: Round, to: Round) {
        self.waiting.iter_mut().filter(|run| run.round == from).for_each(|run| run.round = to);
    }

    pub fn settle(&mut self, record: &Record) -> Vec<Settled> {
        let round = record.round();
        let runs = self.waiting.extract_if(.., |run| run.round == round);
        let settled = |id| Some(Settled { id, round, value: record.value(id)? });
        runs.flat_map(|run| run.first..=run.last).filter_map(settled).collect()
    }
}
