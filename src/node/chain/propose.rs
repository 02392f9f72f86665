//! The fullest valid block that can be made of the messages and changes that wait.

use bytes::Bytes;
use jiff::Timestamp;

use super::{State, Waiting};
use crate::{
    machine::{Proposal, Room},
    protocol::Transaction,
};

/// Builds a block's transactions within `max_bytes`: REVEALs, and then a change or else a set.
pub fn propose(state: &State, time: Timestamp, waiting: &Waiting, max_bytes: usize) -> Vec<Bytes> {
    let mut proposal = Proposal::new(&state.rounds, &waiting.pool, Room(max_bytes));
    let change = waiting.changes().into_iter().find_map(|change| {
        waiting.check_change(state, &change, time).ok()?;
        Some(Transaction::Change(change).encode()).filter(|bytes| proposal.room.fits(bytes))
    });
    let last = change.or_else(|| Some(proposal.take_set(state.dealers()?)?.1));
    proposal.reveals.into_iter().map(|(_, bytes)| bytes).chain(last).collect()
}
