//! The key that signs a member's card and messages.

use std::fmt;

use rand_core::CryptoRng;
use zeroize::{Zeroize, ZeroizeOnDrop};

use crate::base::{Approval, ChainId, Hash, PublicKey, Signature, Terms};

/// An Ed25519 secret key that is never printed, and is wiped when dropped.
pub struct SigningKey(ed25519_consensus::SigningKey);

impl SigningKey {
    pub fn generate(rng: &mut dyn CryptoRng) -> Self {
        let mut seed = zeroize::Zeroizing::new([0; 32]);
        rng.fill_bytes(&mut *seed);
        Self::from_seed(&seed)
    }

    pub fn from_seed(seed: &[u8; 32]) -> Self {
        Self((*seed).into())
    }

    pub fn seed(&self) -> &[u8; 32] {
        self.0.as_bytes()
    }

    pub fn public(&self) -> PublicKey {
        PublicKey(self.0.verification_key().to_bytes())
    }

    pub fn sign(&self, digest: Hash) -> Signature {
        Signature(self.0.sign(&digest.0).to_bytes())
    }
}

impl Terms {
    pub fn approve(&self, chain_id: &ChainId, key: &SigningKey) -> Approval {
        Approval { signer: key.public(), signature: key.sign(self.digest(chain_id)) }
    }
}

impl Zeroize for SigningKey {
    /// The library's own wipe spares the nonce prefix, which with one signature gives the key away.
    /// So the whole key is first replaced by that of the zero seed.
    fn zeroize(&mut self) {
        self.0 = [0; 32].into();
        std::hint::black_box(&mut self.0).zeroize();
    }
}

impl Drop for SigningKey {
    fn drop(&mut self) {
        self.zeroize();
    }
}

impl ZeroizeOnDrop for SigningKey {}

impl fmt::Debug for SigningKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "SigningKey(for {})", self.public())
    }
}
