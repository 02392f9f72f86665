//! A member's points Dⱼ = x·Rⱼ for all the dealers of a set, under one Chaum-Pedersen proof.
//!
//! With M = Σ cⱼ·Rⱼ and Z = Σ cⱼ·Dⱼ, the proof shows that X = x·G and Z = x·M for one x.

use bytes::Bytes;
use curve25519_dalek::{
    RistrettoPoint,
    constants::RISTRETTO_BASEPOINT_POINT,
    traits::{IsIdentity, VartimeMultiscalarMul},
};

use super::{
    Dealing, PrivateKey, PublicKey,
    group::{Encoding, Point, Scalar, decode_scalar, hash_to_scalar, nonce, short_scalars},
};
use crate::base::{
    ChainId, Round,
    hash::{Domain, Hash, Transcript},
};

const PROOF_LEN: usize = 96;

/// The set that is opened.
#[derive(Clone, Copy)]
pub struct Statement<'a> {
    pub chain_id: &'a ChainId,
    pub round: Round,
    pub set: Hash,
    pub dealings: &'a [Dealing],
}

impl Statement<'_> {
    pub fn points(&self) -> impl ExactSizeIterator<Item = &Point> {
        self.dealings.iter().map(|dealing| &dealing.r)
    }

    /// The hash from which every cⱼ follows.
    ///
    /// It covers both lists whole. If cⱼ hashed only its own pair, a member could search each
    /// dealer's point separately, by Wagner's algorithm, for false points whose errors cancel in Z.
    pub fn seed(&self, key: &Point, points: &[Point]) -> Hash {
        let start = self.transcript(Domain::Openings).bytes(self.set).bytes(key);
        start.list(self.points()).list(points.iter()).finish()
    }

    pub fn coefficients(&self, seed: Hash) -> impl Iterator<Item = Scalar> + use<> {
        short_scalars(self.transcript(Domain::Coefficients).bytes(seed)).take(self.dealings.len())
    }

    pub fn challenge(&self, seed: Hash, [a, b]: &[Point; 2]) -> Scalar {
        hash_to_scalar(self.transcript(Domain::OpeningProof).bytes(seed).bytes(a).bytes(b))
    }

    fn transcript(&self, domain: Domain) -> Transcript {
        Transcript::new(domain, self.chain_id, self.round)
    }
}

/// Points, and a proof of them: commitments A and B and a response s, with s·G = A + e·X and
/// s·M = B + e·Z.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Openings {
    /// In the set's order.
    pub points: Vec<Point>,
    pub commitments: [Point; 2],
    pub response: Scalar,
}

impl Openings {
    /// The points, and the proof.
    pub const PARTS: usize = 2;

    /// The bytes in those parts.
    pub fn len(dealers: usize) -> usize {
        32 * dealers + PROOF_LEN
    }

    pub fn new(statement: Statement, key: &PrivateKey) -> Self {
        Self::prove(statement, key, key.open(statement.points()))
    }

    /// Makes the proof for any `points`. It holds only if they are true.
    pub fn prove(statement: Statement, key: &PrivateKey, points: Vec<Point>) -> Self {
        let seed = statement.seed(key.point(), &points);
        let bases = statement.points().map(|r| r.element);
        let coefficients: Vec<_> = statement.coefficients(seed).collect();
        let m = Point::from(RistrettoPoint::vartime_multiscalar_mul(coefficients, bases));
        // With M in the nonce, a fault in computing it cannot give one nonce two challenges.
        let context = statement.transcript(Domain::OpeningProof).bytes(seed).bytes(m);
        let nonce = nonce(context, &key.secret);
        let commitments = [Point::of_secret(&nonce), (m.element * *nonce).into()];
        let response = *nonce + statement.challenge(seed, &commitments) * *key.secret;
        Self { points, commitments, response }
    }

    /// Whether every one of `claims` is true of its key.
    ///
    /// Their equations are summed under weights that hash the whole batch, responses too, so
    /// errors cannot be made to cancel, and every node reaches the same verdict.
    pub fn are_true(statement: Statement, claims: &[(&PublicKey, Self)]) -> bool {
        let dealers = statement.dealings.len();
        if claims.iter().any(|(_, claim)| claim.points.len() != dealers) {
            return false;
        }
        let seed_of =
            |(key, claim): &(&PublicKey, Self)| statement.seed(key.point(), &claim.points);
        let seeds: Vec<_> = claims.iter().map(seed_of).collect();
        let weights = Self::weights(statement, &seeds, claims.iter().map(|(_, claim)| claim));

        // The sum of u·(A + e·X − s·G) + v·(B + e·Z − s·M). All claims share G and each Rⱼ.
        let mut terms = vec![(Scalar::ZERO, &RISTRETTO_BASEPOINT_POINT)];
        terms.extend(statement.points().map(|r| (Scalar::ZERO, &r.element)));
        for (((key, claim), seed), [u, v]) in claims.iter().zip(seeds).zip(weights.as_chunks().0) {
            let ([a, b], s) = (&claim.commitments, claim.response);
            let e = statement.challenge(seed, &claim.commitments);
            terms[0].0 -= u * s;
            terms.extend([(*u, &a.element), (u * e, &key.point().element), (*v, &b.element)]);
            let (ve, vs) = (v * e, v * s);
            for (j, (c, d)) in statement.coefficients(seed).zip(&claim.points).enumerate() {
                terms[1 + j].0 -= vs * c;
                terms.push((ve * c, &d.element));
            }
        }
        let (scalars, points) = (terms.iter().map(|term| term.0), terms.iter().map(|term| term.1));
        RistrettoPoint::vartime_multiscalar_mul(scalars, points).is_identity()
    }

    /// The weights of the batch: one for each of the two equations of each claim.
    pub fn weights<'a>(
        statement: Statement,
        seeds: &[Hash],
        claims: impl Iterator<Item = &'a Self>,
    ) -> Vec<Scalar> {
        let add =
            |batch: Transcript, (seed, claim): (_, &Self)| batch.bytes(seed).bytes(claim.proof());
        let batch = seeds.iter().zip(claims).fold(statement.transcript(Domain::Batch), add);
        short_scalars(batch).take(2 * seeds.len()).collect()
    }

    pub fn to_parts(&self) -> Vec<Bytes> {
        let points: Vec<_> = self.points.iter().flat_map(|point| point.to_bytes()).collect();
        vec![points.into(), self.proof().into()]
    }

    /// Whether `parts` have the lengths of some openings for 1 to `most` dealers.
    pub fn fit(parts: &[Bytes], most: usize) -> bool {
        let [points, proof] = parts else { return false };
        let (points, rest) = points.as_chunks::<32>();
        (1..=most).contains(&points.len()) && rest.is_empty() && proof.len() == PROOF_LEN
    }

    /// The points in `parts`, still encoded.
    pub fn encodings(parts: &[Bytes]) -> &[Encoding] {
        parts.first().map_or(&[], |points| points.as_chunks().0)
    }

    /// Refuses what is not canonical, and the identity.
    pub fn from_parts(parts: &[Bytes]) -> Option<Self> {
        let proof = parts.get(1).filter(|_| Self::fit(parts, usize::MAX))?.as_chunks().0;
        Some(Self {
            points: Self::encodings(parts).iter().map(Point::decode).collect::<Option<_>>()?,
            commitments: [Point::decode(&proof[0])?, Point::decode(&proof[1])?],
            response: decode_scalar(&proof[2])?,
        })
    }

    fn proof(&self) -> Vec<u8> {
        let [a, b] = &self.commitments;
        [a.as_ref(), b.as_ref(), self.response.as_bytes()].concat()
    }
}
