//! What a decided block does to the state. It is a pure function of the block's valid part.

use std::sync::Arc;

use bytes::Bytes;

use super::{
    Block, CommitteeRecord, State, membership,
    state::{WaitingChange, extend_history},
};
use crate::{
    base::{Beacon, MemberIndex, PublicKey, merkle, wire},
    machine::Finished,
    protocol::combine,
};

/// The state after a block, and what the host must keep or pass on.
#[derive(Debug)]
pub struct Outcome {
    pub state: Arc<State>,
    /// The rounds that the block finished, in order.
    pub beacons: Vec<Beacon>,
    /// Their records.
    pub rounds: Vec<wire::FinishedRound>,
    /// New `Committee` records, with their numbers.
    pub committees: Vec<(u64, Bytes)>,
    /// The consensus keys whose power changes. Power 0 removes a validator.
    pub powers: Vec<(PublicKey, u64)>,
}

impl Block {
    pub fn finalize(&self) -> Outcome {
        let mut state = State::clone(&self.state);
        let mut committees = Vec::new();
        if state.height == 0 {
            committees.push((1, CommitteeRecord::first(Arc::clone(&state.committee)).encode()));
        }
        (state.height, state.time) = (state.next_height(), self.time);
        state.idle_blocks = if self.is_idle() { state.idle_blocks + 1 } else { 0 };
        state.set_overdue = self.check_room_for_set().is_ok();

        let finished;
        (state.rounds, finished) = self.draft.finalize(state.height);
        let (mut beacons, mut rounds) = (Vec::new(), Vec::new());
        for Finished { set, height, contributions, revealers } in finished {
            let beacon = combine::beacon(&set, height, state.set_times.remove(0), &contributions);
            rounds.push(append(&beacon, &revealers, &mut state));
            beacons.push(beacon);
        }
        state.set_times.extend(self.draft.set().map(|_| self.time));
        let powers = advance_change(self.change.as_ref(), &mut state, &mut committees);
        Outcome { state: Arc::new(state), beacons, rounds, committees, powers }
    }
}

/// Appends a round to the log, and gives its records.
fn append(beacon: &Beacon, revealers: &[MemberIndex], state: &mut State) -> wire::FinishedRound {
    let revealers = revealers.iter().copied().map(wire::seat).collect();
    let finish = wire::encode(&wire::Finish { height: state.height, revealers });
    let record = beacon.encode();
    state.beacons.push(merkle::beacon_leaf(beacon.round, &record));
    state.finishes_hash = extend_history(&state.chain.id, state.finishes_hash, &finish);
    wire::FinishedRound { beacon: record, finish }
}

/// Moves a change of committee on.
///
/// In the block H that leaves no round open, CometBFT gets the update. It applies it from H+2,
/// so the new committee is in force in the state after H+1.
fn advance_change(
    approved: Option<&CommitteeRecord>,
    state: &mut State,
    records: &mut Vec<(u64, Bytes)>,
) -> Vec<(PublicKey, u64)> {
    if let Some(change) = state.change.take_if(|change| change.handed_over) {
        state.committee = change.committee;
    }
    if let Some(approved) = approved {
        let (committee, record) = (Arc::clone(&approved.committee), approved.encode());
        state.committees_hash = extend_history(&state.chain.id, state.committees_hash, &record);
        records.push((committee.number(), record));
        state.change = Some(WaitingChange { committee, handed_over: false });
    }
    match &mut state.change {
        Some(change) if state.rounds.open.is_empty() => {
            change.handed_over = true;
            membership::power_changes(&state.committee, &change.committee)
        }
        _ => Vec::new(),
    }
}
