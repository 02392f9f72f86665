//! The fullest valid block that can be made of what waits.

use std::sync::Arc;

use bytes::Bytes;
use jiff::Timestamp;

use super::{Block, State, Waiting};
use crate::{
    machine::{Room, pick},
    protocol::Transaction,
};

/// Builds a block's transactions within `max_bytes`: REVEALs, then a change, then a set.
pub fn propose(
    state: &Arc<State>,
    time: Timestamp,
    waiting: &Waiting,
    max_bytes: usize,
) -> Vec<Bytes> {
    let mut proposal = Proposal {
        block: Block::new(Arc::clone(state), time),
        transactions: Vec::new(),
        room: Room(max_bytes),
        waiting,
    };
    for reveal in state.open.iter().flat_map(|open| pick::reveals(&waiting.pool, open)) {
        proposal.try_add(Transaction::Reveal(reveal));
    }
    for change in waiting.changes() {
        proposal.try_add(Transaction::Change(change));
    }
    if proposal.block.check_room_for_set().is_ok()
        && let Some(set) = pick::set(&waiting.pool, &state.committee, state.next_round())
    {
        proposal.try_add(Transaction::Set(set));
    }
    proposal.transactions
}

struct Proposal<'a> {
    block: Block,
    transactions: Vec<Bytes>,
    room: Room,
    waiting: &'a Waiting,
}

impl Proposal<'_> {
    /// Adds a transaction if it fits and is valid.
    fn try_add(&mut self, transaction: Transaction) {
        let (bytes, mut rest) = (transaction.encode(), self.room);
        if rest.take(&bytes) && self.block.add(transaction, bytes.clone(), self.waiting).is_ok() {
            self.room = rest;
            self.transactions.push(bytes);
        }
    }
}
