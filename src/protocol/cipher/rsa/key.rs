//! RSA keys, and the two raw operations: x ↦ x^e mod n, and its inverse.
//!
//! The `rsa` crate makes and stores keys. The raw operations are AWS-LC's with the `native`
//! feature, and the `rsa` crate's without it. Numbers are big-endian, as long as the modulus.

use std::fmt;

use rand_core::CryptoRng;
use rsa::{
    BoxedUint,
    pkcs8::{DecodePrivateKey, EncodePrivateKey},
    traits::PublicKeyParts,
};
use zeroize::Zeroizing;

use super::integer;
#[cfg(feature = "native")]
use super::native as backend;
#[cfg(not(feature = "native"))]
use super::portable as backend;

/// The public exponent of every key.
pub const EXPONENT: u32 = 65537;

/// The sizes that a modulus may have, in bits. The first is the default.
pub const SIZES: [usize; 3] = [2048, 3072, 4096];

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RsaError {
    #[error("an RSA key has exactly 2048, 3072 or 4096 bits")]
    Size,
    #[error("the RSA key is malformed")]
    Malformed,
    #[error("an RSA private operation failed its own check: suspect the key or the hardware")]
    PrivateOperation,
}

/// A modulus of an allowed size, ready for use.
pub struct PublicKey {
    modulus: Vec<u8>,
    pub(super) parts: rsa::PublicKey,
    backend: backend::Public,
}

impl PublicKey {
    pub fn new(modulus: &[u8]) -> Result<Self, RsaError> {
        if !SIZES.contains(&(8 * modulus.len())) || modulus[0] < 0x80 {
            return Err(RsaError::Size);
        }
        let parts = rsa::PublicKey::new(integer(modulus), EXPONENT.into())
            .map_err(|_| RsaError::Malformed)?;
        Ok(Self {
            modulus: modulus.to_vec(),
            backend: backend::Public::new(&parts).ok_or(RsaError::Malformed)?,
            parts,
        })
    }

    pub fn modulus(&self) -> &[u8] {
        &self.modulus
    }

    /// The length of the modulus, and so of every ciphertext and preimage, in bytes.
    pub fn size(&self) -> usize {
        self.modulus.len()
    }

    /// Whether `x` has the modulus's length and is below it.
    pub fn holds(&self, x: &[u8]) -> bool {
        x.len() == self.size() && x < self.modulus()
    }

    /// Whether `c` has the modulus's length and 1 < c < n − 1 (rule 2).
    pub fn is_ciphertext(&self, c: &[u8]) -> bool {
        let last = self.size() - 1;
        // n is odd, so n − 1 differs from it in the last bit alone.
        self.holds(c)
            && (c[last] > 1 || c[..last].iter().any(|&byte| byte != 0))
            && (c[last] != self.modulus[last] - 1 || c[..last] != self.modulus[..last])
    }

    /// x^e mod n, for an `x` that this key [holds](Self::holds).
    pub fn apply(&self, x: &[u8]) -> Option<Vec<u8>> {
        self.holds(x).then(|| self.backend.apply(x))
    }
}

impl PartialEq for PublicKey {
    fn eq(&self, other: &Self) -> bool {
        self.modulus == other.modulus
    }
}

impl fmt::Debug for PublicKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "RSA-{}({}…)", 8 * self.size(), hex::encode(&self.modulus[..8]))
    }
}

/// A private key. It is never printed, and both back ends wipe it when it is dropped.
pub struct PrivateKey {
    public: PublicKey,
    pub(super) parts: rsa::PrivateKey,
    backend: backend::Private,
}

impl PrivateKey {
    pub fn generate(bits: usize, rng: &mut dyn CryptoRng) -> Result<Self, RsaError> {
        if !SIZES.contains(&bits) {
            return Err(RsaError::Size);
        }
        Self::new(rsa::PrivateKey::new(rng, bits).map_err(|_| RsaError::Malformed)?)
    }

    pub fn from_pkcs8(der: &[u8]) -> Result<Self, RsaError> {
        Self::new(rsa::PrivateKey::from_pkcs8_der(der).map_err(|_| RsaError::Malformed)?)
    }

    pub fn to_pkcs8(&self) -> Result<Zeroizing<Vec<u8>>, RsaError> {
        let der = self.parts.to_pkcs8_der();
        Ok(der.map_err(|_| RsaError::Malformed)?.to_bytes())
    }

    fn new(parts: rsa::PrivateKey) -> Result<Self, RsaError> {
        if *parts.e() != BoxedUint::from(EXPONENT) {
            return Err(RsaError::Malformed);
        }
        Ok(Self {
            public: PublicKey::new(&parts.n_bytes())?,
            backend: backend::Private::new(&parts).ok_or(RsaError::Malformed)?,
            parts,
        })
    }

    pub fn public(&self) -> &PublicKey {
        &self.public
    }

    /// The x with x^e = c, for a `c` that [is a ciphertext](PublicKey::is_ciphertext).
    ///
    /// Both back ends blind the operation, and check the result against `c`.
    pub fn invert(&self, c: &[u8], rng: &mut dyn CryptoRng) -> Result<Vec<u8>, RsaError> {
        let x = self.public.is_ciphertext(c).then(|| self.backend.invert(c, rng));
        x.flatten().ok_or(RsaError::PrivateOperation)
    }
}

impl fmt::Debug for PrivateKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "PrivateKey(for {:?})", self.public)
    }
}

#[cfg(all(test, feature = "native"))]
mod tests {
    use rand_core::Rng;

    use super::*;
    use crate::protocol::{rsa::portable, testing};

    #[test]
    fn the_back_ends_agree_at_every_size() {
        let rng = &mut testing::rng(1);
        for bits in SIZES {
            let key = PrivateKey::generate(bits, rng).unwrap();
            let public = portable::Public::new(&key.public.parts).unwrap();
            let private = portable::Private::new(&key.parts).unwrap();

            let size = key.public.size();
            let mut inputs = vec![vec![0; size]; 12];
            inputs[1][size - 1] = 1;
            inputs[2][size - 1] = 2;
            inputs[3].copy_from_slice(key.public.modulus());
            inputs[3][size - 1] -= 1;
            for (zeros, input) in inputs[4..].iter_mut().enumerate() {
                rng.fill_bytes(&mut input[zeros..]);
                input[0] &= 0x7f;
            }
            for (index, x) in inputs.into_iter().enumerate() {
                let c = key.public.apply(&x).unwrap();
                assert_eq!(public.apply(&x), c);
                if [0, 1, 3].contains(&index) {
                    // 0, 1 and n − 1 are fixed points, and no ciphertexts.
                    assert_eq!(c, x);
                    assert!(key.invert(&c, rng).is_err());
                    continue;
                }
                assert_eq!(key.invert(&c, rng).unwrap(), x);
                assert_eq!(private.invert(&c, rng).unwrap(), x);
            }
            assert_eq!(key.public.apply(key.public.modulus()), None);
            assert!(key.invert(key.public.modulus(), rng).is_err());
        }
    }
}
