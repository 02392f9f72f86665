//! A key of either cipher.

use std::sync::Arc;

use rand_core::CryptoRng;

use super::{
    Cipher, KeyKind, ristretto,
    rsa::{self, RsaError, certificate},
};
use crate::base::{ChainId, MemberIndex, PublicKey};

/// An encryption key as a card states it, with the proof that it is fit for use (rule 3).
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum KeyClaim {
    Rsa { modulus: Vec<u8>, roots: Vec<Vec<u8>> },
    Ristretto255 { key: [u8; 32], proof: [u8; 64] },
}

#[derive(Debug)]
pub enum EncryptionKey {
    Rsa(Arc<rsa::PublicKey>),
    Ristretto255(Arc<ristretto::PublicKey>),
}

impl EncryptionKey {
    pub fn kind(&self) -> KeyKind {
        match self {
            Self::Rsa(key) => KeyKind::Rsa { bits: 8 * key.size() },
            Self::Ristretto255(_) => KeyKind::Ristretto255,
        }
    }

    /// The modulus, or the point's encoding.
    pub fn as_bytes(&self) -> &[u8] {
        match self {
            Self::Rsa(key) => key.modulus(),
            Self::Ristretto255(key) => key.point().as_ref(),
        }
    }

    #[cfg(any(test, feature = "internals"))]
    pub fn as_rsa(&self) -> Option<&rsa::PublicKey> {
        if let Self::Rsa(key) = self { Some(key) } else { None }
    }
}

#[derive(Debug)]
pub enum DecryptionKey {
    Rsa(Box<rsa::PrivateKey>),
    Ristretto255(Box<ristretto::PrivateKey>),
}

impl DecryptionKey {
    pub fn generate(kind: KeyKind, rng: &mut dyn CryptoRng) -> Result<Self, RsaError> {
        Ok(match kind {
            KeyKind::Rsa { bits } => rsa::PrivateKey::generate(bits, rng)?.into(),
            KeyKind::Ristretto255 => ristretto::PrivateKey::generate(rng).into(),
        })
    }

    /// The public half, with its proof for the holder of `owner` on one chain.
    pub fn claim(
        &self,
        chain_id: &ChainId,
        owner: PublicKey,
        rng: &mut dyn CryptoRng,
    ) -> Result<KeyClaim, RsaError> {
        Ok(match self {
            Self::Rsa(key) => KeyClaim::Rsa {
                modulus: key.public().modulus().to_vec(),
                roots: certificate::prove(chain_id, owner, key, rng)?,
            },
            Self::Ristretto255(key) => KeyClaim::Ristretto255 {
                key: key.point().to_bytes(),
                proof: key.prove(chain_id, owner),
            },
        })
    }

    /// The bytes of its public key, as [`EncryptionKey::as_bytes`] gives them.
    pub fn public_bytes(&self) -> &[u8] {
        match self {
            Self::Rsa(key) => key.public().modulus(),
            Self::Ristretto255(key) => key.point().as_ref(),
        }
    }

    pub fn matches(&self, public: &EncryptionKey) -> bool {
        self.public_bytes() == public.as_bytes()
    }

    #[cfg(any(test, feature = "internals"))]
    pub fn as_rsa(&self) -> Option<&rsa::PrivateKey> {
        if let Self::Rsa(key) = self { Some(key) } else { None }
    }
}

impl From<rsa::PrivateKey> for DecryptionKey {
    fn from(key: rsa::PrivateKey) -> Self {
        Self::Rsa(Box::new(key))
    }
}

impl From<ristretto::PrivateKey> for DecryptionKey {
    fn from(key: ristretto::PrivateKey) -> Self {
        Self::Ristretto255(Box::new(key))
    }
}

/// A committee's encryption keys, one for each member.
#[derive(Debug)]
pub enum EncryptionKeys {
    Rsa(Vec<Arc<rsa::PublicKey>>),
    Ristretto255(Vec<Arc<ristretto::PublicKey>>),
}

impl EncryptionKeys {
    /// Returns `None` if the keys are not all of one cipher.
    pub fn new<'a>(keys: impl Iterator<Item = &'a EncryptionKey>) -> Option<Self> {
        let (mut moduli, mut points) = (Vec::new(), Vec::new());
        for key in keys {
            match key {
                EncryptionKey::Rsa(key) => moduli.push(Arc::clone(key)),
                EncryptionKey::Ristretto255(key) => points.push(Arc::clone(key)),
            }
        }
        match (moduli.is_empty(), points.is_empty()) {
            (_, true) => Some(Self::Rsa(moduli)),
            (true, false) => Some(Self::Ristretto255(points)),
            (false, false) => None,
        }
    }

    pub fn cipher(&self) -> Cipher {
        match self {
            Self::Rsa(_) => Cipher::Rsa,
            Self::Ristretto255(_) => Cipher::Ristretto255,
        }
    }

    /// The bytes of one member's key, as [`EncryptionKey::as_bytes`] gives them.
    pub fn key_bytes(&self, index: MemberIndex) -> &[u8] {
        match self {
            Self::Rsa(keys) => keys[index].modulus(),
            Self::Ristretto255(keys) => keys[index].point().as_ref(),
        }
    }
}
