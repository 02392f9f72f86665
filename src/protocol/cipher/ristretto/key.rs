//! A member's scalar x, and its point X = x·G.

use std::{fmt, sync::OnceLock};

use curve25519_dalek::{RistrettoPoint, ristretto::RistrettoBasepointTable};
use rand_core::CryptoRng;
use zeroize::Zeroizing;

use super::group::{Encoding, Point, Proof, Scalar, decode_scalar, random_scalar};
use crate::{
    base,
    base::{
        ChainId,
        hash::{Domain, Transcript},
    },
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum KeyError {
    #[error("its ristretto255 key is the identity, or is no canonical encoding of a point")]
    Point,
    #[error("it does not prove that its ristretto255 key is its own")]
    Proof,
}

/// A point whose logarithm its owner has proved to know.
pub struct PublicKey {
    point: Point,
    /// A table of 30 kB of multiples of X. Each round multiplies X once for each dealer.
    table: OnceLock<Box<RistrettoBasepointTable>>,
}

impl PublicKey {
    /// Checks the key that the holder of `owner` claims (rule 3).
    ///
    /// Without the proof a member could claim another's key, plain or blinded, and then follow
    /// that member's REVEALs with its own, for a seat that holds no secret of its own.
    pub fn new(
        chain_id: &ChainId,
        owner: base::PublicKey,
        key: &Encoding,
        proof: &[u8; 64],
    ) -> Result<Self, KeyError> {
        let point = Point::decode(key).ok_or(KeyError::Point)?;
        let holds = |proof: &Proof| proof.holds(ownership(chain_id, owner, &point), &point);
        Proof::decode(proof).filter(holds).ok_or(KeyError::Proof)?;
        Ok(Self { point, table: OnceLock::new() })
    }

    pub fn point(&self) -> &Point {
        &self.point
    }

    /// scalar·X, in constant time.
    pub(super) fn times(&self, scalar: &Scalar) -> RistrettoPoint {
        let create = || Box::new(RistrettoBasepointTable::create(&self.point.element));
        &**self.table.get_or_init(create) * scalar
    }
}

impl fmt::Debug for PublicKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "ristretto255({:?})", self.point)
    }
}

/// A private key. It is never printed, and is wiped when dropped.
pub struct PrivateKey {
    pub(super) secret: Zeroizing<Scalar>,
    point: Point,
}

impl PrivateKey {
    pub fn generate(rng: &mut dyn CryptoRng) -> Self {
        Self::new(random_scalar(rng))
    }

    /// Takes a canonical scalar other than zero.
    pub fn from_bytes(bytes: &Encoding) -> Option<Self> {
        let secret = Zeroizing::new(decode_scalar(bytes)?);
        (*secret != Scalar::ZERO).then(|| Self::new(secret))
    }

    fn new(secret: Zeroizing<Scalar>) -> Self {
        Self { point: Point::of_secret(&secret), secret }
    }

    pub fn as_bytes(&self) -> &Encoding {
        self.secret.as_bytes()
    }

    pub fn point(&self) -> &Point {
        &self.point
    }

    /// The proof that goes on the card of `owner`.
    pub fn prove(&self, chain_id: &ChainId, owner: base::PublicKey) -> [u8; 64] {
        Proof::new(ownership(chain_id, owner, &self.point), &self.secret).to_bytes()
    }

    /// x·R for each R, in constant time.
    pub fn open<'a>(&self, points: impl Iterator<Item = &'a Point>) -> Vec<Point> {
        let half = Zeroizing::new(self.secret.div_by_2());
        Point::doubles(&points.map(|point| point.element * *half).collect::<Vec<_>>())
    }
}

impl fmt::Debug for PrivateKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "PrivateKey(for {:?})", self.point)
    }
}

/// The statement of a key's proof.
pub fn ownership(chain_id: &ChainId, owner: base::PublicKey, point: &Point) -> Transcript {
    Transcript::of_chain(Domain::KeyProof, chain_id).bytes(owner).bytes(point)
}
