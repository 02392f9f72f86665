//! Recomputing the rounds of a beacon inside another chain.
//!
//! The node's word is taken for which blocks were decided, and for who was seated. Nobody's
//! arithmetic is.

use std::{collections::BTreeMap, sync::Arc};

use bytes::Bytes;
use jiff::Timestamp;
use serde::Serialize;

use super::Cheat;
use crate::{
    base::{Beacon, Hash, MemberIndex, Round, wire},
    client::cometbft::rpc::{Rpc, RpcError},
    hosted::{Carrier, Record},
    protocol::{Committee, GeneratedSet, Reveal, Transaction, retrace::retrace},
};

/// A round that was found to match its blocks.
#[derive(Debug, Serialize)]
pub struct HostedAudit {
    pub round: Round,
    /// Null if governance abandoned the round.
    pub randomness: Option<Hash>,
    /// The block that held its set.
    pub height: u64,
    pub committee: u64,
    pub committee_hash: Hash,
    /// The `name` of each is its operator.
    pub cheats: Vec<Cheat>,
    /// Those who signed a false REVEAL that stands in a carrier beside the true ones.
    pub false_revealers: Vec<String>,
    /// If it was abandoned, those whose REVEAL is in none of the blocks that its record names.
    pub withheld: Vec<String>,
}

#[derive(Debug, thiserror::Error)]
pub enum HostedAuditError {
    #[error("round {round}: {cause}")]
    Mismatch { round: Round, cause: String },
    #[error(
        "the node has no record of round {round} ({reason}): it has not ended, or this chain hosts \
         no beacon"
    )]
    NoRecord { round: Round, reason: String },
    #[error(
        "the node lacks block {height} ({reason}): this audit needs an archive node of the chain \
         as it was when the round ran"
    )]
    NoBlock { height: u64, reason: String },
    #[error(transparent)]
    Rpc(#[from] RpcError),
}

pub async fn record(node: &Rpc, round: Round) -> Result<Record, HostedAuditError> {
    let answer = match node.query_bytes(Record::QUERY_PATH, &wire::encode(&round)).await {
        Err(RpcError::Refused { reason, .. }) => {
            return Err(HostedAuditError::NoRecord { round, reason });
        }
        answer => answer?,
    };
    let malformed = |cause: String| RpcError::Malformed(node.quote(cause));
    let bytes: Bytes =
        wire::decode(&answer.into()).map_err(|cause| malformed(cause.to_string()))?;
    let record = Record::from_bytes(&bytes).map_err(|cause| malformed(cause.to_string()))?;
    if record.round != round {
        return Err(malformed(format!("this is not the record of round {round}")).into());
    }
    Ok(record)
}

/// Audits one round after another.
#[derive(Default)]
pub struct HostedAuditor {
    /// That of the last round. Its code has the matrices, which cost more to make than all else.
    committee: Option<Arc<Committee>>,
}

impl HostedAuditor {
    pub async fn audit(
        &mut self,
        node: &Rpc,
        round: Round,
    ) -> Result<HostedAudit, HostedAuditError> {
        let record = record(node, round).await?;
        let carriers = carriers(node, &record).await?;
        let committee = self.committee_of(&record);
        recompute(&record, committee, carriers)
            .map_err(|cause| HostedAuditError::Mismatch { round, cause })
    }

    /// A committee's hash covers its chain, its number, and each member's name, keys and seats.
    fn committee_of(&mut self, record: &Record) -> &Arc<Committee> {
        let named = record.trail.committee.shared();
        self.committee.take_if(|last| last.hash() != named.hash());
        self.committee.get_or_insert_with(|| Arc::clone(named))
    }
}

/// Those of the set's block, and then of the REVEALs'.
async fn carriers(node: &Rpc, record: &Record) -> Result<Vec<Carrier>, HostedAuditError> {
    let mut carriers = Vec::new();
    for &height in [&record.height].into_iter().chain(&record.trail.reveal_heights) {
        let last = match node.last_transaction(height).await {
            Err(RpcError::Engine(reason)) => {
                return Err(HostedAuditError::NoBlock { height, reason });
            }
            last => last?,
        };
        carriers.push(last.and_then(|last| Carrier::decode(&last.into())).unwrap_or_default());
    }
    Ok(carriers)
}

