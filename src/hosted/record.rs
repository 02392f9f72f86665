//! A round that has ended.

use std::sync::Arc;

use bytes::Bytes;

use super::{
    committee::HostedCommittee,
    error::{Cause, Error, field},
};
use crate::base::{
    MemberIndex,
    hash::{Domain, Hash, Transcript},
    wire,
};

/// A round that has finished or was abandoned. A host that keeps these, and serves them at
/// [`Record::QUERY_PATH`], can be checked by `randsolomon audit --hosted`.
#[derive(Clone, Debug)]
pub struct Record {
    pub(crate) round: u64,
    pub(crate) height: u64,
    pub(crate) set_hash: Hash,
    pub(crate) randomness: Option<Hash>,
    pub(crate) trail: Trail,
    pub(crate) nullified: Vec<MemberIndex>,
    pub(crate) withheld: Vec<MemberIndex>,
}

/// The committee that a round was dealt to, and where an auditor finds its REVEALs.
#[derive(Clone, Debug)]
pub(crate) struct Trail {
    pub committee: Arc<HostedCommittee>,
    pub reveal_heights: Vec<u64>,
    pub sent_reveals: Vec<Bytes>,
}

impl Record {
    /// The ABCI query that an auditor makes. Its data is for [`Record::round_in_query`], and its
    /// answer is [`Record::to_answer`].
    pub const QUERY_PATH: &str = "/randsolomon.randomness.v1.Query/Record";

    /// Rounds count from 1, with no gaps.
    pub fn round(&self) -> u64 {
        self.round
    }

    /// The round's randomness, unless it was abandoned.
    pub fn randomness(&self) -> Option<Hash> {
        self.randomness
    }

    /// The value of the request `id`, if this is the round that settled it.
    pub fn value(&self, id: u64) -> Option<Hash> {
        let start = Transcript::new(Domain::Request, self.trail.committee.chain_id(), self.round);
        Some(start.bytes(self.randomness?).number(id).finish())
    }

    /// The operators who were shown to have dealt falsely. The value is good all the same.
    pub fn nullified(&self) -> Vec<&str> {
        self.operators(&self.nullified)
    }

    /// If it was abandoned, the operators who had not revealed.
    pub fn withheld(&self) -> Vec<&str> {
        self.operators(&self.withheld)
    }

    fn operators(&self, indices: &[MemberIndex]) -> Vec<&str> {
        indices.iter().map(|&index| self.trail.committee.names()[index].as_str()).collect()
    }

    /// Its encoding, for the host's store.
    pub fn to_bytes(&self) -> Bytes {
        let indices = |indices: &[MemberIndex]| indices.iter().copied().map(wire::seat).collect();
        wire::encode(&wire::HostedRound {
            version: self.trail.committee.record_version(),
            round: self.round,
            committee: Some(self.trail.committee.to_wire()),
            height: self.height,
            set_hash: wire::copy(self.set_hash),
            randomness: self.randomness.map(wire::copy).unwrap_or_default(),
            reveal_heights: self.trail.reveal_heights.clone(),
            sent_reveals: self.trail.sent_reveals.clone(),
            nullified: indices(&self.nullified),
            withheld: indices(&self.withheld),
        })
    }

    /// Reads what [`Record::to_bytes`] gave, in this release or an earlier one.
    ///
    /// # Errors
    ///
    /// [`Error::Malformed`], with the cause.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        Self::decode(&wire::copy(bytes)).map_err(|cause| Error::malformed("record", cause))
    }

    fn decode(bytes: &Bytes) -> Result<Self, Cause> {
        let record: wire::HostedRound = wire::decode_versioned(wire::limit_fields(bytes, 0)?)?;
        let committee = HostedCommittee::from_wire(record.committee)?;
        if record.version != committee.record_version() {
            return Err(field("version"));
        }
        let members = committee.members().len();
        let indices = |name, indices: Vec<u32>| {
            let indices: Vec<_> = indices.into_iter().map(|index| index as usize).collect();
            let is_sound = indices.iter().chain([&members]).is_sorted_by(|a, b| a < b);
            is_sound.then_some(indices).ok_or(field(name))
        };
        if record.reveal_heights.len() + record.sent_reveals.len() > members {
            return Err(field("reveal_heights"));
        }
        let randomness = Some(record.randomness).filter(|bytes| !bytes.is_empty());
        let (reveal_heights, sent_reveals) = (record.reveal_heights, record.sent_reveals);
        Ok(Self {
            round: record.round,
            height: record.height,
            set_hash: wire::hash("set_hash", &record.set_hash)?,
            randomness: randomness.map(|bytes| wire::hash("randomness", &bytes)).transpose()?,
            trail: Trail { committee, reveal_heights, sent_reveals },
            nullified: indices("nullified", record.nullified)?,
            withheld: indices("withheld", record.withheld)?,
        })
    }

    /// The round that a query's data asks for.
    pub fn round_in_query(data: &[u8]) -> Option<u64> {
        // A bare value is the message whose field 1 is that value.
        prost::Message::decode(data).ok()
    }

    /// The value of the query's response.
    pub fn to_answer(&self) -> Bytes {
        wire::encode(&self.to_bytes())
    }
}
