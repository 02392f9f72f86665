//! Why a transaction is refused.

use std::time::Duration;

use crate::{
    base::{MemberIndex, Round, wire::WireError},
    protocol::{ChangeError, MessageError, SetError},
};

/// Why a transaction is refused. It is the sender's fault, and the node carries on.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Invalid {
    #[error("the transaction has {found} bytes, and the limit is {limit}")]
    TooLarge { found: usize, limit: usize },
    #[error("not a RandSolomon transaction: {0}")]
    Wire(#[from] WireError),
    #[error(transparent)]
    Message(#[from] MessageError),
    #[error(transparent)]
    Set(#[from] SetError),
    #[error(transparent)]
    Change(#[from] ChangeError),
    #[error(transparent)]
    NoRoom(#[from] NoRoom),
    #[error("a GENERATED stands in a block only as part of a set")]
    LoneGenerated,
    #[error("a set comes only from a block's proposer")]
    UnproposedSet,
    #[error("a change is no message of a round")]
    NoMessage,
    #[error("a block holds at most one set")]
    SecondSet,
    #[error("no set is valid while two rounds stay open")]
    TooManyOpen,
    #[error("no set and no other change is valid while an approved change waits")]
    ChangeWaiting,
    #[error("round {0} is not open")]
    NotOpen(Round),
    #[error("round {round} has no more need of this message from seat {signer}")]
    NotNeeded { round: Round, signer: MemberIndex },
    #[error("round {0} is too far ahead of this node")]
    TooEarly(Round),
    #[error("seat {signer} has already signed a false REVEAL for round {round}")]
    Barred { round: Round, signer: MemberIndex },
    #[error("the mempool has taken another attempt of this message")]
    Superseded,
    #[error("the next attempt of this message is admitted in {0:?}")]
    TooSoon(Duration),
}

impl Invalid {
    /// The result code. Those of a block's transactions are hashed into the next header, so the
    /// numbers are part of consensus.
    pub fn code(&self) -> u32 {
        match self {
            Self::TooLarge { .. } | Self::Wire(_) => 1,
            Self::Message(_) | Self::Set(_) | Self::Barred { .. } => 2,
            Self::Change(_) | Self::NoRoom(_) => 3,
            Self::LoneGenerated
            | Self::UnproposedSet
            | Self::NoMessage
            | Self::SecondSet
            | Self::TooManyOpen
            | Self::ChangeWaiting
            | Self::NotOpen(_)
            | Self::NotNeeded { .. }
            | Self::TooEarly(_) => 4,
            Self::Superseded | Self::TooSoon(_) => 5,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "a committee of {members} would not fit in a block: it needs {needed} bytes, and the chain's \
     `block.max_bytes` is {limit}"
)]
pub struct NoRoom {
    pub members: usize,
    pub needed: u64,
    pub limit: u64,
}
