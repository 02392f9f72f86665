//! The typed causes behind the words in a [`ProofError`](super::ProofError).

use std::fmt;

/// Why a proof is unreadable, or its lineage or its commit is refused.
///
/// It is displayed as the words with which the error's own text starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ProofReason {
    /// The text is not a proof.
    Malformed,
    /// The proof is of a format that this release does not read.
    OtherVersion,
    /// The proof has no committee.
    NoCommittee,
    /// The first committee has an expiry or approvals, which nothing could check.
    ApprovedFirst,
    /// A committee does not have the next number, or has no members or too many.
    NumberOrSize,
    /// A later committee lacks the expiry that its approvals sign.
    NoExpiry,
    /// Fewer than k members of the committee before approved it.
    TooFewApprovals,
    /// An approval is false, repeated, out of order, or not a member's.
    InvalidApproval,
    /// The votes name no seats in CometBFT's order, or make no commit that CometBFT would.
    MalformedCommit,
    /// A vote's signature is not of this header.
    FalseSignature,
    /// The signers hold no more than two thirds of the power.
    NoQuorum,
    /// There are votes beyond the least quorum.
    ExtraVotes,
}

impl ProofReason {
    /// No phrase starts another, so what follows it in a text cannot change that text's reason.
    const PHRASES: [(Self, &str); 12] = [
        (Self::Malformed, "not a valid proof"),
        (Self::OtherVersion, "this proof has format version"),
        (Self::NoCommittee, "it is missing"),
        (Self::ApprovedFirst, "the first committee has no approvals"),
        (Self::NumberOrSize, "its number or its size is wrong"),
        (Self::NoExpiry, "it has no expiry"),
        (Self::TooFewApprovals, "too few approvals"),
        (Self::InvalidApproval, "an approval is not valid"),
        (Self::MalformedCommit, "its commit is malformed"),
        (Self::FalseSignature, "a signature does not match the header and the commit"),
        (Self::NoQuorum, "its signers hold no more than two thirds of the power"),
        (Self::ExtraVotes, "it has more votes than the quorum, which would go unchecked"),
    ];

    /// Programs build and match the error's variants with a `String` in them and nothing beside
    /// it, so that is where the reason has to travel.
    pub(super) fn of(cause: &str) -> Option<Self> {
        Self::PHRASES.iter().find(|(_, phrase)| cause.starts_with(phrase)).map(|it| it.0)
    }
}

impl fmt::Display for ProofReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(Self::PHRASES[*self as usize].1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_reason_is_read_back_whatever_follows_it() {
        for (reason, _) in ProofReason::PHRASES {
            for (_, other) in ProofReason::PHRASES {
                assert_eq!(ProofReason::of(&format!("{reason}: {other}")), Some(reason));
            }
        }
        assert_eq!(ProofReason::of("a program's own words"), None);
    }
}
