//! Schnorr's proof that one knows the logarithm of a point.

use curve25519_dalek::RistrettoPoint;
use zeroize::Zeroizing;

use super::group::{Encoding, Point, Scalar, decode_scalar, hash_to_scalar};
use crate::base::hash::{Domain, Transcript};

/// A commitment A and a response s, with s·G = A + e·P. The challenge e hashes a statement, which
/// must cover P, and then A.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Proof {
    commitment: Point,
    response: Scalar,
}

impl Proof {
    pub fn new(statement: Transcript, secret: &Scalar) -> Self {
        let nonce = nonce(statement.clone(), secret);
        let commitment = Point::of_secret(&nonce);
        let challenge = hash_to_scalar(statement.bytes(commitment));
        Self { commitment, response: *nonce + challenge * secret }
    }

    pub fn holds(&self, statement: Transcript, point: &Point) -> bool {
        let Self { commitment, response } = self;
        let challenge = hash_to_scalar(statement.bytes(commitment));
        RistrettoPoint::vartime_double_scalar_mul_basepoint(&-challenge, &point.element, response)
            == commitment.element
    }

    pub fn decode(bytes: &[u8; 64]) -> Option<Self> {
        let halves: &[Encoding] = bytes.as_chunks().0;
        Some(Self { commitment: Point::decode(&halves[0])?, response: decode_scalar(&halves[1])? })
    }

    pub fn to_bytes(self) -> [u8; 64] {
        let mut bytes = [0; 64];
        bytes[..32].copy_from_slice(self.commitment.as_ref());
        bytes[32..].copy_from_slice(self.response.as_bytes());
        bytes
    }
}

/// A nonce that follows from the secret and the statement, as in Ed25519, so that no failure of a
/// random generator can give one nonce two challenges.
pub fn nonce(statement: Transcript, secret: &Scalar) -> Zeroizing<Scalar> {
    let transcript = Transcript::tagged(Domain::Nonce).bytes(secret.as_bytes());
    Zeroizing::new(hash_to_scalar(transcript.bytes(statement.finish())))
}
