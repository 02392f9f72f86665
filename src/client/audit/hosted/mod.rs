//! Recomputing the rounds of a beacon inside another chain.
//!
//! The audit trusts the node for which blocks were decided and who was seated, and does not verify
//! that. It repeats all the arithmetic itself.

mod request;

use std::sync::Arc;

use bytes::Bytes;
use serde::Serialize;
use serde_json::json;

pub use request::RequestAudit;

use super::{Cheat, Recomputation, compare};
use crate::{
    base::{Hash, MemberIndex, Round, wire},
    client::{
        cometbft::rpc::{Rpc, RpcError},
        node::Node,
    },
    hosted::{Carrier, Record},
    protocol::{Committee, GeneratedSet, Transaction, combine},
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
    #[error("request {id}: {cause}")]
    RequestMismatch { id: u64, cause: String },
    #[error(
        "the node knows no request {id} ({reason}): check the id, and that the node is up to date \
         and runs the randomness module"
    )]
    NoRequest { id: u64, reason: String },
    #[error("request {id}, made in block {height}, has not settled yet: try again in a few blocks")]
    NotSettled { id: u64, height: u64 },
    #[error(
        "this is a standalone beacon, and not one inside another chain: run `randsolomon audit \
         ROUND --chain-hash HASH`, without --hosted"
    )]
    Standalone,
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

impl HostedAuditError {
    /// The same error, unless its true cause is that `node` serves a standalone beacon.
    pub async fn explained(self, node: &Rpc) -> Self {
        let may_be_standalone = match &self {
            Self::Rpc(error) => !error.is_passing(),
            other => matches!(other, Self::NoRecord { .. } | Self::NoRequest { .. }),
        };
        if may_be_standalone && Node::greet(node).await.is_ok() { Self::Standalone } else { self }
    }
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
    /// The last round's committee, kept to reuse its Reed-Solomon matrices: building them dominates
    /// an audit.
    committee: Option<Arc<Committee>>,
}

impl HostedAuditor {
    pub async fn audit(
        &mut self,
        node: &Rpc,
        round: Round,
    ) -> Result<HostedAudit, HostedAuditError> {
        self.audit_record(node, &record(node, round).await?).await
    }

    async fn audit_record(
        &mut self,
        node: &Rpc,
        record: &Record,
    ) -> Result<HostedAudit, HostedAuditError> {
        let carriers = carriers(node, record).await?;
        recompute(record, self.committee_of(record), carriers)
            .map_err(|cause| HostedAuditError::Mismatch { round: record.round, cause })
    }

    /// A committee's hash covers its chain, its number, its k, and each member's name, keys and seats.
    fn committee_of(&mut self, record: &Record) -> &Arc<Committee> {
        let named: &Arc<Committee> = &record.trail.committee;
        self.committee.take_if(|last| last.hash() != named.hash());
        self.committee.get_or_insert_with(|| Arc::clone(named))
    }
}

/// The carrier of the block that held the set, and then those of the blocks that held REVEALs.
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

    let mut found = Recomputation::new(set);
    let carried = carriers.flat_map(|carrier| carrier.reveals).map(|(reveal, _)| reveal);
    let sent =
        record.trail.sent_reveals.iter().filter_map(|bytes| match Transaction::decode(bytes) {
            Ok(Transaction::Reveal(reveal)) => Some(reveal),
            _ => None,
        });
    found.add(Vec::from_iter(carried.chain(sent)).iter(), |_| false);

    let silent = (0..committee.names().len()).filter(|index| !found.reveals.contains_key(index));
    let (randomness, cheats, withheld) = match found.retrace() {
        Ok((dealt, cheats)) => (Some(combine::value(&found.set, &dealt)), cheats, Vec::new()),
        Err(cause) if record.randomness.is_some() => return Err(cause.to_string()),
        Err(_) => (None, Vec::new(), silent.collect()),
    };
    let nullified = Vec::from_iter(cheats.iter().map(|cheat| cheat.seat));
    let fields = |randomness: Option<Hash>, nullified: &[_], withheld: &[_]| json!({"randomness": randomness, "nullified": nullified, "withheld": withheld});
    let served = fields(record.randomness, &record.nullified, &record.withheld);
    compare(served, fields(randomness, &nullified, &withheld))?;

    let names = |indices: Vec<MemberIndex>| {
        indices.into_iter().map(|index| committee.names()[index].clone()).collect()
    };
    Ok(HostedAudit {
        round: record.round,
        randomness,
        height: record.height,
        committee: committee.number(),
        committee_hash: committee.hash(),
        cheats,
        false_revealers: names(found.liars.into_iter().collect()),
        withheld: names(withheld),
    })
}

fn find_set(record: &Record, committee: &Arc<Committee>, carrier: Carrier) -> Option<GeneratedSet> {
    let set = GeneratedSet::of_decided(committee, carrier.set?.0).ok()?;
    ((set.round(), set.hash()) == (record.round, record.set_hash)).then_some(set)
}

#[cfg(test)]
mod tests {
    use serde_json::Value;

    use super::*;

    /// Each round of a published chain, with the carriers that its record names.
    fn rounds(file: &str) -> Vec<(Record, Vec<Carrier>)> {
        let path = format!("{}/docs/{file}", env!("CARGO_MANIFEST_DIR"));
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
    fn every_round_under_version_1_of_the_rules_still_matches() {
        every_round_matches_and_its_cheats_are_named("vectors-hosted.json");
    }

    #[test]
    fn every_round_matches_under_its_committees_own_threshold() {
        let file = "vectors-hosted-v2.json";
        let params = |(record, _): (Record, _)| record.trail.committee.params();
        let mut all = rounds(file).into_iter().map(params);
        assert!(all.any(|own| own != crate::base::Params::new(own.n)));
        every_round_matches_and_its_cheats_are_named(file);
    }

    fn every_round_matches_and_its_cheats_are_named(file: &str) {
        let mut auditor = HostedAuditor::default();
        let audit = |(record, carriers)| {
            recompute(&record, auditor.committee_of(&record), carriers).unwrap()
        };
        let audits = Vec::from_iter(rounds(file).into_iter().map(audit));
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
        let first = rounds("vectors-hosted-v2.json").remove(0);
        for (lie, cause) in lies {
            let (mut record, mut carriers) = first.clone();
            lie(&mut record, &mut carriers);
            let committee = &record.trail.committee;
            assert!(
                recompute(&record, committee, carriers).unwrap_err().contains(cause),
                "{cause}"
            );
        }
    }
}
