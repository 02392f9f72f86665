//! A codeword, encrypted to all N seats under one point.

use std::sync::Arc;

use bytes::Bytes;
use curve25519_dalek::RistrettoPoint;
use rand_core::CryptoRng;
use zeroize::Zeroizing;

use super::{
    PublicKey,
    group::{Encoding, Point, Proof, Scalar, decode_scalar, random_scalar},
};
use crate::{
    base::{
        ChainId, MemberIndex, Params, Round, Seat,
        hash::{Domain, Hash, Transcript},
        wire,
    },
    protocol::{
        Seats,
        code::{Code, Share, xor_into},
    },
};

/// The context that a dealing is bound to, so that it cannot be reused in another.
#[derive(Clone, Copy)]
pub struct Label<'a> {
    pub chain_id: &'a ChainId,
    pub round: Round,
    pub committee: Hash,
    pub parent: Hash,
    pub dealer: MemberIndex,
}

impl Label<'_> {
    fn transcript(self, domain: Domain, r: &Point) -> Transcript {
        let start = Transcript::new(domain, self.chain_id, self.round);
        start.bytes(self.committee).bytes(self.parent).seat(self.dealer).bytes(r)
    }

    /// XORs `content` with a hash of the data shares. That turns ρ into the lock, and back.
    fn turn_lock(self, r: &Point, data: &[Share], mut content: Encoding) -> Encoding {
        let key = self.transcript(Domain::Lock, r).bytes(data.as_flattened()).finish();
        xor_into(&mut content, &key.0);
        content
    }

    /// The statement of a dealing's proof.
    pub fn statement(self, r: &Point, parity: &[Share], lock: &Encoding) -> Transcript {
        self.transcript(Domain::DealingProof, r).bytes(parity.as_flattened()).bytes(lock)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum DealingError {
    #[error("has a part of the wrong length")]
    Length,
    #[error("has a point or a scalar that is not canonical, or a point that is the identity")]
    Encoding,
    #[error("does not prove that its dealer made its point")]
    Proof,
}

/// A dealing's secrets, before they are encrypted. It is wiped when dropped.
pub struct Draft<'a> {
    label: Label<'a>,
    k: usize,
    rho: Zeroizing<Scalar>,
    r: Point,
    pads: Zeroizing<Vec<Share>>,
    /// The codeword whose data shares are the first k pads.
    pub shares: Zeroizing<Vec<Share>>,
}

impl<'a> Draft<'a> {
    pub fn new(
        label: Label<'a>,
        keys: &[Arc<PublicKey>],
        seats: &Seats,
        code: &Code,
        rng: &mut dyn CryptoRng,
    ) -> Self {
        let (Params { n, k, .. }, rho) = (seats.params(), random_scalar(rng));
        let r = Point::of_secret(&rho);
        let points = shared_points(&rho, keys, seats, &Vec::from_iter(0..n));
        let start = label.transcript(Domain::Pad, &r);
        let pads = points.iter().enumerate().map(|(seat, point)| pad(&start, seat, point));
        let pads = Zeroizing::new(pads.collect::<Vec<_>>());
        let mut shares = pads.clone();
        code.encode(&mut shares);
        Self { label, k, rho, r, pads, shares }
    }

    /// Pads the parity shares, locks ρ under the data shares, and proves ρ.
    pub fn seal(self) -> Dealing {
        let Self { label, k, r, .. } = self;
        let mut parity = self.shares[k..].to_vec();
        xor_into(parity.as_flattened_mut(), self.pads[k..].as_flattened());
        let lock = label.turn_lock(&r, &self.shares[..k], self.rho.to_bytes());
        let proof = Proof::new(label.statement(&r, &parity, &lock), &self.rho);
        Dealing { k, r, parity, lock, proof }
    }
}

/// What a dealer publishes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dealing {
    k: usize,
    pub r: Point,
    /// Each of the f parity shares, XORed with its pad.
    pub parity: Vec<Share>,
    pub lock: Encoding,
    proof: Proof,
}

