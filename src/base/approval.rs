//! The signatures by which one committee names the next.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{
    ChainId, CommitteeKeys, PublicKey, Signature,
    hash::{Domain, Hash, Transcript},
};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ApprovalError {
    #[error("too few approvals: the change has {found} and needs {needed}")]
    TooFew { found: usize, needed: usize },
    #[error("the approval of {0} is repeated")]
    Repeated(PublicKey),
    #[error("an approval is foreign: its signer, {0}, is not a member")]
    Foreign(PublicKey),
    #[error("the approval of {0} is damaged, or is for another change")]
    False(PublicKey),
    #[error("the change's approvals are not in ascending order of key")]
    Order,
}

/// What an approval signs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Terms {
    pub chain_hash: Hash,
    /// The number of the committee that approves.
    pub committee: u64,
    pub old_committee: Hash,
    pub new_committee: Hash,
    /// The change is valid only in a block whose time is before this.
    pub expiry: Timestamp,
}

/// One member's signature on the terms of a change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Approval {
    pub signer: PublicKey,
    pub signature: Signature,
}

impl Terms {
    pub fn digest(&self, chain_id: &ChainId) -> Hash {
        Transcript::of_chain(Domain::Approval, chain_id)
            .bytes(self.chain_hash)
            .number(self.committee)
            .bytes(self.old_committee)
            .bytes(self.new_committee)
            .time(self.expiry)
            .finish()
    }

    /// Checks that `approvals` are all good, in order, and from at least k members of `old`.
    pub fn check_approvals(
        &self,
        chain_id: &ChainId,
        old: &CommitteeKeys,
        approvals: &[Approval],
    ) -> Result<(), ApprovalError> {
        let digest = self.digest(chain_id);
        let mut previous = None;
        for &Approval { signer, signature } in approvals {
            match previous.replace(signer) {
                Some(previous) if previous == signer => {
                    return Err(ApprovalError::Repeated(signer));
                }
                Some(previous) if previous > signer => return Err(ApprovalError::Order),
                _ => {}
            }
            old.index_of(signer).ok_or(ApprovalError::Foreign(signer))?;
            if !signer.verifies(digest, &signature) {
                return Err(ApprovalError::False(signer));
            }
        }
        let (found, needed) = (approvals.len(), old.params().k);
        if found < needed {
            return Err(ApprovalError::TooFew { found, needed });
        }
        Ok(())
    }
}
