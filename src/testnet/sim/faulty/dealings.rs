//! The false GENERATED of a coalition.

use std::sync::Arc;

use bytes::Bytes;
use curve25519_dalek::RistrettoPoint;
use rand_core::CryptoRng;

use super::{Coalition, Kind, coalition::Accomplice};
use crate::{
    base::Params,
    protocol::{
        Committee, EncryptionKeys, Generated, Header,
        code::Share,
        ristretto::{Dealing, Draft},
        rsa,
    },
    testnet::sim::dice::Dice,
};

/// A dealer's shares: a true codeword that is not yet encrypted.
pub(super) enum Hand<'a> {
    Rsa(Vec<Share>, &'a [Arc<rsa::PublicKey>]),
    Ristretto255(Box<Draft<'a>>),
}

impl Hand<'_> {
    pub fn codeword(&self) -> &[Share] {
        match self {
            Self::Rsa(codeword, _) => codeword,
            Self::Ristretto255(draft) => &draft.shares,
        }
    }
}

impl Coalition {
    /// Fresh shares for the GENERATED that will have `header`.
    pub(super) fn draw<'a>(&self, committee: &'a Committee, header: Header) -> Hand<'a> {
        let (params, code, rng) = (committee.params(), committee.code(), &mut **self.rng.lock());
        match committee.encryption_keys() {
            EncryptionKeys::Rsa(keys) => {
                let mut codeword = vec![[0; 32]; params.n];
                rng.fill_bytes(codeword[..params.k].as_flattened_mut());
                code.encode(&mut codeword);
                Hand::Rsa(codeword, keys)
            }
            EncryptionKeys::Ristretto255(keys) => {
                let label = header.label(committee.chain_id());
                Hand::Ristretto255(Draft::new(label, keys, committee.seats(), code, rng).into())
            }
        }
    }

    /// A GENERATED that passes every check that can be made before it is opened.
    pub(super) fn deal(
        &self,
        dealer: Accomplice,
        committee: &Committee,
        header: Header,
        attempt: u64,
        hand: Hand,
    ) -> Generated {
        let (chain_id, params, rng) =
            (committee.chain_id(), committee.params(), &mut **self.rng.lock());
        let ciphertexts = match hand {
            Hand::Rsa(codeword, keys) => {
                let encrypt = |shares: &[Share]| {
                    rsa::shares::encrypt(chain_id, header.round, header.signer, keys, shares)
                };
                spoil_rsa(dealer.kind, params, codeword, encrypt, rng)
            }
            Hand::Ristretto255(draft) => spoil_ristretto(dealer.kind, params, *draft, rng),
        };
        Generated::sign(chain_id, header, ciphertexts, attempt, dealer.keys.signing())
    }

    /// Keeps a GENERATED to steal from, if it is an honest member's.
    pub fn overhear(&self, committee: &Committee, generated: Generated) {
        let Header { committee: named, signer, .. } = generated.header;
        if named == committee.hash() && self.at(committee, signer).is_none() {
            *self.overheard.lock() = Some(generated);
        }
    }

    /// An honest dealing's point, plain or blinded, under the thief's own name. Were this in a
    /// set, the REVEALs would open the victim's shares, whose own set may not be decided yet.
    pub(super) fn steal(
        &self,
        thief: Accomplice,
        committee: &Committee,
        header: Header,
        attempt: u64,
    ) -> Option<Generated> {
        let parts = self.overheard.lock().clone()?.ciphertexts;
        let mut dealing = Dealing::from_parts(&parts, committee.params()).ok()?;
        if thief.kind == Kind::BlindedPoint {
            let blind = RistrettoPoint::mul_base(&self.rng.lock().next_u64().into());
            dealing.r = (dealing.r.element + blind).into();
        }
        let (chain_id, key) = (committee.chain_id(), thief.keys.signing());
        Some(Generated::sign(chain_id, header, dealing.to_parts(), attempt, key))
    }
}

/// Whether a dealer puts one share off its codeword. With no parity, any shares make a codeword.
fn is_off(kind: Kind, params: Params, rng: &mut dyn CryptoRng) -> bool {
    (kind == Kind::BadCodeword || kind == Kind::Equivocate && rng.chance(50)) && params.f > 0
}

fn spoil_rsa(
    kind: Kind,
    params: Params,
    mut codeword: Vec<Share>,
    encrypt: impl Fn(&[Share]) -> Vec<Bytes>,
    rng: &mut dyn CryptoRng,
) -> Vec<Bytes> {
    let victim = rng.below(params.n);
    if is_off(kind, params, rng) {
        codeword[victim][rng.below(32)] ^= 1;
    }
    let mut ciphertexts = encrypt(&codeword);
    if kind == Kind::JunkCiphertext {
        let mut junk = rng.bytes(ciphertexts[victim].len());
        // Every modulus has its top bit set.
        junk[0] &= 0x7f;
        ciphertexts[victim] = junk.into();
    }
    ciphertexts
}

fn spoil_ristretto(
    kind: Kind,
    params: Params,
    mut draft: Draft,
    rng: &mut dyn CryptoRng,
) -> Vec<Bytes> {
    // The data shares are the pads, whatever a dealer says. So only a parity share can be off,
    // and a changed data share changes nothing but the lock's key.
    if is_off(kind, params, rng) {
        draft.shares[params.k + rng.below(params.f)][rng.below(32)] ^= 1;
    } else if kind == Kind::FalseLock {
        draft.shares[rng.below(params.k)][rng.below(32)] ^= 1;
    }
    draft.seal().to_parts()
}
