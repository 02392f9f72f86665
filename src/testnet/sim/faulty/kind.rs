//! The kinds of faulty player, as a command line names them.

use std::{fmt, str::FromStr};

use crate::{base::Params, protocol::Cipher};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Votes and proposes, but never deals or reveals.
    Silent,
    /// Deals an RSA ciphertext that encrypts no share.
    JunkCiphertext,
    /// Deals shares that lie on no codeword.
    BadCodeword,
    /// Deals, but never reveals.
    WithholdReveal,
    /// Reveals a wrong share, or tries to frame a dealer.
    FalseReveal,
    /// Sends different messages to different nodes, and by vote and by mempool.
    Equivocate,
    /// Proposes empty blocks.
    EmptyProposer,
    /// Deals last to steer the output, and holds back a value that it dislikes.
    Grind,
    /// Deals a true codeword, under a lock that it does not open.
    FalseLock,
    /// Passes an honest dealer's point off as its own.
    CopiedPoint,
    /// The same, with the point blinded.
    BlindedPoint,
    /// Reveals false points whose errors cancel: within its own REVEAL, or with an accomplice's.
    CancellingReveal,
}

/// A kind of fault that has no meaning under a cipher.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "the fault {kind} has no meaning under {cipher}: the nearest to it there is {}",
    kind.under(*cipher)
)]
pub struct Meaningless {
    kind: Kind,
    cipher: Cipher,
}

impl Kind {
    pub const ALL: [Self; 12] = [
        Self::Silent,
        Self::JunkCiphertext,
        Self::BadCodeword,
        Self::WithholdReveal,
        Self::FalseReveal,
        Self::Equivocate,
        Self::EmptyProposer,
        Self::Grind,
        Self::FalseLock,
        Self::CopiedPoint,
        Self::BlindedPoint,
        Self::CancellingReveal,
    ];

    /// Those that have a meaning under `cipher`.
    pub fn all_under(cipher: Cipher) -> Vec<Self> {
        Self::ALL.into_iter().filter(|kind| kind.check(cipher).is_ok()).collect()
    }

    pub fn check(self, cipher: Cipher) -> Result<(), Meaningless> {
        if self.under(cipher) == self { Ok(()) } else { Err(Meaningless { kind: self, cipher }) }
    }

    /// What a player of this kind does under `cipher`, to which its chain may have moved.
    pub fn under(self, cipher: Cipher) -> Self {
        match (self, cipher) {
            // Every point has an opening, so no share is junk.
            (Self::JunkCiphertext, Cipher::Ristretto255) => Self::FalseLock,
            (Self::FalseLock | Self::CopiedPoint | Self::BlindedPoint, Cipher::Rsa) => {
                Self::JunkCiphertext
            }
            (Self::CancellingReveal, Cipher::Rsa) => Self::FalseReveal,
            _ => self,
        }
    }

    pub(super) fn steals(self) -> bool {
        matches!(self, Self::CopiedPoint | Self::BlindedPoint)
    }

    pub(super) fn always_lies(self) -> bool {
        matches!(self, Self::FalseReveal | Self::CancellingReveal)
    }

    fn name(self) -> &'static str {
        match self {
            Self::Silent => "silent",
            Self::JunkCiphertext => "junk-ciphertext",
            Self::BadCodeword => "bad-codeword",
            Self::WithholdReveal => "withhold-reveal",
            Self::FalseReveal => "false-reveal",
            Self::Equivocate => "equivocate",
            Self::EmptyProposer => "empty-proposer",
            Self::Grind => "grind",
            Self::FalseLock => "false-lock",
            Self::CopiedPoint => "copied-point",
            Self::BlindedPoint => "blinded-point",
            Self::CancellingReveal => "cancelling-reveal",
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum ParseFaultsError {
    #[error("{0:?} is no kind of fault: the kinds are {all}", all = Kind::ALL.map(Kind::name).join(", "))]
    Kind(String),
    #[error("write KIND:COUNT, such as silent:1, with a count from 0 to {}", Params::MAX_MEMBERS)]
    Count,
}

impl FromStr for Kind {
    type Err = ParseFaultsError;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let kind = Self::ALL.into_iter().find(|kind| kind.name() == name);
        kind.ok_or_else(|| ParseFaultsError::Kind(name.to_owned()))
    }
}

/// `KIND:COUNT` on a command line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Faults {
    pub kind: Kind,
    pub count: usize,
}

impl FromStr for Faults {
    type Err = ParseFaultsError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (kind, count) = text.split_once(':').unwrap_or((text, ""));
        let count = count.parse().ok().filter(|&count| count <= Params::MAX_MEMBERS);
        Ok(Self { kind: kind.parse()?, count: count.ok_or(ParseFaultsError::Count)? })
    }
}