fn recompute(
    record: &Record,
    committee: &Arc<Committee>,
    carriers: Vec<Carrier>,
) -> Result<HostedAudit, String> {
    let mut carriers = carriers.into_iter();
    let set = carriers.next().and_then(|carrier| find_set(record, committee, carrier));
    let set = set.ok_or(format!("block {} does not hold its set", record.height))?;

    let sent =
        record.trail.sent_reveals.iter().filter_map(|bytes| match Transaction::decode(bytes) {
            Ok(Transaction::Reveal(reveal)) => Some(reveal),
            _ => None,
        });
    let carried = carriers.flat_map(|carrier| carrier.reveals).map(|(reveal, _)| reveal);
    let (mut reveals, mut liars) = (BTreeMap::new(), Vec::new());
    for reveal in carried.chain(sent).filter(|one: &Reveal| one.header.set == set.hash()) {
        match reveal.authenticate(committee).and_then(|reveal| reveal.verify(&set)) {
            Ok(reveal) => drop(reveals.insert(reveal.header.signer, reveal)),
            Err(error) if error.fault.is_false_reveal() => liars.push(error.signer),
            Err(_) => {}
        }
    }
    let silent = (0..committee.member_ids().len()).filter(|index| !reveals.contains_key(index));
    let (silent, reveals) = (Vec::from_iter(silent), Vec::from_iter(reveals.into_values()));

    let (randomness, cheats, withheld) = match retrace(&set, &reveals) {
        Ok(dealt) => {
            let beacon = Beacon::new(&set, record.height, Timestamp::UNIX_EPOCH, &dealt);
            (Some(beacon.randomness), Cheat::all(&set, &reveals, &dealt), Vec::new())
        }
        Err(cause) if record.randomness.is_some() => return Err(cause.to_string()),
        Err(_) => (None, Vec::new(), silent),
    };
    let nullified = Vec::from_iter(cheats.iter().map(|cheat| cheat.seat));
    same("randomness", &record.randomness, &randomness)?;
    same("nullified", &record.nullified, &nullified)?;
    same("withheld", &record.withheld, &withheld)?;

    let names = |indices: Vec<MemberIndex>| {
        indices.into_iter().map(|index| committee.member_ids()[index].name.clone()).collect()
    };
    liars.sort_unstable();
    liars.dedup();
    Ok(HostedAudit {
        round: record.round,
        randomness,
        height: record.height,
        committee: committee.number(),
        committee_hash: committee.hash(),
        cheats,
        false_revealers: names(liars),
        withheld: names(withheld),
    })
}

fn find_set(record: &Record, committee: &Arc<Committee>, carrier: Carrier) -> Option<GeneratedSet> {
    let set = GeneratedSet::of_decided(committee, carrier.set?.0).ok()?;
    ((set.round(), set.hash()) == (record.round, record.set_hash)).then_some(set)
}

fn same<T: PartialEq + Serialize>(field: &str, served: &T, recomputed: &T) -> Result<(), String> {
    let [one, other] = [served, recomputed].map(|value| serde_json::json!(value));
    let differs = || format!("`{field}` is served as {one} and comes out as {other}");
    (served == recomputed).then_some(()).ok_or_else(differs)
}

#[cfg(test)]
mod tests {
    use serde_json::Value;

    use super::*;

    /// Each round of the published chain, with the carriers that its record names.
    fn rounds() -> Vec<(Record, Vec<Carrier>)> {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/vectors-hosted.json");
        let vectors: Value = std::fs::read_to_string(path).unwrap().parse().unwrap();
        let blocks = vectors["chain"]["blocks"].as_array().unwrap();
        let bytes = |hex: &Value| Some(Bytes::from(hex::decode(hex.as_str()?).unwrap()));
        let carrier = |height: &u64| {
            Carrier::decode(&bytes(&blocks[*height as usize - 1]["carrier"]).unwrap()).unwrap()
        };
        let list = |block: &Value, name: &str| block[name].as_array().unwrap().clone();
        let abandoned = |block| list(block, "steps").into_iter().map(|step| step["record"].clone());
        let ended = blocks.iter().flat_map(|block| abandoned(block).chain(list(block, "ended")));
        let round = |encoded: Bytes| {
            let record = Record::from_bytes(&encoded).unwrap();
            let heights = [&record.height].into_iter().chain(&record.trail.reveal_heights);
            let carriers = heights.map(carrier).collect();
            (record, carriers)
        };
        ended.filter_map(|hex| bytes(&hex)).map(round).collect()
    }

    #[test]
    fn every_round_of_the_vectors_matches_and_its_cheats_are_named() {
        let mut auditor = HostedAuditor::default();
        let audit = |(record, carriers)| {
            recompute(&record, auditor.committee_of(&record), carriers).unwrap()
        };
        let audits = Vec::from_iter(rounds().into_iter().map(audit));
        assert!(audits.iter().any(|audit| audit.committee != audits[0].committee));
        let count = |of: fn(&HostedAudit) -> usize| audits.iter().map(of).sum::<usize>();
        assert_eq!(count(|audit| audit.cheats.len()), 2);
        assert_eq!(count(|audit| audit.false_revealers.len()), 1);
        assert_eq!(count(|audit| audit.withheld.len()), 2);
    }

    #[test]
    fn a_false_record_is_a_mismatch() {
        type Lie = fn(&mut Record, &mut Vec<Carrier>);
        let lies: [(Lie, &str); 5] = [
            (|record, _| record.randomness = Some(Hash([1; 32])), "`randomness` is served"),
            (|record, _| record.randomness = None, "`randomness` is served as null"),
            (|record, _| record.nullified = vec![0], "`nullified` is served"),
            (|record, _| record.set_hash = Hash([1; 32]), "does not hold its set"),
            (|_, carriers| drop(carriers[1].reveals.pop()), "needs the REVEALs"),
        ];
        let first = rounds().remove(0);
        for (lie, cause) in lies {
            let (mut record, mut carriers) = first.clone();
            lie(&mut record, &mut carriers);
            let committee = record.trail.committee.shared();
            assert!(
                recompute(&record, committee, carriers).unwrap_err().contains(cause),
                "{cause}"
            );
        }
    }
}
