//! A round's value, from its dealers' secrets. It shares no code with the app's hashing and combine.

use jiff::Timestamp;
use sha2::{Digest, Sha256};

use crate::{
    base::{Beacon, Hash},
    protocol::{GeneratedSet, code::Share},
};

pub fn number(number: usize) -> Vec<u8> {
    (number as u64).to_be_bytes().to_vec()
}

pub fn field(bytes: &[u8]) -> Vec<u8> {
    [&number(bytes.len()), bytes].concat()
}

/// The hash of a transcript of the round of `set`.
pub fn hash(set: &GeneratedSet, purpose: &str, rest: &[Vec<u8>]) -> [u8; 32] {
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
