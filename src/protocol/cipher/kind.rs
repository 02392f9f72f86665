//! The ciphers by name.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use super::rsa;

/// How shares are encrypted and opened. A committee has one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Cipher {
    /// The paper's cipher.
    #[default]
    Rsa,
    /// The compact cipher.
    Ristretto255,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the ciphers are `rsa` and `ristretto255`")]
pub struct UnknownCipher;

impl Cipher {
    pub const ALL: [Self; 2] = [Self::Rsa, Self::Ristretto255];

    pub fn name(self) -> &'static str {
        match self {
            Self::Rsa => "rsa",
            Self::Ristretto255 => "ristretto255",
        }
    }
}

impl FromStr for Cipher {
    type Err = UnknownCipher;

    fn from_str(text: &str) -> Result<Self, UnknownCipher> {
        let is_named = |cipher: &Self| cipher.name().eq_ignore_ascii_case(text.trim());
        Self::ALL.into_iter().find(is_named).ok_or(UnknownCipher)
    }
}

impl fmt::Display for Cipher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A cipher and, for RSA, the size of the key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyKind {
    Rsa { bits: usize },
    Ristretto255,
}

impl KeyKind {
    pub fn cipher(self) -> Cipher {
        match self {
            Self::Rsa { .. } => Cipher::Rsa,
            Self::Ristretto255 => Cipher::Ristretto255,
        }
    }
}

impl From<Cipher> for KeyKind {
    /// The cipher's default size.
    fn from(cipher: Cipher) -> Self {
        match cipher {
            Cipher::Rsa => Self::Rsa { bits: rsa::SIZES[0] },
            Cipher::Ristretto255 => Self::Ristretto255,
        }
    }
}

impl fmt::Display for KeyKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rsa { bits } => f.pad(&format!("RSA-{bits}")),
            Self::Ristretto255 => self.cipher().fmt(f),
        }
    }
}
