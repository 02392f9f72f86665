//! The RSA operations of one message, run in parallel.

use std::sync::Arc;

use bytes::Bytes;
use rand_chacha::ChaCha20Rng;
use rand_core::{CryptoRng, SeedableRng};
use rayon::prelude::*;
use zeroize::Zeroizing;

use super::{Label, Opening, PrivateKey, PublicKey, RsaError};
use crate::{
    base::{ChainId, Round, Seat},
    protocol::code::Share,
};

/// The least numbers of operations that are worth handing to another thread.
const PUBLIC_OPERATIONS_A_TASK: usize = 16;
const PRIVATE_OPERATIONS_A_TASK: usize = 8;

/// Encrypts share i to key i.
pub fn encrypt(
    chain_id: &ChainId,
    round: Round,
    dealer: Seat,
    keys: &[Arc<PublicKey>],
    shares: &[Share],
) -> Vec<Bytes> {
    (keys, shares)
        .into_par_iter()
        .enumerate()
        .with_min_len(PUBLIC_OPERATIONS_A_TASK)
        .map(|(recipient, (key, share))| {
            Label { chain_id, round, dealer, recipient }.encrypt(key, share).into()
        })
        .collect()
}

/// Finds the opening of each ciphertext.
pub fn open(
    key: &PrivateKey,
    ciphertexts: &[(Label, &[u8])],
    rng: &mut dyn CryptoRng,
) -> Result<Vec<Bytes>, RsaError> {
    let mut blinding_seeds = Zeroizing::new(vec![[0; 32]; ciphertexts.len()]);
    rng.fill_bytes(blinding_seeds.as_flattened_mut());
    (ciphertexts, &*blinding_seeds)
        .into_par_iter()
        .with_min_len(PRIVATE_OPERATIONS_A_TASK)
        .map(|((label, ciphertext), seed)| {
            let mut rng = ChaCha20Rng::from_seed(*seed);
            let opening = label.open(key, ciphertext, &mut rng);
            // The generator does not wipe its state when it is dropped.
            rng = ChaCha20Rng::from_seed([0; 32]);
            std::hint::black_box(&mut rng);
            opening.map(Bytes::from)
        })
        .collect()
}

/// The label of the first ciphertext whose opening is false.
pub fn find_false<'a>(
    key: &PublicKey,
    ciphertexts: &[(Label<'a>, &[u8])],
    openings: &[Bytes],
) -> Option<Label<'a>> {
    (ciphertexts, openings).into_par_iter().with_min_len(PUBLIC_OPERATIONS_A_TASK).find_map_first(
        |(&(label, ciphertext), opening)| {
            (!label.check(key, ciphertext, &Opening::from(opening.clone()))).then_some(label)
        },
    )
}
