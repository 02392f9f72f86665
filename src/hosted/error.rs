//! Why the library refuses what its host asks, and why a node does not take part.

use std::{
    fmt::Display,
    path::{Path, PathBuf},
};

use crate::base::{ChainIdError, wire::WireError};

/// A refusal. One that comes from a [`State`](super::State) leaves it as it was, and is the same on
/// every node.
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
    /// A key file or a guard file could not be read or written.
    #[error("{}: {cause}", path.display())]
    File {
        /// The file.
        path: PathBuf,
        /// What went wrong.
        cause: String,
    },
}

/// Why a [`Node`](super::Node) holds its messages back. The text of each says what to do.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Alarm {
    /// The guard is on: the chain lacks a set that this node has seen decided.
    #[error(
        "this node has seen a set for round {round} that the chain now lacks, so it deals, reveals \
         and proposes no set. If the node is catching up, this ends by itself. If all validators \
         have rolled back or started again, governance must restart the beacon with a new salt"
    )]
    Discarded {
        /// The round of that set.
        round: u64,
    },
    /// The guard's record cannot be written.
    #[error("this node sends nothing for the beacon until it can write its guard file, {0}")]
    Unrecorded(Error),
    /// This node's votes go missing when they hold our messages.
    #[error(
        "this node's extended votes are missing from commits, so it adds nothing to its votes \
         through height {until}, and then tries again. Check that its signer can sign vote \
         extensions of 16 KiB: tmkms needs version 0.15 or later"
    )]
    BackingOff {
        /// The last height of its present pause.
        until: u64,
    },
}

impl Error {
    pub(super) fn file(path: &Path, cause: impl Display) -> Self {
        Self::File { path: path.to_owned(), cause: cause.to_string() }
    }

    pub(super) fn malformed(what: &str, cause: impl Display) -> Self {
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
