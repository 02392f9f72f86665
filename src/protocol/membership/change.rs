//! Changing the committee: k members sign the terms, and there is no ceremony.

use jiff::Timestamp;

use super::{CardError, CommitteeError, Member, StandaloneCommittee, standalone};
use crate::base::{
    Approval, ApprovalError, Hash, Params, PublicKey, Signature, Terms,
    wire::{self, WireError},
};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ChangeError {
    #[error("the change is for another chain")]
    OtherChain,
    #[error("the change is outdated: it alters committee {proposed}, and {current} is in force")]
    Outdated { proposed: u64, current: u64 },
    #[error("the change expired at {0}")]
    Expired(Timestamp),
    #[error(transparent)]
    Approval(#[from] ApprovalError),
    #[error("the change's {0} are not in ascending order of key")]
    Order(&'static str),
    #[error("the change removes {0}, who is not a member")]
    NotAMember(PublicKey),
    #[error("a card in the change is refused: {0}")]
    Card(#[from] CardError),
    #[error(transparent)]
    Committee(#[from] CommitteeError),
    #[error("the change does not lead to the committee that its terms name")]
    OtherResult,
}

/// A change of committee as it is sent. To replace a member is to remove it and add a card.
#[derive(Clone, Debug, PartialEq)]
pub struct Change {
    pub terms: Terms,
    /// The signing keys of those who leave, in ascending order.
    pub remove: Vec<PublicKey>,
    /// In ascending order of signing key. The cards stay encoded until the approvals are checked.
    pub add: Vec<wire::Member>,
    /// In ascending order of signer.
    pub approvals: Vec<Approval>,
}

impl Change {
    /// The change from `old` to `new`, with no approvals yet.
    pub fn between(
        chain_hash: Hash,
        old: &StandaloneCommittee,
        new: &StandaloneCommittee,
        expiry: Timestamp,
    ) -> Self {
        let leaving = old.members().iter().filter(|member| !new.members().contains(member));
        let joining = new.members().iter().filter(|member| !old.members().contains(member));
        Self {
            terms: Terms {
                chain_hash,
                committee: old.number(),
                old_committee: old.hash(),
                new_committee: new.hash(),
                expiry,
            },
            remove: leaving.map(|member| member.card.signing_key()).collect(),
            add: joining.map(Member::to_wire).collect(),
            approvals: Vec::new(),
        }
    }

    /// The cheap checks: the change is for this chain and committee, and has not expired by `time`.
    pub fn check_terms(
        &self,
        chain_hash: Hash,
        old: &StandaloneCommittee,
        time: Timestamp,
    ) -> Result<(), ChangeError> {
        let terms = &self.terms;
        if terms.chain_hash != chain_hash {
            return Err(ChangeError::OtherChain);
        }
        if terms.committee != old.number() || terms.old_committee != old.hash() {
            return Err(ChangeError::Outdated { proposed: terms.committee, current: old.number() });
        }
        if time >= terms.expiry {
            return Err(ChangeError::Expired(terms.expiry));
        }
        Ok(())
    }

    /// Checks the approvals, then the new members' certificates, and gives the new committee.
    pub fn apply(&self, old: &StandaloneCommittee) -> Result<StandaloneCommittee, ChangeError> {
        self.terms.check_approvals(old.chain_id(), old.committee_keys(), &self.approvals)?;
        // `CommitteeKeys` counts members and not seats, and k small members may hold only f seats.
        let signers =
            self.approvals.iter().filter_map(|one| old.committee_keys().index_of(one.signer));
        let (found, needed) = (old.seats().held_by(signers), old.params().k);
        if found < needed {
            return Err(ApprovalError::TooFew { found, needed }.into());
        }

        if !self.remove.is_sorted_by(|a, b| a < b) {
            return Err(ChangeError::Order("removals"));
        }
        if let Some(&key) =
            self.remove.iter().find(|&&key| old.committee_keys().index_of(key).is_none())
        {
            return Err(ChangeError::NotAMember(key));
        }
        let added: Vec<_> = self.add.iter().map(Member::from_wire).collect::<Result<_, _>>()?;
        if !added.is_sorted_by_key(|member| member.card.signing_key()) {
            return Err(ChangeError::Order("additions"));
        }

        let stays = |member: &&Member| !self.remove.contains(&member.card.signing_key());
        let members = old.members().iter().filter(stays).chain(&added).cloned().collect();
        let new = StandaloneCommittee::new(old.chain_id().clone(), old.number() + 1, members)?;
        if new.hash() != self.terms.new_committee {
            return Err(ChangeError::OtherResult);
        }
        standalone::certify(&added)?;
        Ok(new)
    }

    pub(in crate::protocol) fn to_wire(&self) -> wire::Change {
        wire::Change {
            chain_hash: wire::copy(self.terms.chain_hash),
            committee: self.terms.committee,
            old_committee: wire::copy(self.terms.old_committee),
            new_committee: wire::copy(self.terms.new_committee),
            expiry: Some(self.terms.expiry.into()),
            remove: self.remove.iter().map(wire::copy).collect(),
            add: self.add.clone(),
            approvals: self.approvals.iter().copied().map(Approval::to_wire).collect(),
        }
    }

    pub(in crate::protocol) fn from_wire(change: wire::Change) -> Result<Self, WireError> {
        if change.add.len() > Params::MAX_MEMBERS {
            return Err(WireError::Field("add"));
        }
        let remove = change.remove.iter().map(|key| wire::array("remove", key).map(PublicKey));
        Ok(Self {
            terms: Terms {
                chain_hash: wire::hash("chain_hash", &change.chain_hash)?,
                committee: change.committee,
                old_committee: wire::hash("old_committee", &change.old_committee)?,
                new_committee: wire::hash("new_committee", &change.new_committee)?,
                expiry: wire::time("expiry", change.expiry)?,
            },
            remove: remove.collect::<Result<_, _>>()?,
            add: change.add,
            approvals: change
                .approvals
                .iter()
                .map(Approval::from_wire)
                .collect::<Result<_, _>>()?,
        })
    }
}

impl Approval {
    pub fn to_wire(self) -> wire::Approval {
        wire::Approval { signer: wire::copy(self.signer), signature: wire::copy(self.signature.0) }
    }

    pub fn from_wire(approval: &wire::Approval) -> Result<Self, WireError> {
        Ok(Self {
            signer: PublicKey(wire::array("signer", &approval.signer)?),
            signature: Signature(wire::array("signature", &approval.signature)?),
        })
    }
}
