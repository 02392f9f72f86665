//! What GENERATED and REVEAL have in common: a header, a signature, and the ways to be wrong.

use std::{ops::Deref, sync::Arc};

use crate::{
    base::{
        ChainId, MemberIndex, PublicKey, Round, Seat, Signature,
        hash::{Domain, Hash, Transcript},
    },
    protocol::{
        Committee, SigningKey,
        ristretto::{self, DealingError},
    },
};

/// Who signed a message, and which round, committee and set it is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    pub round: Round,
    /// The committee's hash.
    pub committee: Hash,
    /// The hash of a set: for GENERATED the one before its own (rule 5), and for REVEAL the one
    /// that it opens.
    pub set: Hash,
    pub signer: MemberIndex,
}

/// The signature on a message.
///
/// It also covers an attempt number, so that a signer, and nobody else, can send the same message
/// again as new bytes. CometBFT's mempool drops bytes that it has seen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Seal {
    pub attempt: u64,
    pub signature: Signature,
}

/// A message that is refused, and whose it claims to be.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the message of seat {signer} for round {round} {fault}")]
pub struct MessageError {
    pub round: Round,
    pub signer: MemberIndex,
    pub fault: Fault,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    #[error("is for another committee")]
    OtherCommittee,
    #[error("is for another set")]
    OtherSet,
    #[error("names a seat that does not exist")]
    NoSuchSeat,
    #[error("has a wrong signature")]
    Signature,
    #[error("has {found} parts instead of {expected}")]
    Count { found: usize, expected: usize },
    #[error("has a ciphertext for seat {recipient} of the wrong length or out of range")]
    Ciphertext { recipient: Seat },
    #[error("has an opening of the wrong length")]
    OpeningLength,
    #[error("has a false opening of the ciphertext that seat {dealer} dealt")]
    FalseOpening { dealer: MemberIndex },
    #[error(transparent)]
    Dealing(DealingError),
    #[error("does not prove that its points open the set")]
    FalseOpenings,
}

impl Fault {
    /// Whether the signer of a REVEAL lied about the set that it names.
    pub fn is_false_reveal(&self) -> bool {
        matches!(self, Self::FalseOpening { .. } | Self::FalseOpenings)
    }
}

impl Header {
    /// The label of the ristretto255 dealing in a GENERATED with this header.
    pub fn label<'a>(&self, chain_id: &'a ChainId) -> ristretto::Label<'a> {
        let Self { round, committee, set: parent, signer: dealer } = *self;
        ristretto::Label { chain_id, round, committee, parent, dealer }
    }

    /// The hash of a message: this header, and then its ciphertexts or openings.
    pub(super) fn digest(
        &self,
        domain: Domain,
        chain_id: &ChainId,
        parts: &[impl AsRef<[u8]>],
    ) -> Hash {
        Transcript::new(domain, chain_id, self.round)
            .bytes(self.committee)
            .bytes(self.set)
            .seat(self.signer)
            .list(parts.iter())
            .finish()
    }

    pub(super) fn seal(
        &self,
        chain_id: &ChainId,
        digest: Hash,
        attempt: u64,
        key: &SigningKey,
    ) -> Seal {
        Seal { attempt, signature: key.sign(self.sealed(chain_id, digest, attempt)) }
    }

    /// The signer's key, if the message is for `committee` and has as many parts as `expected`.
    pub(super) fn signer_in(
        &self,
        committee: &Committee,
        found: usize,
        expected: usize,
    ) -> Result<PublicKey, MessageError> {
        if self.committee != committee.hash() {
            return Err(self.blame(Fault::OtherCommittee));
        }
        if found != expected {
            return Err(self.blame(Fault::Count { found, expected }));
        }
        committee.signing_key(self.signer).ok_or(self.blame(Fault::NoSuchSeat))
    }

    pub(super) fn check_seal(
        &self,
        chain_id: &ChainId,
        signer: PublicKey,
        digest: Hash,
        seal: &Seal,
    ) -> Result<(), MessageError> {
        let sealed = self.sealed(chain_id, digest, seal.attempt);
        if !signer.verifies(sealed, &seal.signature) {
            return Err(self.blame(Fault::Signature));
        }
        Ok(())
    }

    pub(super) fn blame(&self, fault: Fault) -> MessageError {
        MessageError { round: self.round, signer: self.signer, fault }
    }

    fn sealed(&self, chain_id: &ChainId, digest: Hash, attempt: u64) -> Hash {
        Transcript::new(Domain::Seal, chain_id, self.round).bytes(digest).number(attempt).finish()
    }
}

/// A message of the right shape, signed by the member that it names, for the committee that it
/// names.
#[derive(Debug)]
pub struct Authentic<T>(pub(super) Arc<Digested<T>>);

/// An authentic message that also agrees with the set that it names.
#[derive(Debug)]
pub struct Verified<T>(pub(super) Arc<Digested<T>>);

/// A message, with the digest that its seal covers.
#[derive(Debug)]
pub(super) struct Digested<T> {
    pub message: T,
    pub digest: Hash,
}

macro_rules! shared_reference {
    ($($checked:ident),*) => {$(
        impl<T> Clone for $checked<T> {
            fn clone(&self) -> Self {
                Self(Arc::clone(&self.0))
            }
        }

        impl<T> Deref for $checked<T> {
            type Target = T;

            fn deref(&self) -> &T {
                &self.0.message
            }
        }
    )*};
}
shared_reference!(Authentic, Verified);
