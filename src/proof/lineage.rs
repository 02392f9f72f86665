//! From the chain hash to a committee, through the approvals of each change.

use std::sync::Arc;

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
    pub fn hash(&self, chain_id: &ChainId) -> Hash {
        self.committee_keys().hash(chain_id)
    }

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

/// Committees that are known to lead from one chain hash, each with its own hash. Clones are cheap.
#[derive(Clone, Debug, Default)]
pub struct Lineage(Arc<Vec<(Hash, Arc<Link>)>>);

impl Lineage {
    pub fn hash_of(&self, number: u64) -> Option<Hash> {
        Some(self.0.get(usize::try_from(number).ok()?.checked_sub(1)?)?.0)
    }

    pub fn last_hash(&self) -> Option<Hash> {
        self.0.last().map(|&(hash, _)| hash)
    }

    pub(super) fn number_of(&self, hash: Hash) -> Option<u64> {
        self.0.iter().rev().find(|it| it.0 == hash).map(|(_, link)| link.number)
    }

    /// Checks that `links` lead from `chain_hash`, and gives a lineage that includes them.
    ///
    /// They may start at any committee of this lineage, and those that it has are not checked again.
    /// Where they part from it they replace the rest: a committee can be approved and never take
    /// over, so what one node has shown must not shut out what the others show.
    pub(super) fn follow(
        &self,
        origin: &Origin,
        links: &[Link],
        chain_hash: Hash,
    ) -> Result<Self, ProofError> {
        let start = links.first().ok_or(broken(1, ProofReason::NoCommittee))?;
        let left_out = self.hash_of(start.number).map_or(0, |_| start.number as usize - 1);
        let found = origin.with_first(if left_out > 0 { &self.0[0].1 } else { start }).hash();
        if found != chain_hash {
            return Err(ProofError::OtherChain { found, expected: chain_hash });
        }

        let pairs = self.0[left_out..].iter().zip(links);
        let shared = pairs.take_while(|((_, known), link)| **known == **link).count();
        if shared == links.len() {
            return Ok(self.clone());
        }
        let mut all = self.0[..left_out + shared].to_vec();
        for link in &links[shared..] {
            let hash = link.hash(&origin.id);
            let number = all.len() as u64 + 1;
            let checked = match all.last() {
                Some(_) if link.number != number => Err(ProofReason::NumberOrSize),
                Some(old) => check_change(&origin.id, chain_hash, old, (hash, link)),
                None if link.expiry.is_none() && link.approvals.is_empty() => Ok(()),
                None => Err(ProofReason::ApprovedFirst),
            };
            checked.map_err(|cause| broken(number, cause))?;
            all.push((hash, Arc::new(link.clone())));
        }
        Ok(Self(Arc::new(all)))
    }
}

fn check_change(
    chain_id: &ChainId,
    chain_hash: Hash,
    (old_committee, old): &(Hash, Arc<Link>),
    (new_committee, new): (Hash, &Link),
) -> Result<(), ProofReason> {
    if !(1..=Params::MAX_MEMBERS).contains(&new.members.len()) {
        return Err(ProofReason::NumberOrSize);
    }
    let terms = Terms {
        chain_hash,
        committee: old.number,
        old_committee: *old_committee,
        new_committee,
        expiry: new.expiry.ok_or(ProofReason::NoExpiry)?,
    };
    terms.check_approvals(chain_id, &old.committee_keys(), &new.approvals).map_err(|it| match it {
        ApprovalError::TooFew { .. } => ProofReason::TooFewApprovals,
        _ => ProofReason::InvalidApproval,
    })
}
