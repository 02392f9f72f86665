//! The false REVEALs of a coalition.

use curve25519_dalek::{RistrettoPoint, constants::RISTRETTO_BASEPOINT_POINT as G};

use super::{Coalition, Kind, coalition::Accomplice};
use crate::{
    protocol::{
        DecryptionKey, GeneratedSet, Reveal,
        code::Share,
        ristretto::{Openings, PrivateKey, Scalar, Statement},
    },
    testnet::sim::dice::Dice,
};

impl Coalition {
    /// A member's true REVEAL.
    pub(super) fn open(&self, revealer: Accomplice, set: &GeneratedSet) -> Option<Reveal> {
        Reveal::open(set, revealer.index, revealer.keys, 0, &mut **self.rng.lock()).ok()
    }

    /// Spoils a true REVEAL, and signs it again.
    pub(super) fn falsify(&self, liar: Accomplice, set: &GeneratedSet, truth: Reveal) -> Reveal {
        let Reveal { header, mut openings, seal } = truth;
        match liar.keys.decryption() {
            DecryptionKey::Rsa(key) => {
                let rng = &mut **self.rng.lock();
                let index = rng.below(openings.len());
                // The true preimage of a sound ciphertext, passed off as proof that its dealer cheated.
                let frames = openings[index].len() == size_of::<Share>() && rng.chance(50);
                let ciphertext = &set.generated()[index].ciphertexts[liar.index];
                let preimage = frames.then(|| key.invert(ciphertext, rng).ok()).flatten();
                openings[index] = preimage.unwrap_or_else(|| rng.bytes(32)).into();
            }
            DecryptionKey::Ristretto255(key) => {
                let lie = match liar.kind {
                    Kind::CancellingReveal => self.cancel(liar, key, set),
                    _ => {
                        one_false(set.statement(), key, self.rng.lock().below(set.dealings().len()))
                    }
                };
                openings = lie.to_parts();
            }
        }
        let chain_id = set.committee().chain_id();
        Reveal::sign(chain_id, header, openings, seal.attempt, liar.keys.signing())
    }

    /// Errors that a weaker check would sum to nothing. In even rounds the liars work in pairs.
    fn cancel(&self, liar: Accomplice, key: &PrivateKey, set: &GeneratedSet) -> Openings {
        let (mut liars, statement) = (self.seated(set.committee()), set.statement());
        liars.retain(|one| one.kind == Kind::CancellingReveal);
        let mut pairs = liars.as_chunks().0.iter().filter(|_| set.round().is_multiple_of(2));
        match pairs.find(|[first, second]| [first.index, second.index].contains(&liar.index)) {
            Some([first, _]) if first.index == liar.index => one_false(statement, key, 0),
            Some([first, _])
                if let DecryptionKey::Ristretto255(other) = first.keys.decryption() =>
            {
                cover_for(statement, key, other)
            }
            _ if statement.dealings.len() > 1 => two_that_cancel(statement, key),
            _ => one_false(statement, key, 0),
        }
    }
}

/// The point for the dealer at `index` is off by G.
fn one_false(statement: Statement, key: &PrivateKey, index: usize) -> Openings {
    let mut points = key.open(statement.points());
    points[index] = (points[index].element + G).into();
    Openings::prove(statement, key, points)
}

/// Two false points that leave Σ cⱼ·Dⱼ as it was, under the coefficients of the true ones.
fn two_that_cancel(statement: Statement, key: &PrivateKey) -> Openings {
    let mut points = key.open(statement.points());
    let c: Vec<_> = statement.coefficients(statement.seed(key.point(), &points)).collect();
    points[0] = (points[0].element + G * c[1]).into();
    points[1] = (points[1].element - G * c[0]).into();
    Openings::prove(statement, key, points)
}

/// True points, under a proof that is off by the opposite of what the `other` key's [`one_false`]
/// is. The two would pass together if a batch were summed with no weights.
fn cover_for(statement: Statement, key: &PrivateKey, other: &PrivateKey) -> Openings {
    let lie = one_false(statement, other, 0);
    let seed = statement.seed(other.point(), &lie.points);
    let c: Scalar = statement.coefficients(seed).take(1).sum();
    let error: RistrettoPoint = G * (statement.challenge(seed, &lie.commitments) * c);

    let mut cover = Openings::new(statement, key);
    let x = Scalar::from_bytes_mod_order(*key.as_bytes());
    let seed = statement.seed(key.point(), &cover.points);
    let nonce = cover.response - statement.challenge(seed, &cover.commitments) * x;
    cover.commitments[1] = (cover.commitments[1].element - error).into();
    cover.response = nonce + statement.challenge(seed, &cover.commitments) * x;
    cover
}
