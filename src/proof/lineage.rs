//! From the chain hash to a committee, through the approvals of each change.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{ProofError, ProofReason};
use crate::base::{
    Approval, ApprovalError, Chain, ChainId, CommitteeKeys, Hash, MemberKeys, Params, Terms,
};

/// Everything that the chain hash covers except the first committee.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Origin {
    pub id: ChainId,
    pub genesis_time: Timestamp,
    pub initial_height: u64,
}

impl From<&Chain> for Origin {
    fn from(chain: &Chain) -> Self {
        let Chain { id, genesis_time, initial_height, .. } = chain.clone();
        Self { id, genesis_time, initial_height }
    }
}

impl Origin {
    pub fn with_first(&self, first: &Link) -> Chain {
        let Self { id, genesis_time, initial_height } = self.clone();
        Chain {
            first_committee: first.committee_keys().hash(&id),
            id,
            genesis_time,
            initial_height,
        }
    }
}

/// A committee, with the approvals that the one before gave it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Link {
    pub number: u64,
    members: Vec<MemberKeys>,
    /// The first committee has neither of these.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    expiry: Option<Timestamp>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    approvals: Vec<Approval>,
}

impl Link {
    pub fn new(
        committee_keys: &CommitteeKeys,
        expiry: Option<Timestamp>,
        approvals: Vec<Approval>,
    ) -> Self {
        Self {
            number: committee_keys.number,
            members: committee_keys.members.clone(),
            expiry,
            approvals,
        }
    }

    pub fn committee_keys(&self) -> CommitteeKeys {
        CommitteeKeys { number: self.number, members: self.members.clone() }
    }
}

fn broken(number: u64, cause: ProofReason) -> ProofError {
    ProofError::Lineage { number, cause }
}

/// The hash of the chain that starts with the first of `links`.
pub fn chain_hash(origin: &Origin, links: &[Link]) -> Result<Hash, ProofError> {
    let first = links.first().ok_or(broken(1, ProofReason::NoCommittee))?;
    Ok(origin.with_first(first).hash())
}

/// Checks that `links` lead from `chain_hash`, and gives the last committee.
pub fn verify(
    origin: &Origin,
    links: &[Link],
    chain_hash: Hash,
) -> Result<CommitteeKeys, ProofError> {
    let (first, later) = links.split_first().ok_or(broken(1, ProofReason::NoCommittee))?;
    let found = origin.with_first(first).hash();
    if found != chain_hash {
        return Err(ProofError::OtherChain { found, expected: chain_hash });
    }
    if first.expiry.is_some() || !first.approvals.is_empty() {
        return Err(broken(1, ProofReason::ApprovedFirst));
    }

    let mut old = first.committee_keys();
    for (number, link) in (2..).zip(later) {
        let new = link.committee_keys();
        if new.number != number || !(1..=Params::MAX_MEMBERS).contains(&new.members.len()) {
            return Err(broken(number, ProofReason::NumberOrSize));
        }
        let terms = Terms {
            chain_hash,
            committee: old.number,
            old_committee: old.hash(&origin.id),
            new_committee: new.hash(&origin.id),
            expiry: link.expiry.ok_or(broken(number, ProofReason::NoExpiry))?,
        };
        terms.check_approvals(&origin.id, &old, &link.approvals).map_err(|error| match error {
            ApprovalError::TooFew { .. } => broken(number, ProofReason::TooFewApprovals),
            _ => broken(number, ProofReason::InvalidApproval),
        })?;
        old = new;
    }
    Ok(old)
}
