//! SHA-256, and the one way in which fields are laid out before it (rule 7).

use std::{fmt, str::FromStr};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::{ChainId, Round, as_hex};

/// A SHA-256 digest. It is written as 64 hex digits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Hash(#[serde(with = "as_hex")] pub [u8; 32]);

impl Hash {
    /// The SHA-256 of `bytes`.
    pub(crate) fn of(bytes: &[u8]) -> Self {
        Self(Sha256::digest(bytes).into())
    }
}

impl AsRef<[u8]> for Hash {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

impl fmt::Display for Hash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&hex::encode(self.0))
    }
}

impl fmt::Debug for Hash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Text that is not 64 hex digits.
#[derive(Debug, thiserror::Error)]
#[error("a hash is 64 hex digits ({0})")]
pub struct ParseHashError(hex::FromHexError);

impl FromStr for Hash {
    type Err = ParseHashError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        hex::FromHex::from_hex(text.trim()).map(Self).map_err(ParseHashError)
    }
}

/// Every purpose for which the protocol hashes. No two share a tag.
#[derive(Clone, Copy)]
pub enum Domain {
    Card,
    CardRest,
    Certificate,
    Committee,
    Seating,
    Chain,
    Label,
    Seed,
    Generated,
    Set,
    Reveal,
    Seal,
    Contribution,
    Randomness,
    Approval,
    History,
    DrawPlan,
    Draw,
    DrawCode,
    DrawEntry,
    // Those of the ristretto255 cipher.
    CompactCardRest,
    KeyProof,
    Pad,
    Lock,
    DealingProof,
    Openings,
    Coefficients,
    OpeningProof,
    Nonce,
    Batch,
    // Those of a hosted beacon.
    HostedCard,
    HostedCommittee,
    Salt,
    Request,
}

impl Domain {
    fn tag(self) -> &'static str {
        match self {
            Self::Card => "randsolomon/v1/card",
            Self::CardRest => "randsolomon/v1/card-rest",
            Self::Certificate => "randsolomon/v1/certificate",
            Self::Committee => "randsolomon/v1/committee",
            Self::Seating => "randsolomon/v1/seating",
            Self::Chain => "randsolomon/v1/chain",
            Self::Label => "randsolomon/v1/label",
            Self::Seed => "randsolomon/v1/seed",
            Self::Generated => "randsolomon/v1/generated",
            Self::Set => "randsolomon/v1/set",
            Self::Reveal => "randsolomon/v1/reveal",
            Self::Seal => "randsolomon/v1/seal",
            Self::Contribution => "randsolomon/v1/contribution",
            Self::Randomness => "randsolomon/v1/randomness",
            Self::Approval => "randsolomon/v1/approval",
            Self::History => "randsolomon/v1/history",
            Self::DrawPlan => "randsolomon/v1/draw-plan",
            Self::Draw => "randsolomon/v1/draw",
            Self::DrawCode => "randsolomon/v1/draw-code",
            Self::DrawEntry => "randsolomon/v1/draw-entry",
            Self::CompactCardRest => "randsolomon/v1/compact-card-rest",
            Self::KeyProof => "randsolomon/v1/key-proof",
            Self::Pad => "randsolomon/v1/pad",
            Self::Lock => "randsolomon/v1/lock",
            Self::DealingProof => "randsolomon/v1/dealing-proof",
            Self::Openings => "randsolomon/v1/openings",
            Self::Coefficients => "randsolomon/v1/coefficients",
            Self::OpeningProof => "randsolomon/v1/opening-proof",
            Self::Nonce => "randsolomon/v1/nonce",
            Self::Batch => "randsolomon/v1/batch",
            Self::HostedCard => "randsolomon/v1/hosted-card",
            Self::HostedCommittee => "randsolomon/v1/hosted-committee",
            Self::Salt => "randsolomon/v1/salt",
            Self::Request => "randsolomon/v1/request",
        }
    }
}

/// The hash of a list of fields that starts with a domain tag, the chain id and the round.
///
/// A byte string is its length and then its bytes. Lengths and numbers are 8 big-endian bytes.
#[derive(Clone)]
#[must_use]
pub struct Transcript(Sha256);

impl Transcript {
    /// Starts the hash of something that belongs to `round`.
    pub fn new(domain: Domain, chain_id: &ChainId, round: Round) -> Self {
        Self::tagged(domain).bytes(chain_id.as_str()).number(round)
    }

    /// Starts the hash of something that belongs to no round. It takes round 0.
    pub fn of_chain(domain: Domain, chain_id: &ChainId) -> Self {
        Self::new(domain, chain_id, 0)
    }

    /// Starts with the tag alone. This is for draws, which know their chain by hash and not by id.
    pub fn tagged(domain: Domain) -> Self {
        Self(Sha256::new()).bytes(domain.tag())
    }

    pub fn number(self, number: u64) -> Self {
        Self(self.0.chain_update(number.to_be_bytes()))
    }

    pub fn seat(self, seat: super::Seat) -> Self {
        self.number(seat as u64)
    }

    pub fn time(self, time: Timestamp) -> Self {
        let (seconds, nanos) = split_time(time);
        self.number(seconds.cast_unsigned()).number(nanos.into())
    }

    pub fn bytes(self, bytes: impl AsRef<[u8]>) -> Self {
        let bytes = bytes.as_ref();
        Self(self.number(bytes.len() as u64).0.chain_update(bytes))
    }

    /// The number of items, and then each as a byte string.
    pub fn list(self, items: impl ExactSizeIterator<Item: AsRef<[u8]>>) -> Self {
        let counted = self.number(items.len() as u64);
        items.fold(counted, Self::bytes)
    }

    pub fn finish(self) -> Hash {
        Hash(self.0.finalize().into())
    }

    /// An endless run of blocks: the hashes of this transcript followed by 0, 1, 2 and so on.
    pub fn expand(self) -> impl Iterator<Item = [u8; 32]> {
        (0..).map(move |index| self.clone().number(index).finish().0)
    }
}

/// Seconds since 1970, and nanoseconds that count forward, also before that year.
pub fn split_time(time: Timestamp) -> (i64, u32) {
    const SECOND: i128 = 1_000_000_000;
    let nanos = time.as_nanosecond();
    (nanos.div_euclid(SECOND) as i64, nanos.rem_euclid(SECOND) as u32)
}
