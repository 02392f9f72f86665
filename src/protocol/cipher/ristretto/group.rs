//! The group: points and scalars in their one canonical encoding, and Schnorr's proof that one
//! knows the logarithm of a point.

use std::fmt;

pub use curve25519_dalek::Scalar;
use curve25519_dalek::{RistrettoPoint, ristretto::CompressedRistretto};
use rand_core::CryptoRng;
use zeroize::Zeroizing;

use crate::base::hash::{Domain, Transcript};

/// The encoding of a point or a scalar.
pub type Encoding = [u8; 32];

const IDENTITY: Encoding = [0; 32];

/// An element of the group, with its encoding.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Point {
    pub element: RistrettoPoint,
    encoding: Encoding,
}

impl Point {
    /// Refuses an encoding that is not canonical, and the identity.
    pub fn decode(encoding: &Encoding) -> Option<Self> {
        let element = CompressedRistretto(*encoding).decompress()?;
        (*encoding != IDENTITY).then_some(Self { element, encoding: *encoding })
    }

    /// secret·G.
    pub fn of_secret(secret: &Scalar) -> Self {
        RistrettoPoint::mul_base(secret).into()
    }

    /// Twice each of `halves`, for the price of one inversion.
    pub fn doubles(halves: &[RistrettoPoint]) -> Vec<Self> {
        let encodings = RistrettoPoint::double_and_compress_batch(halves);
        let double =
            |(half, CompressedRistretto(encoding))| Self { element: half + half, encoding };
        halves.iter().copied().zip(encodings).map(double).collect()
    }

    pub fn to_bytes(self) -> Encoding {
        self.encoding
    }
}

impl From<RistrettoPoint> for Point {
    fn from(element: RistrettoPoint) -> Self {
        Self { element, encoding: element.compress().0 }
    }
}

impl AsRef<[u8]> for Point {
    fn as_ref(&self) -> &[u8] {
        &self.encoding
    }
}

impl fmt::Debug for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&hex::encode(self))
    }
}

/// Refuses a number that is not below the group's order.
pub fn decode_scalar(encoding: &Encoding) -> Option<Scalar> {
    Scalar::from_canonical_bytes(*encoding).into()
}

pub fn random_scalar(rng: &mut dyn CryptoRng) -> Zeroizing<Scalar> {
    let mut wide = Zeroizing::new([0; 64]);
    rng.fill_bytes(&mut *wide);
    Zeroizing::new(Scalar::from_bytes_mod_order_wide(&wide))
}

/// The first 64 bytes of the transcript's expansion, little-endian, reduced.
pub fn hash_to_scalar(transcript: Transcript) -> Scalar {
    let mut wide = Zeroizing::new([0; 64]);
    for (half, block) in wide.chunks_mut(32).zip(transcript.expand()) {
        half.copy_from_slice(&block);
    }
    Scalar::from_bytes_mod_order_wide(&wide)
}

/// An endless run of 128-bit scalars: the first half of each block of the transcript's expansion.
pub fn short_scalars(transcript: Transcript) -> impl Iterator<Item = Scalar> {
    transcript.expand().map(|block| u128::from_le_bytes(block.as_chunks().0[0]).into())
}

/// Schnorr's proof: a commitment A and a response s, with s·G = A + e·P. The challenge e hashes a
/// statement, which must cover P, and then A.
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
