//! Which round supplies a draw's random value.

use std::fmt;

use jiff::{SignedDuration, Timestamp};

use crate::{
    base::Beacon,
    proof::{Proof, ProofError, Verifier},
};

/// How long before its time a plan must be public. Block time can run ahead of true time by the
/// validators' clock error, and before CometBFT 0.40 by a minute more.
pub const MARGIN: SignedDuration = SignedDuration::from_mins(5);

/// Which round supplies a draw's random value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum When {
    /// The first round whose time is at or after this. It can be known a little before that time,
    /// so publish the plan's hash at least five minutes earlier.
    After(Timestamp),
    /// This round, which must be well ahead of the chain when the plan's hash is published.
    Round(u64),
}

impl When {
    /// The last moment at which a plan's hash can be published for the draw to be fair. A round's
    /// number sets none, since rounds keep no fixed pace.
    pub fn publish_by(self) -> Option<Timestamp> {
        match self {
            Self::After(time) => Some(time.checked_sub(MARGIN).unwrap_or(Timestamp::MIN)),
            Self::Round(_) => None,
        }
    }

    /// The proof's beacon, which must be of this round.
    pub(super) fn verify(self, verifier: Verifier, proof: &Proof) -> Result<&Beacon, ProofError> {
        match self {
            Self::After(time) => verifier.verify_after(proof, time),
            Self::Round(round) => verifier.verify_round(proof, round),
        }
    }
}

impl fmt::Display for When {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::After(time) => write!(f, "the first round at or after {time}"),
            Self::Round(round) => write!(f, "round {round}"),
        }
    }
}
