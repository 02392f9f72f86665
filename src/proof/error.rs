//! Why a proof is refused.

use jiff::Timestamp;

use super::ProofReason;
use crate::base::Hash;

/// Why a proof is refused. Where a variant holds words, [`reason`](Self::reason) has their type.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ProofError {
    /// It is not a proof, or is of a newer format.
    #[error("{0}")]
    Unreadable(String),
    /// It starts from another chain hash.
    #[error("the proof is of another chain: its chain hash is {found}, not {expected}")]
    OtherChain {
        /// The chain hash that the proof leads to.
        found: Hash,
        /// The one that is trusted.
        expected: Hash,
    },
    /// A committee in it does not follow from the one before.
    #[error("committee {number} in the proof is not linked to the chain hash: {cause}")]
    Lineage {
        /// The place of the committee in the proof, from 1.
        number: u64,
        /// What is wrong with it.
        cause: String,
    },
    /// It does not pass through the pinned committee.
    #[error("the proof does not pass through the pinned committee {0}")]
    NotPinned(Hash),
    /// Its header is not of its chain and its last committee.
    #[error("the proof's header is not of the chain and the validators that the proof names")]
    OtherValidators,
    /// Its header lacks the signatures of more than two thirds of the power, or has a false one.
    #[error("the proof's header is not duly signed: {0}")]
    Commit(String),
    /// The beacon is not the one that the validators signed.
    #[error(
        "round {0} as the proof gives it, with its Merkle path, is not what the validators signed"
    )]
    NotIncluded(u64),
    /// It is a good proof of another round.
    #[error("the proof is of round {found}, not {expected}")]
    OtherRound {
        /// The round in the proof.
        found: u64,
        /// The round that was asked for.
        expected: u64,
    },
    /// It is a good proof, and does not show that its round is the first at or after a time.
    #[error("the proof does not show that round {round} is the first at or after {time}")]
    NotFirst {
        /// The round in the proof.
        round: u64,
        /// The time that was asked for.
        time: Timestamp,
    },
}

impl ProofError {
    /// The typed cause of an [`Unreadable`](Self::Unreadable), a [`Lineage`](Self::Lineage) or a
    /// [`Commit`](Self::Commit) that this crate gave. Each other variant is a cause in itself.
    ///
    /// ```
    /// use randsolomon::{Proof, ProofReason};
    ///
    /// let error = Proof::from_json(r#"{"version": 99}"#).unwrap_err();
    /// assert_eq!(error.reason(), Some(ProofReason::OtherVersion));
    /// ```
    pub fn reason(&self) -> Option<ProofReason> {
        match self {
            Self::Unreadable(cause) | Self::Lineage { cause, .. } | Self::Commit(cause) => {
                ProofReason::of(cause)
            }
            _ => None,
        }
    }
}
