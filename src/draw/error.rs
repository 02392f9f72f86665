//! Why a plan or a receipt is refused.

use super::Winner;
use crate::{
    base::{Hash, document::DocumentError},
    proof::ProofError,
};

/// Why a plan or a receipt is refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DrawError {
    /// The text is not a plan or a receipt.
    #[error("{0}")]
    Unreadable(String),
    /// The file has a newer format than this release reads.
    #[error("{}", DocumentError::Newer { kind, found: *found, known: *known })]
    OtherVersion {
        /// "plan" or "receipt".
        kind: &'static str,
        /// The file's format version.
        found: u64,
        /// The newest version that this release reads.
        known: u32,
    },
    /// The plan asks for a draw that cannot be made, or passes a limit.
    #[error("{0}")]
    Impossible(String),
    /// An entry is not allowed in a plan.
    #[error("entry {number} {cause}")]
    Entry {
        /// Its place among the entries, from 1.
        number: usize,
        /// What is wrong with it.
        cause: String,
    },
    /// The proof is false, or is not of the plan's chain and round.
    #[error(transparent)]
    Proof(#[from] ProofError),
    /// The plan is not the one that a hash names.
    #[error("the plan is not the one that was named: its hash is {found}, not {expected}")]
    OtherPlan {
        /// The hash of the plan at hand.
        found: Hash,
        /// The hash that was named.
        expected: Hash,
    },
    /// The receipt lists more or fewer winners than its plan draws.
    #[error("the receipt lists {found} winners, and its plan draws {expected}")]
    WinnerCount {
        /// How many it lists.
        found: usize,
        /// How many the plan draws.
        expected: usize,
    },
    /// The receipt names a winner that the draw does not give.
    #[error("the receipt gives place {place} to {:?}, and the draw gives it to {:?}", found.to_string(), expected.to_string())]
    OtherWinner {
        /// The first place that differs, from 1.
        place: usize,
        /// The winner in the receipt.
        found: Winner,
        /// The one that the draw gives.
        expected: Winner,
    },
    /// The plan is for another chain than the one that is trusted.
    #[error("the plan is for another chain: its chain hash is {found}, not {expected}")]
    OtherChain {
        /// The chain hash in the plan.
        found: Hash,
        /// The one that is trusted.
        expected: Hash,
    },
    /// A plan was expected, and a bare proof has none.
    #[error("this is a proof, and only a draw's receipt has a plan")]
    NoPlan,
    /// No chain was given to verify against.
    #[error("nothing can be verified without a chain hash that you trust")]
    NoChain,
    /// No plan hash was given to verify a receipt against.
    #[error("a receipt cannot be verified without the plan hash that was published")]
    NoPlanHash,
}
