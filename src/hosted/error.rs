//! Why the library refuses what its host asks.

use crate::base::{ChainIdError, wire::WireError};

/// A refusal. It leaves the state as it was, and every node gives the same one.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The chain's id has a character or a length that the protocol does not take.
    #[error("{0}")]
    ChainId(String),
    /// A parameter is out of range.
    #[error("`seats` must be 1 to 256, and `epoch` at least 1")]
    Params,
    /// Bytes or text that are not what they should be, and why.
    #[error("{0}")]
    Malformed(String),
    /// The card names this other chain.
    #[error("the card was made for chain {0}")]
    OtherChain(String),
    /// This other operator's card has one of the keys.
    #[error("a key of this card is in use by {0}")]
    KeyInUse(String),
    /// The REVEAL is false or of no use, and why.
    #[error("the REVEAL is refused: {0}")]
    Reveal(String),
    /// Only the oldest open round can be abandoned, and only while it is incomplete.
    #[error("round {0} is not the oldest open round, or is about to finish")]
    NotStuck(u64),
}

impl Error {
    pub(super) fn malformed(what: &str, cause: impl std::fmt::Display) -> Self {
        Self::Malformed(format!("not a valid {what}: {cause}"))
    }
}

/// Why a format could not be read. [`Error::malformed`] says which format.
pub(super) type Cause = Box<dyn std::error::Error>;

pub(super) fn chain_id(id: &str) -> Result<crate::base::ChainId, Error> {
    id.parse().map_err(|cause: ChainIdError| Error::ChainId(cause.to_string()))
}

pub(super) fn field(name: &'static str) -> Cause {
    WireError::Field(name).into()
}
