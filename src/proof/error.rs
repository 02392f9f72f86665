//! Why a proof is refused.

use jiff::Timestamp;

use super::Proof;
use crate::base::{
    Hash,
    document::{Document, DocumentError},
};

/// Why a proof is refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ProofError {
    /// The text is not a proof.
    #[error("{0}")]
    Unreadable(String),
    /// The proof has this format version, which this release does not read.
    #[error("{}", DocumentError::Newer { kind: Proof::KIND, found: *.0, known: Proof::VERSION })]
    OtherVersion(u64),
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
        cause: ProofReason,
    },
    /// It does not pass through the pinned committee.
    #[error("the proof does not pass through the pinned committee {0}")]
    NotPinned(Hash),
    /// Its header is not of its chain and its last committee.
    #[error("the proof's header is not of the chain and the validators that the proof names")]
    OtherValidators,
    /// Its header lacks the signatures of more than two thirds of the power, or has a false one.
    #[error("the proof's header is not properly signed: {0}")]
    Commit(ProofReason),
    /// The beacon is not the one that the validators signed.
    #[error(
        "round {0} as the proof gives it, with its Merkle path, is not what the validators signed"
    )]
    NotIncluded(u64),
    /// The consecutive rounds that a node gave, from this one on, are not those that were signed.
    #[error("the page of rounds from {0}, with its Merkle path, is not what the validators signed")]
    FalsePage(u64),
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

impl From<DocumentError> for ProofError {
    fn from(error: DocumentError) -> Self {
        match error {
            DocumentError::Newer { found, .. } => Self::OtherVersion(found),
            DocumentError::Invalid { .. } => Self::Unreadable(error.to_string()),
        }
    }
}

/// The cause of a [`ProofError::Lineage`] or a [`ProofError::Commit`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ProofReason {
    /// The proof has no committee.
    #[error("it is missing")]
    NoCommittee,
    /// The first committee has an expiry or approvals, which nothing could check.
    #[error("the first committee cannot have approvals")]
    ApprovedFirst,
    /// A committee does not have the next number, or has no members or too many.
    #[error("its number or its size is wrong")]
    NumberOrSize,
    /// A later committee lacks the expiry that its approvals sign.
    #[error("it has no expiry")]
    NoExpiry,
    /// Too few members of the previous committee approved it.
    #[error("too few approvals")]
    TooFewApprovals,
    /// An approval is false, repeated, out of order, or not a member's.
    #[error("an approval is not valid")]
    InvalidApproval,
    /// The votes are not in CometBFT's order, or do not form a commit that CometBFT would accept.
    #[error("its commit is malformed")]
    MalformedCommit,
    /// A vote's signature is not of this header.
    #[error("a signature does not match the header and the commit")]
    FalseSignature,
    /// The signers hold no more than two thirds of the power.
    #[error("its signers hold no more than two thirds of the power")]
    NoQuorum,
    /// There are more votes than the quorum needs.
    #[error("it has more votes than the quorum, which would go unchecked")]
    ExtraVotes,
}
