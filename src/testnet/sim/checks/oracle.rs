//! A round's value, worked out from its dealers' random numbers before anything is revealed.
//!
//! It decrypts nothing and decodes nothing. It shares only the encoder and RSA encryption with the
//! app, and has its own hashing, ristretto255 dealing and combine.

use std::sync::Arc;

use curve25519_dalek::{RistrettoPoint, Scalar};
use jiff::Timestamp;
use sha2::{Digest, Sha256};

use crate::{
    base::{Beacon, Hash},
    protocol::{EncryptionKeys, Generated, GeneratedSet, code::Share, ristretto, rsa},
    testnet::sim::dice::Tape,
};

fn number(number: usize) -> Vec<u8> {
    (number as u64).to_be_bytes().to_vec()
}

fn field(bytes: &[u8]) -> Vec<u8> {
    [&number(bytes.len()), bytes].concat()
}

/// The hash of a transcript of the round of `set`.
fn hash(set: &GeneratedSet, purpose: &str, rest: &[Vec<u8>]) -> [u8; 32] {
    let tag = field(format!("randsolomon/v1/{purpose}").as_bytes());
    let chain_id = field(set.committee().chain_id().as_str().as_bytes());
    let round = set.round().to_be_bytes().to_vec();
    Sha256::digest([tag, chain_id, round, rest.concat()].concat()).into()
}

pub fn beacon(
    set: &GeneratedSet,
    height: u64,
    time: Timestamp,
    secrets: &[Option<Vec<Share>>],
) -> Beacon {
    // Block b of the dealer at step s is shifted to place s + b, and so falls into one pair.
    let k = set.committee().params().k;
    let pairs = (k / 2).max(1);
    let (mut output, mut nullified) = (vec![0; 32 * pairs], Vec::new());
    for (step, (dealer, secret)) in set.dealers().zip(secrets).enumerate() {
        let Some(secret) = secret else {
            nullified.push(dealer);
            continue;
        };
        for block in 0..k {
            let fields = [number(dealer), field(secret.as_flattened()), number(block)];
            let pair = ((step + block) % k / 2).min(pairs - 1);
            let bytes = output[32 * pair..].iter_mut().zip(hash(set, "contribution", &fields));
            bytes.for_each(|(sum, byte)| *sum ^= byte);
        }
    }
    Beacon {
        round: set.round(),
        height,
        time,
        randomness: Hash(hash(set, "randomness", &[field(&output)])),
        output,
        set_hash: set.hash(),
        committee: set.committee().number(),
        dealers: set.dealers().collect(),
        nullified,
    }
}

/// The dealer never drew the scalar behind its point R, so it took the point from someone else.
pub struct Stolen;

/// The k data shares of `generated`, if it is the true dealing of something on `tape`.
pub fn secret(
    set: &GeneratedSet,
    generated: &Generated,
    tape: &Tape,
) -> Result<Option<Vec<Share>>, Stolen> {
    match set.committee().encryption_keys() {
        EncryptionKeys::Rsa(keys) => Ok(under_rsa(set, generated, keys, tape)),
        EncryptionKeys::Ristretto255(keys) => {
            let rho = |drawn: &[u8]| {
                let rho = Scalar::from_bytes_mod_order_wide(drawn.try_into().ok()?);
                let r = RistrettoPoint::mul_base(&rho).compress();
                (r.as_bytes()[..] == generated.ciphertexts[0]).then_some(rho)
            };
            Ok(under_ristretto(set, generated, keys, tape.find(rho).ok_or(Stolen)?))
        }
    }
}

fn under_rsa(
    set: &GeneratedSet,
    generated: &Generated,
    keys: &[Arc<rsa::PublicKey>],
    tape: &Tape,
) -> Option<Vec<Share>> {
    let (params, code) = (set.committee().params(), set.committee().code());
    tape.find(|drawn| {
        let data = (drawn.len() == 32 * params.k).then(|| drawn.as_chunks().0.to_vec())?;
        let mut codeword = data.clone();
        codeword.resize(params.n, [0; 32]);
        code.encode(&mut codeword);
        let was_dealt = |(seat, key): (usize, &Arc<rsa::PublicKey>)| {
            let label = set.label(generated.header.signer, seat);
            label.encrypt(key, &codeword[seat]) == generated.ciphertexts[seat]
        };
        keys.iter().enumerate().all(was_dealt).then_some(data)
    })
}

fn under_ristretto(
    set: &GeneratedSet,
    generated: &Generated,
    keys: &[Arc<ristretto::PublicKey>],
    rho: Scalar,
) -> Option<Vec<Share>> {
    let (committee, header) = (set.committee(), generated.header);
    let [r, parity, lock, _proof] = &generated.ciphertexts[..] else { return None };
    let label = [field(&header.committee.0), field(&header.set.0), number(header.signer), field(r)]
        .concat();

    let mut pads = Vec::new();
    for (index, key) in keys.iter().enumerate() {
        let point = field((key.point().element * rho).compress().as_bytes());
        let pad = |seat| hash(set, "pad", &[label.clone(), number(seat), point.clone()]);
        pads.extend(committee.seats().seats_of(index).map(pad));
    }
    let mut codeword = pads.clone();
    committee.code().encode(&mut codeword);
    let k = committee.params().k;
    let lock_key = hash(set, "lock", &[label, field(pads[..k].as_flattened())]);

    let xor = |a: &[u8], b: &[u8]| a.iter().zip(b).map(|(a, b)| a ^ b).collect::<Vec<_>>();
    let is_true = xor(codeword[k..].as_flattened(), pads[k..].as_flattened()) == *parity
        && xor(rho.as_bytes(), &lock_key) == *lock;
    is_true.then(|| pads[..k].to_vec())
}
