//! The record of a finished round.

use bytes::Bytes;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{
    Hash,
    wire::{self, Format},
};

/// A round's random value, and where it came from.
///
/// Every field was fixed when the round's set was decided, before anyone could know the value.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Beacon {
    /// Rounds count from 1, with no gaps.
    pub round: u64,
    /// The height of the block that held the round's set.
    pub height: u64,
    /// The time in that block's header.
    pub time: Timestamp,
    /// The value to use: a hash of `output`.
    pub randomness: Hash,
    /// The paper's RAND: 32 bytes for every two dealers.
    #[serde(with = "wire::as_hex")]
    pub output: Vec<u8>,
    /// The hash of the set of encrypted contributions that fixed the value.
    pub set_hash: Hash,
    /// The number of the committee that made it. Committees count from 1.
    pub committee: u64,
    /// The seats whose contributions were in the set. Seats count from 0.
    pub dealers: Vec<usize>,
    /// Those of the dealers who were shown to have cheated. Their contributions count as zeros.
    pub nullified: Vec<usize>,
}

impl Beacon {
    /// The protobuf record, which is the value in the `beacons` store.
    pub(crate) fn encode(&self) -> Bytes {
        wire::encode(&wire::Beacon {
            version: wire::Beacon::VERSION,
            round: self.round,
            height: self.height,
            time: Some(self.time.into()),
            randomness: wire::copy(self.randomness),
            output: wire::copy(&self.output),
            set_hash: wire::copy(self.set_hash),
            committee: self.committee,
            dealers: self.dealers.iter().copied().map(wire::seat).collect(),
            nullified: self.nullified.iter().copied().map(wire::seat).collect(),
        })
    }

    /// Reads that record. For the node's store, and not part of the API.
    #[doc(hidden)]
    pub fn decode(bytes: &Bytes) -> Result<Self, wire::WireError> {
        let record: wire::Beacon = wire::decode_versioned(bytes)?;
        let seats = |seats: Vec<u32>| seats.into_iter().map(|seat| seat as usize).collect();
        Ok(Self {
            round: record.round,
            height: record.height,
            time: wire::time("time", record.time)?,
            randomness: wire::hash("randomness", &record.randomness)?,
            output: record.output.into(),
            set_hash: wire::hash("set_hash", &record.set_hash)?,
            committee: record.committee,
            dealers: seats(record.dealers),
            nullified: seats(record.nullified),
        })
    }
}
