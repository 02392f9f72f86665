//! Which round supplies a draw's random value.

use std::fmt;

use jiff::{RoundMode, SignedDuration, Timestamp, TimestampRound, Unit};

use crate::{
    base::Beacon,
    proof::{Proof, ProofError, Verifier},
};

/// How long before its time a plan must be public. Block time can run ahead of real time by the
/// validators' clock error, and by a minute more on CometBFT versions before 0.40.
pub const MARGIN: SignedDuration = SignedDuration::from_mins(5);

/// The margin before `time`, rounded down to a whole second.
pub(super) fn deadline(time: Timestamp) -> Timestamp {
    let down = TimestampRound::new().smallest(Unit::Second).mode(RoundMode::Floor);
    time.checked_sub(MARGIN).and_then(|due| due.round(down)).unwrap_or(Timestamp::MIN)
}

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
    /// The deadline for publishing a plan's hash: five minutes before its time. A round number has
    /// no time until the round has happened: see [`Receipt::publish_by`](super::Receipt::publish_by).
    pub fn publish_by(self) -> Option<Timestamp> {
        match self {
            Self::After(time) => Some(deadline(time)),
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
