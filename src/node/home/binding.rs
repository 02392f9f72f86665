//! `config/randsolomon_chain.json`: the one chain hash that a home's keys have served (rule 6).
//!
//! Keys are made before the genesis, so their file can name only the chain id. A rehearsal under
//! the same id would open whatever it was sent, the real chain's ciphertexts included.

use std::{collections::BTreeMap, io::ErrorKind, sync::Arc};

use serde::{Deserialize, Serialize};
use tracing::error;

use super::Home;
use crate::{
    base::{
        Hash, PublicKey,
        document::{self, Document},
    },
    node::{
        app::Keyring,
        files::{self, FileError},
    },
    protocol::Keys,
};

#[derive(Serialize, Deserialize)]
struct Binding {
    version: u32,
    /// The chain hash of each signing key. Nothing is ever taken out.
    served: BTreeMap<PublicKey, Hash>,
}

impl Document for Binding {
    const KIND: &'static str = "record of the keys' chain";
    const VERSION: u32 = 1;
}

/// Notes that `keys` serve `chain_hash`, unless any of them has served another.
pub fn bind(home: &Home, keys: &[Arc<Keys>], chain_hash: Hash) -> Result<(), FileError> {
    check(home, keys, chain_hash)?;
    let mut binding = read(home)?;
    let before = binding.served.len();
    binding.served.extend(keys.iter().map(|keys| (keys.card().signing_key(), chain_hash)));
    if binding.served.len() == before {
        return Ok(());
    }
    files::replace_secret(&home.binding(), &document::to_text(&binding))
}

/// Checks that none of `keys` has served another chain than `chain_hash`.
pub fn check(home: &Home, keys: &[Arc<Keys>], chain_hash: Hash) -> Result<(), FileError> {
    let served = read(home)?.served;
    let mut chains = keys.iter().filter_map(|keys| served.get(&keys.card().signing_key()));
    let Some(other) = chains.find(|&&served| served != chain_hash) else {
        return Ok(());
    };
    let cause = format!(
        "these keys have served chain hash {other}, and the genesis has {chain_hash}. A key \
         serves one chain only, so a relaunch needs new keys. If that other chain never made a \
         block, remove this file"
    );
    Err(FileError::content(&home.binding(), cause))
}

/// Holds keys that `keyring` finds while the node runs to the same rule as those found at start.
pub fn guard(keyring: Keyring, home: Home, chain_hash: Hash) -> Keyring {
    Box::new(move |committee| {
        let keys = [keyring(committee)?];
        bind(&home, &keys, chain_hash).inspect_err(|cause| error!(%cause, "refused keys")).ok()?;
        keys.into_iter().next()
    })
}

fn read(home: &Home) -> Result<Binding, FileError> {
    match files::read_document(&home.binding()) {
        Err(error) if error.is(ErrorKind::NotFound) => {
            Ok(Binding { version: Binding::VERSION, served: BTreeMap::new() })
        }
        binding => binding,
    }
}
