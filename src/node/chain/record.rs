//! The state as a host keeps it, and as the app hash covers it.

use std::{collections::BTreeMap, sync::Arc};

use bytes::Bytes;

use super::{
    BlockLimits, CommitteeRecord, NoCommittee,
    state::{EMPTY_HISTORY, State, WaitingChange, extend_history},
};
use crate::{
    base::{
        Chain, ChainIdError, Hash,
        merkle::{self, Frontier},
        wire::{self, Format, Stage, WireError},
    },
    machine::{OpenRound, Rounds},
    protocol::{MessageError, SetError, StandaloneCommittee},
};

/// What a state is rebuilt from.
pub struct Kept {
    /// The `State` record.
    pub state: Bytes,
    /// Every `Committee` record, from the first.
    pub committees: Vec<Bytes>,
    /// The transactions of the open rounds, by their SHA-256.
    pub messages: BTreeMap<Hash, Bytes>,
    pub beacons: Frontier,
}

/// Why what was kept is no state.
#[derive(Debug, thiserror::Error)]
pub enum Damage {
    #[error(transparent)]
    Wire(#[from] WireError),
    #[error(transparent)]
    ChainId(#[from] ChainIdError),
    #[error(transparent)]
    Committee(#[from] NoCommittee),
    #[error(transparent)]
    Set(#[from] SetError),
    #[error(transparent)]
    Reveal(#[from] MessageError),
    #[error("the {0} do not match the state")]
    Mismatch(&'static str),
}

impl State {
    /// The `State` record.
    pub fn encode(&self) -> Bytes {
        let open_round = |open: &OpenRound| wire::OpenRound {
            height: open.height,
            time: Some(self.set_time(open).into()),
            set: wire::copy(open.set.hash),
            reveals: open.reveals.iter().map(|reveal| wire::copy(reveal.hash)).collect(),
        };
        let stage = match &self.change {
            None => Stage::None,
            Some(change) if change.handed_over => Stage::HandedOver,
            Some(_) => Stage::Approved,
        };
        wire::encode(&wire::State {
            version: wire::State::VERSION,
            chain_id: self.chain.id.to_string(),
            genesis_time: Some(self.chain.genesis_time.into()),
            initial_height: self.chain.initial_height,
            first_committee: wire::copy(self.chain.first_committee),
            max_block_bytes: self.limits.block_bytes,
            max_evidence_bytes: self.limits.evidence_bytes,
            height: self.height,
            time: Some(self.time.into()),
            committee: self.committee.number(),
            committees_hash: wire::copy(self.committees_hash),
            rounds: self.latest_round(),
            finishes_hash: wire::copy(self.finishes_hash),
            last_set: wire::copy(self.last_set),
            open: self.open.iter().map(open_round).collect(),
            change: stage.into(),
            idle_blocks: self.idle_blocks,
            set_overdue: self.set_overdue,
        })
    }

    pub fn app_hash(&self) -> Hash {
        merkle::app_hash(self.chain.hash(), self.beacons.root(), Hash::of(&self.encode()))
    }

    /// Every kept message goes through its checks again, since only they make the checked types.
    pub fn rebuild(kept: Kept) -> Result<Self, Damage> {
        let record: wire::State = wire::decode_versioned(&kept.state)?;
        let chain = Chain {
            id: record.chain_id.parse()?,
            genesis_time: wire::time("genesis_time", record.genesis_time)?,
            initial_height: record.initial_height,
            first_committee: wire::hash("first_committee", &record.first_committee)?,
        };

        let extend = |hash, record: &Bytes| extend_history(&chain.id, hash, record);
        let committees_hash = kept.committees.iter().fold(EMPTY_HISTORY, extend);
        if committees_hash.as_ref() != record.committees_hash {
            return Err(Damage::Mismatch("committees"));
        }
        if kept.beacons.leaves() != record.rounds {
            return Err(Damage::Mismatch("beacons"));
        }
        let mut newest_first = kept.committees.iter().rev();
        let mut next_older = || -> Result<_, Damage> {
            let record = newest_first.next().ok_or(Damage::Mismatch("committees"))?;
            Ok(CommitteeRecord::decode(&chain.id, record)?.committee)
        };
        let change = match Stage::try_from(record.change).or(Err(WireError::Field("change")))? {
            Stage::None => None,
            stage => Some(WaitingChange {
                committee: next_older()?,
                handed_over: stage == Stage::HandedOver,
            }),
        };
        let committee = next_older()?;

        let open = record.open.iter().map(|open| rebuild_round(&kept.messages, &committee, open));
        let open: Vec<OpenRound> = open.collect::<Result<_, _>>()?;
        if open.iter().zip(1..).any(|(open, nth)| open.round() != record.rounds + nth) {
            return Err(Damage::Mismatch("messages of the open rounds"));
        }
        let set_times = record.open.iter().map(|open| wire::time("time", open.time));
        Ok(Self {
            set_times: set_times.collect::<Result<_, _>>()?,
            rounds: Rounds {
                finished: record.rounds,
                last_set: wire::hash("last_set", &record.last_set)?,
                open,
            },
            limits: BlockLimits {
                block_bytes: record.max_block_bytes,
                evidence_bytes: record.max_evidence_bytes,
            },
            height: record.height,
            time: wire::time("time", record.time)?,
            beacons: kept.beacons,
            idle_blocks: record.idle_blocks,
            set_overdue: record.set_overdue,
            finishes_hash: wire::hash("finishes_hash", &record.finishes_hash)?,
            committees_hash,
            committee,
            change,
            chain,
        })
    }
}

fn rebuild_round(
    messages: &BTreeMap<Hash, Bytes>,
    committee: &Arc<StandaloneCommittee>,
    record: &wire::OpenRound,
) -> Result<OpenRound, Damage> {
    let read = |hash: &Bytes| {
        let kept = messages.get(&wire::hash("open", hash)?).cloned();
        kept.ok_or(Damage::Mismatch("messages of the open rounds"))
    };
    let set = read(&record.set)?;
    let reveals = record.reveals.iter().map(read).collect::<Result<_, _>>()?;
    OpenRound::rebuild(committee, set, record.height, reveals)
}
