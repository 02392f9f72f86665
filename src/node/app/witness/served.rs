//! What a node has seen decided, and whether a block or a store is of that same history.

use crate::{
    base::{Hash, Round},
    client::api::Mark,
    machine::OpenRound,
    node::{
        chain::State,
        store::{Reader, StoreError},
    },
};

/// The advice for a node that has lost its data.
pub const WAY_OUT: &str = "Stop the node, and either get the true history from a node that has it \
    (`randsolomon sync --reset --home DIR --from RPC --chain-hash HASH`) or put back a `data/` that \
    has it. If the other nodes have lost nothing, it is this home's record that is wrong: add \
    `--replace-history`. If every node has lost it, this chain cannot go on: launch another, with new keys and a new genesis";

/// The advice for a node that has met another history than the one in its record.
pub const WHICH_HISTORY: &str = "Ask the other operators which history is the chain's. If it is this \
    home's, sync from a node that has it. If this home's record is wrong, stop the node and run \
    `randsolomon sync --reset --replace-history --home DIR --from RPC --chain-hash HASH`";

/// Identifies one history. Each set holds the hash of the one before, so the latest covers them all.
/// The first is kept only to detect a restarted chain at round 1, without waiting for the latest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Served {
    pub first_set: Hash,
    pub latest: Mark,
    /// While the store lacks `latest`, the first round that it lost. What it has gained from there
    /// on may be of another history.
    pub lost_from: Option<Round>,
}

/// How a chain compares with the recorded history.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// It has all of it.
    Whole,
    /// It has yet to reach the latest set, so nothing shows that it is the same.
    Behind,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "this is another history than the one that this home has served under the same chain hash: \
     round {round} is not the one that it knew, whose set was {set}. {WHICH_HISTORY}"
)]
pub struct OtherHistory {
    pub round: Round,
    pub set: Hash,
}

impl Served {
    /// The history of a store, unless it has no set yet.
    pub fn of(state: &State, reader: &Reader) -> Result<Option<Self>, StoreError> {
        let ends = (mark(state, reader, 1)?, mark(state, reader, state.next_round() - 1)?);
        let (Some(first), Some(latest)) = ends else { return Ok(None) };
        Ok(Some(Self { first_set: first.set, latest, lost_from: None }))
    }

    /// Checks a round from any node. The record can contradict only round 1 and its latest round.
    pub fn check_round(&self, mark: Mark) -> Result<(), OtherHistory> {
        if mark.round == 1 && mark.set != self.first_set {
            Err(OtherHistory { round: 1, set: self.first_set })
        } else if mark.round == self.latest.round && mark != self.latest {
            Err(self.contradicted())
        } else {
            Ok(())
        }
    }

    /// How a chain that is behind stands after the block at `height`, which opens `opened`.
    pub fn check_block(&self, height: u64, opened: Option<Mark>) -> Result<Standing, OtherHistory> {
        opened.map_or(Ok(()), |mark| self.check_round(mark))?;
        match opened == Some(self.latest) {
            true => Ok(Standing::Whole),
            false if height < self.latest.height => Ok(Standing::Behind),
            false => Err(self.contradicted()),
        }
    }

    /// Compares a store, and its `state`, with the record.
    pub fn check_store<E>(&self, state: &State, reader: &Reader) -> Result<Standing, E>
    where
        E: From<StoreError> + From<OtherHistory>,
    {
        mark(state, reader, 1)?.map_or(Ok(()), |first| self.check_round(first))?;
        Ok(self.check_block(state.height, mark(state, reader, self.latest.round)?)?)
    }

    fn contradicted(&self) -> OtherHistory {
        OtherHistory { round: self.latest.round, set: self.latest.set }
    }
}

fn mark(state: &State, reader: &Reader, round: Round) -> Result<Option<Mark>, StoreError> {
    match state.open_round(round) {
        Some(open) => Ok(Some(Mark::of_open(state, open))),
        None => Ok(reader.beacon(round)?.as_ref().map(Mark::from)),
    }
}

impl Mark {
    pub(super) fn of_open(state: &State, open: &OpenRound) -> Self {
        let (round, set) = (open.round(), open.set.message.hash());
        Self { round, set, height: open.height, time: state.set_time(open) }
    }
}
