//! Committees as the chain keeps them, and as CometBFT must be told of them.

use std::{collections::BTreeMap, iter, sync::Arc};

use bytes::Bytes;
use jiff::Timestamp;

use crate::{
    base::{
        Approval, ChainId, PublicKey,
        wire::{self, WireError},
    },
    machine::NoRoom,
    protocol::{CardError, CommitteeError, Member, StandaloneCommittee, Transaction},
};

/// CometBFT's limits on a block, in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BlockLimits {
    pub block_bytes: u64,
    pub evidence_bytes: u64,
}

impl BlockLimits {
    /// The block size that `committee` needs: its set, k worst-case REVEALs, evidence, the commit.
    pub fn needed(self, committee: &StandaloneCommittee) -> u64 {
        // From `MaxDataBytes` in CometBFT's types/block.go, rounded up.
        const HEADER_AND_FRAMING: usize = 1024;
        const COMMIT_SIGNATURE: usize = 128;
        let (revealers, members) = (committee.seats().most_dealers(), committee.members().len());
        let transactions = Transaction::max_set_len(committee)
            + revealers * Transaction::max_reveal_len(committee);
        let rest = HEADER_AND_FRAMING + members * COMMIT_SIGNATURE;
        self.evidence_bytes + (transactions + rest) as u64
    }

    pub fn check(self, committee: &StandaloneCommittee) -> Result<(), NoRoom> {
        let needed = self.needed(committee);
        if needed > self.block_bytes {
            return Err(NoRoom {
                members: committee.members().len(),
                needed,
                limit: self.block_bytes,
            });
        }
        Ok(())
    }
}

/// A committee, with the approvals that link it to the one before. It is kept for ever.
#[derive(Clone, Debug)]
pub struct CommitteeRecord {
    pub committee: Arc<StandaloneCommittee>,
    /// The expiry in the terms that were approved. The first committee has none, and no approvals.
    pub expiry: Option<Timestamp>,
    pub approvals: Vec<Approval>,
}

/// Bytes that are not the record of a committee.
#[derive(Debug, thiserror::Error)]
pub enum NoCommittee {
    #[error(transparent)]
    Wire(#[from] WireError),
    #[error(transparent)]
    Card(#[from] CardError),
    #[error(transparent)]
    Committee(#[from] CommitteeError),
}

impl CommitteeRecord {
    pub fn first(committee: Arc<StandaloneCommittee>) -> Self {
        Self { committee, expiry: None, approvals: Vec::new() }
    }

    pub fn encode(&self) -> Bytes {
        let seats = self.committee.seats();
        let weighted = (0..self.committee.members().len()).filter(|_| seats.is_weighted());
        wire::encode(&wire::Committee {
            seats: weighted.map(|place| wire::seat(seats.seats_of(place).len())).collect(),
            number: self.committee.number(),
            members: self.committee.members().iter().map(Member::to_wire).collect(),
            expiry: self.expiry.map(Into::into),
            approvals: self.approvals.iter().copied().map(Approval::to_wire).collect(),
        })
    }

    /// Reads a record that was kept. Its certificates were checked before it was written.
    pub fn decode(chain_id: &ChainId, record: &Bytes) -> Result<Self, NoCommittee> {
        let record: wire::Committee = wire::decode(record)?;
        let seats = record.seats.iter().map(|&seats| seats as usize).chain(iter::repeat(1));
        let members = record.members.iter().map(Member::from_wire).zip(seats);
        let members = members.map(|(member, seats)| member.map(|member| (member, seats)));
        let members = members.collect::<Result<_, _>>()?;
        Ok(Self {
            committee: Arc::new(StandaloneCommittee::weighted(
                chain_id.clone(),
                record.number,
                members,
            )?),
            expiry: record.expiry.map(|time| wire::time("expiry", Some(time))).transpose()?,
            approvals: record
                .approvals
                .iter()
                .map(Approval::from_wire)
                .collect::<Result<_, _>>()?,
        })
    }
}

/// CometBFT's validator set for `committee`: each consensus key with its power.
pub fn powers(committee: &StandaloneCommittee) -> BTreeMap<PublicKey, u64> {
    let members = committee.members().iter();
    members.map(|member| (member.card.consensus_key(), member.power)).collect()
}

/// What turns the validator set of `old` into that of `new`. Power 0 removes a validator.
pub fn power_changes(
    old: &StandaloneCommittee,
    new: &StandaloneCommittee,
) -> Vec<(PublicKey, u64)> {
    let (old, new) = (powers(old), powers(new));
    let removed = old.keys().filter(|key| !new.contains_key(key)).map(|key| (key, &0));
    let changed = new.iter().filter(|&(key, power)| old.get(key) != Some(power));
    removed.chain(changed).map(|(&key, &power)| (key, power)).collect()
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;
    use crate::protocol::testing;

    fn committee(validators: &Value) -> StandaloneCommittee {
        let member = |validator: &Value| {
            let mut cards = (0..5).map(|index| Arc::clone(testing::keys(index).card()));
            let card = cards.find(|card| json!(card.consensus_key()) == validator["consensus_key"]);
            Member { card: card.unwrap(), power: validator["power"].as_u64().unwrap() }
        };
        let members = validators.as_array().unwrap().iter().map(member).collect();
        StandaloneCommittee::new(testing::chain_id(), 1, members).unwrap()
    }

    #[test]
    fn the_published_vectors_of_validator_updates_hold() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/vectors-proofs.json");
        let vectors: Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
        for case in [0, 1, 2].map(|index| &vectors["validator_updates"][index]) {
            let updates = power_changes(&committee(&case["old"]), &committee(&case["new"]));
            let update = |(key, power)| json!({"consensus_key": key, "power": power});
            assert_eq!(Value::from_iter(updates.into_iter().map(update)), case["updates"]);
        }
    }
}