impl Dealing {
    /// R, the parity, the lock and the proof.
    pub const PARTS: usize = 4;

    /// The bytes in those parts.
    pub fn len(params: Params) -> usize {
        32 + 32 * params.f + 32 + 64
    }

    pub fn to_parts(&self) -> Vec<Bytes> {
        let (parity, proof) = (self.parity.as_flattened(), self.proof.to_bytes());
        [self.r.as_ref(), parity, &self.lock, &proof].map(wire::copy).into()
    }

    pub fn from_parts(parts: &[Bytes], params: Params) -> Result<Self, DealingError> {
        fn exactly<const N: usize>(part: &[u8]) -> Result<&[u8; N], DealingError> {
            part.try_into().map_err(|_| DealingError::Length)
        }
        match parts {
            [r, parity, lock, proof] if parity.len() == 32 * params.f => Ok(Self {
                k: params.k,
                r: Point::decode(exactly(r)?).ok_or(DealingError::Encoding)?,
                parity: parity.as_chunks().0.to_vec(),
                lock: *exactly(lock)?,
                proof: Proof::decode(exactly(proof)?).ok_or(DealingError::Encoding)?,
            }),
            _ => Err(DealingError::Length),
        }
    }

    /// Checks that the dealer knows ρ. Otherwise it could pass off another dealing's R, plain or
    /// blinded, and have the committee open it.
    pub fn check(&self, label: Label) -> Result<(), DealingError> {
        let statement = label.statement(&self.r, &self.parity, &self.lock);
        if self.proof.holds(statement, &self.r) { Ok(()) } else { Err(DealingError::Proof) }
    }

    /// ρ, if the lock is true and these are the data shares that it was made for.
    pub fn unlock(&self, label: Label, data: &[Share]) -> Option<Scalar> {
        let rho = decode_scalar(&label.turn_lock(&self.r, data, self.lock))?;
        (RistrettoPoint::mul_base(&rho) == self.r.element).then_some(rho)
    }

    pub fn reader(&self, label: Label) -> Reader<'_> {
        Reader { dealing: self, start: label.transcript(Domain::Pad, &self.r) }
    }
}

/// Reads the shares of one dealing.
pub struct Reader<'a> {
    dealing: &'a Dealing,
    start: Transcript,
}

impl Reader<'_> {
    /// The share of `seat`, from the encoding of its holder's x·R, which is ρ·X.
    pub fn share(&self, seat: Seat, point: &Encoding) -> Share {
        let mut share = pad(&self.start, seat, point);
        if let Some(index) = seat.checked_sub(self.dealing.k) {
            xor_into(&mut share, &self.dealing.parity[index]);
        }
        share
    }
}

fn pad(start: &Transcript, seat: Seat, point: &Encoding) -> Share {
    start.clone().seat(seat).bytes(point).finish().0
}

/// The encoding of ρ·X for the holder of each seat in `wanted`, which ascend.
pub fn shared_points(
    rho: &Scalar,
    keys: &[Arc<PublicKey>],
    seats: &Seats,
    wanted: &[Seat],
) -> Zeroizing<Vec<Encoding>> {
    let holders: Vec<_> = wanted.iter().map(|&seat| seats.holder(seat)).collect();
    let runs = || holders.chunk_by(|a, b| a == b);
    // The library's fast batch encoding doubles each point, so compute half of each.
    let half = Zeroizing::new(rho.div_by_2());
    let mut halves = Zeroizing::new(Vec::with_capacity(wanted.len()));
    halves.extend(runs().map(|run| keys[run[0]].times(&half)));
    let encodings = Zeroizing::new(RistrettoPoint::double_and_compress_batch(&*halves));

    let mut points = Zeroizing::new(Vec::with_capacity(wanted.len()));
    points.extend(runs().zip(&*encodings).flat_map(|(run, point)| run.iter().map(|_| point.0)));
    points
}
