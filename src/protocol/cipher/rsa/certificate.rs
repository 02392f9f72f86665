//! The proof that an RSA key is a permutation (rule 3), from Goldberg, Reyzin, Sagga and
//! Baldimtsi, "Efficient Noninteractive Certification of RSA Moduli and Beyond" (2019).
//!
//! If x ↦ x^e collides mod n, at most one value in 65537 has an e-th root. If n has a repeated
//! factor, and none below 65537, about as few have an n-th root. So roots of values that the owner
//! could not choose rule out both, with an error near 2^−128.

use std::sync::LazyLock;

use crypto_bigint::{
    BoxedUint, ConcatenatingMul, Limb, NonZero, RandomMod, Resize, modular::BoxedMontyForm,
};
use rand_core::CryptoRng;
use rsa::traits::{PrivateKeyParts, PublicKeyParts};
use zeroize::Zeroizing;

use super::{EXPONENT, PrivateKey, PublicKey, RsaError, integer};
use crate::{
    base,
    base::{
        ChainId,
        hash::{Domain, Transcript},
    },
};

/// The number of roots: eight of degree e·n, and then one of degree e.
pub const ROOTS: usize = 9;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum CertificateError {
    #[error("its RSA modulus is divisible by {0}")]
    SmallFactor(u32),
    #[error("its RSA key certificate has {0} roots instead of {ROOTS}")]
    Count(usize),
    #[error("root {0} of its RSA key certificate is wrong, so the key may not be a permutation")]
    Root(usize),
}

/// Makes the certificate of `key` for the holder of `owner`.
///
/// [Verify](verify) it before it is published: nothing here checks the n-th roots.
pub fn prove(
    chain_id: &ChainId,
    owner: base::PublicKey,
    key: &PrivateKey,
    rng: &mut dyn CryptoRng,
) -> Result<Vec<Vec<u8>>, RsaError> {
    let public = key.public();
    let n = public.parts.n();
    let exponent = inverse_of_modulus(key).ok_or(RsaError::Malformed)?;

    // The n-th roots are blinded by a pair (r^n, 1/r), which is squared after each use.
    let r = Zeroizing::new(residue(public, BoxedUint::random_mod_vartime(rng, n)));
    let mut blind = Zeroizing::new(r.pow(n));
    let mut unblind = Zeroizing::new(r.invert().into_option().ok_or(RsaError::PrivateOperation)?);

    let mut roots = Vec::with_capacity(ROOTS);
    for index in 0..ROOTS {
        let mut root = key.invert(&challenge(chain_id, owner, public, index), rng)?;
        if index < ROOTS - 1 {
            let blinded = Zeroizing::new(&*blind * residue(public, integer(&root)));
            let blinded_root = Zeroizing::new(blinded.pow(&exponent));
            root = (&*blinded_root * &*unblind).retrieve().to_be_bytes().into();
            (blind, unblind) = (blind.square().into(), unblind.square().into());
        }
        roots.push(root);
    }
    Ok(roots)
}

/// Checks the certificate that the holder of `owner` gave for `key`.
pub fn verify(
    chain_id: &ChainId,
    owner: base::PublicKey,
    key: &PublicKey,
    roots: &[Vec<u8>],
) -> Result<(), CertificateError> {
    if roots.len() != ROOTS {
        return Err(CertificateError::Count(roots.len()));
    }
    let n = key.parts.n();
    let divides = |&&prime: &&u32| {
        let divisor = NonZero::new(Limb::from(prime)).into_option();
        divisor.is_some_and(|divisor| n.rem_limb(divisor) == Limb::ZERO)
    };
    if let Some(&prime) = SMALL_PRIMES.iter().find(divides) {
        return Err(CertificateError::SmallFactor(prime));
    }
    for (index, root) in roots.iter().enumerate() {
        let mut power = key.apply(root).ok_or(CertificateError::Root(index))?;
        if index < ROOTS - 1 {
            power = residue(key, integer(&power)).pow(n).retrieve().to_be_bytes().into();
        }
        if power != challenge(chain_id, owner, key, index) {
            return Err(CertificateError::Root(index));
        }
    }
    Ok(())
}

/// A uniform value below the modulus: the first full-width candidate that falls there.
pub fn challenge(
    chain_id: &ChainId,
    owner: base::PublicKey,
    key: &PublicKey,
    index: usize,
) -> Vec<u8> {
    let mut stream = Transcript::of_chain(Domain::Certificate, chain_id)
        .bytes(owner)
        .bytes(key.modulus())
        .number(index as u64)
        .expand()
        .flatten();
    // The modulus has its top bit set, so more than half of all candidates are taken.
    loop {
        let candidate: Vec<u8> = stream.by_ref().take(key.size()).collect();
        if key.holds(&candidate) {
            return candidate;
        }
    }
}

/// 1/n mod φ(n): the exponent that takes n-th roots.
fn inverse_of_modulus(key: &PrivateKey) -> Option<Zeroizing<BoxedUint>> {
    let n = key.parts.n();
    let [p, q] = key.parts.primes() else {
        return None;
    };
    let [p, q] = [p, q].map(|prime| Zeroizing::new(prime.wrapping_sub(BoxedUint::one())));
    let product = Zeroizing::new(p.concatenating_mul(&*q));
    let totient = (&*product).try_resize(n.bits_precision())?;
    let totient = Zeroizing::new(NonZero::new(totient).into_option()?);
    n.invert_mod(&totient).into_option().map(Zeroizing::new)
}

fn residue(key: &PublicKey, x: BoxedUint) -> BoxedMontyForm {
    BoxedMontyForm::new(x, key.parts.n_params())
}

/// The primes below the public exponent, by Eratosthenes' sieve.
static SMALL_PRIMES: LazyLock<Vec<u32>> = LazyLock::new(|| {
    let mut composite = vec![false; EXPONENT as usize];
    let mut primes = Vec::new();
    for candidate in 2..EXPONENT {
        if !composite[candidate as usize] {
            primes.push(candidate);
            let multiples = composite.iter_mut().step_by(candidate as usize);
            multiples.for_each(|multiple| *multiple = true);
        }
    }
    primes
});
