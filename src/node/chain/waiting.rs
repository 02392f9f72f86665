//! All that waits for a block: the rounds' messages, and changes of committee.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use jiff::Timestamp;

use super::State;
use crate::{
    machine::{Invalid, Pool},
    protocol::{Change, StandaloneCommittee, Transaction},
};

/// The most changes that wait at once. Each has the approval of k members, and only one can win.
const MAX_CHANGES: usize = 8;

/// Each with the committee that it leads to.
type Changes = Vec<(Change, Arc<StandaloneCommittee>)>;

pub struct Waiting {
    pub pool: Pool,
    changes: Mutex<Changes>,
}

impl Waiting {
    pub fn new(state: &State) -> Self {
        Self { pool: Pool::new(state.needs()), changes: Mutex::default() }
    }

    pub fn size(&self) -> usize {
        self.pool.size() + self.held().len()
    }

    /// Drops what no block after `state` can need.
    pub fn advance(&self, state: &State) {
        self.pool.advance(state.needs());
        self.held().retain(|(change, _)| check_terms(state, change, state.time).is_ok());
    }

    /// Takes in a transaction if it is authentic and wanted.
    pub fn offer(&self, state: &State, transaction: Transaction) -> Result<(), Invalid> {
        match transaction {
            Transaction::Change(change) => self.offer_change(state, change),
            message => self.pool.offer(message),
        }
    }

    fn offer_change(&self, state: &State, change: Change) -> Result<(), Invalid> {
        // This comes first: anyone can resend a change with other approvals, and it is dear to check.
        let is_rival = |(held, _): &(Change, _)| held.terms == change.terms && *held != change;
        if self.held().iter().any(is_rival) {
            return Err(Invalid::Superseded);
        }
        let committee = self.check_change(state, &change, state.time)?;
        let mut changes = self.held();
        match changes.iter().any(|(held, _)| *held == change) {
            true => {}
            false if changes.len() < MAX_CHANGES => changes.push((change, committee)),
            false => return Err(Invalid::Superseded),
        }
        Ok(())
    }

    pub(super) fn changes(&self) -> Vec<Change> {
        self.held().iter().map(|(change, _)| change.clone()).collect()
    }

    /// The committee that `change` leads to, if it is valid in a block at `time` after `state`.
    pub(super) fn check_change(
        &self,
        state: &State,
        change: &Change,
        time: Timestamp,
    ) -> Result<Arc<StandaloneCommittee>, Invalid> {
        check_terms(state, change, time)?;
        let held = self.held().iter().find(|(held, _)| held == change).cloned();
        let committee = match held {
            Some((_, committee)) => committee,
            None => Arc::new(change.apply(&state.committee)?),
        };
        state.limits.check(&committee)?;
        Ok(committee)
    }

    fn held(&self) -> MutexGuard<'_, Changes> {
        self.changes.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn check_terms(state: &State, change: &Change, time: Timestamp) -> Result<(), Invalid> {
    change.check_terms(state.chain.hash(), &state.committee, time)?;
    state.change.as_ref().map_or(Ok(()), |_| Err(Invalid::ChangeWaiting))
}
