//! The keys and the genesis of a test network.

use std::{path::Path, sync::Arc};

use jiff::Timestamp;
use rayon::prelude::*;

use super::LocalnetError;
use crate::{
    base::ChainId,
    node::{
        app::Genesis,
        files,
        home::{
            EngineConfig, Home, genesis_file, key_file,
            setup::{self, Identity},
        },
    },
    protocol::{Card, Cipher, Member, StandaloneCommittee},
};

pub fn name(index: usize) -> String {
    format!("node{index}")
}

/// Makes the keys of every validator in `dir`, and their genesis.
pub fn found_chain(
    dir: &Path,
    homes: &[Home],
    cipher: Option<Cipher>,
    genesis_path: &Path,
) -> Result<Genesis, LocalnetError> {
    let chain_id: ChainId = "localnet".parse().expect("a valid chain id");
    // A run that was cut short may have left keys, and a key is never overwritten.
    let left = |home| -> Result<_, LocalnetError> {
        Ok(key_file::read_all(home, Some(&chain_id))?.first().map(|keys| Arc::clone(keys.card())))
    };
    let left: Vec<_> = homes.par_iter().map(left).collect::<Result<_, _>>()?;
    let cipher = match (left.iter().flatten().next().map(|card| card.cipher()), cipher) {
        (Some(found), Some(asked)) if found != asked => {
            return Err(LocalnetError::OtherCipher { dir: dir.to_owned(), found, asked });
        }
        (found, asked) => found.or(asked).unwrap_or_default(),
    };

    let card = |(index, left): (usize, Option<Arc<Card>>)| {
        let (chain_id, name, kind) = (chain_id.clone(), name(index), cipher.into());
        let identity = Identity { chain_id, name, kind, consensus_key: None };
        left.map_or_else(|| setup::add_keys(&homes[index], identity, 1), Ok)
    };
    let cards: Vec<_> = left.into_par_iter().enumerate().map(card).collect::<Result<_, _>>()?;
    let committee =
        StandaloneCommittee::new(chain_id, 1, cards.into_iter().map(Member::new).collect())?;
    let genesis = Genesis::new(Arc::new(committee), Timestamp::now());

    let text = genesis_file::to_text(&genesis);
    for home in homes {
        files::replace(&EngineConfig::read(home)?.genesis_file, &text)?;
    }
    files::replace(genesis_path, &text)?;
    Ok(genesis)
}

/// Checks that a network which resumes began with the cipher that is `asked` for, or has keys to
/// have moved to it.
pub fn check_cipher(
    dir: &Path,
    homes: &[Home],
    genesis: &Genesis,
    asked: Option<Cipher>,
) -> Result<(), LocalnetError> {
    let found = genesis.committee.cipher();
    let Some(asked) = asked.filter(|&asked| asked != found) else {
        return Ok(());
    };
    let mut keys = homes.iter().flat_map(|home| key_file::read_all(home, None)).flatten();
    match keys.any(|keys| keys.card().cipher() == asked) {
        true => Ok(()),
        false => Err(LocalnetError::OtherCipher { dir: dir.to_owned(), found, asked }),
    }
}
