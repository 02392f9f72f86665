//! The raw operations in pure Rust. Callers have checked each input's length and range.

use rand_core::CryptoRng;
use rsa::hazmat::{rsa_decrypt_and_check, rsa_encrypt};
use zeroize::Zeroizing;

use super::integer;

pub struct Public(rsa::PublicKey);

impl Public {
    pub fn new(key: &rsa::PublicKey) -> Option<Self> {
        Some(Self(key.clone()))
    }

    pub fn apply(&self, x: &[u8]) -> Vec<u8> {
        // For a dealer, this is the encoding of a share that is still secret.
        let x = Zeroizing::new(integer(x));
        let c = rsa_encrypt(&self.0, &x).expect("exponentiation has no way to fail");
        c.to_be_bytes().into()
    }
}

pub struct Private(rsa::PrivateKey);

impl Private {
    pub fn new(key: &rsa::PrivateKey) -> Option<Self> {
        Some(Self(key.clone()))
    }

    pub fn invert(&self, c: &[u8], rng: &mut dyn CryptoRng) -> Option<Vec<u8>> {
        let x = rsa_decrypt_and_check(&self.0, Some(rng), &integer(c)).ok()?;
        Some(x.to_be_bytes().into())
    }
}
