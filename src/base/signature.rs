//! Ed25519 signatures, as the protocol checks them.

use std::fmt;

use ed25519_consensus::VerificationKey;
use serde::{Deserialize, Serialize};

use super::{Hash, as_hex};

/// An Ed25519 public key. Members are in its order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct PublicKey(#[serde(with = "as_hex")] pub [u8; 32]);

/// An Ed25519 signature.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Signature(#[serde(with = "as_hex")] pub [u8; 64]);

impl PublicKey {
    /// Checks a signature by ZIP 215's rules, on which every implementation can agree.
    pub fn verifies(&self, digest: Hash, signature: &Signature) -> bool {
        #[cfg(feature = "native")]
        if self.verifies_strictly(digest, signature) {
            return true;
        }
        self.verifies_by_zip_215(digest, signature)
    }

    /// RFC 8032's check with no cofactor, which AWS-LC makes in less time. ZIP 215 accepts all that
    /// it does, and more, so it can only ever settle the answer as yes.
    #[cfg(feature = "native")]
    fn verifies_strictly(&self, digest: Hash, signature: &Signature) -> bool {
        use aws_lc_rs::signature::{ED25519, UnparsedPublicKey};
        UnparsedPublicKey::new(&ED25519, self.0).verify(&digest.0, &signature.0).is_ok()
    }

    fn verifies_by_zip_215(&self, digest: Hash, signature: &Signature) -> bool {
        VerificationKey::try_from(self.0)
            .and_then(|key| key.verify(&signature.0.into(), &digest.0))
            .is_ok()
    }

    /// Whether this is a point of the curve for which only its owner can sign.
    ///
    /// Under a key of small order, the neutral point with a zero scalar signs every message.
    pub fn is_sound(&self) -> bool {
        let mut neutral = [0; 64];
        neutral[0] = 1;
        VerificationKey::try_from(self.0).is_ok()
            && !self.verifies(Hash([0; 32]), &Signature(neutral))
    }
}

impl AsRef<[u8]> for PublicKey {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

impl fmt::Display for PublicKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&hex::encode(self.0))
    }
}

impl fmt::Debug for PublicKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(all(test, feature = "native", feature = "rounds"))]
mod tests {
    use super::*;
    use crate::protocol::SigningKey;

    /// The order of the base point, little-endian.
    const ORDER: &str = "edd3f55c1a631258d69cf7a2def9de1400000000000000000000000000000010";

    #[test]
    fn the_back_ends_agree_on_honest_and_on_damaged_signatures() {
        let (key, digest) = (SigningKey::from_seed(&[1; 32]), Hash([7; 32]));
        let verdicts = |signature| {
            let key = key.public();
            [key.verifies_strictly(digest, &signature), key.verifies_by_zip_215(digest, &signature)]
        };
        let honest = key.sign(digest);
        assert_eq!(verdicts(honest), [true; 2]);
        for byte in 0..64 {
            let mut damaged = honest;
            damaged.0[byte] ^= 0x80 >> (byte % 8);
            assert_eq!(verdicts(damaged), [false; 2]);
        }
        // The same scalar, not reduced.
        let (mut malleated, mut carry) = (honest, 0);
        for (byte, order) in malleated.0[32..].iter_mut().zip(hex::decode(ORDER).unwrap()) {
            [*byte, carry] = (u16::from(*byte) + u16::from(order) + u16::from(carry)).to_le_bytes();
        }
        assert_eq!(verdicts(malleated), [false; 2]);
    }

    #[test]
    fn zip_215_has_the_last_word() {
        // Under the neutral key, a point of order 4 with a zero scalar passes only with the cofactor.
        let (mut neutral, digest, signature) =
            (PublicKey([0; 32]), Hash([7; 32]), Signature([0; 64]));
        neutral.0[0] = 1;
        assert!(!neutral.verifies_strictly(digest, &signature));
        assert!(neutral.verifies(digest, &signature));
    }
}
