//! Making a home: its settings, its keys and its card.

mod join;
mod settings;

use std::{io::ErrorKind, path::PathBuf, sync::Arc};

use jiff::Timestamp;
use rand_core::UnwrapErr;

pub use join::{Joiner, Route, Way};
pub use settings::{Addresses, Settings};

use super::{CometbftConfig, Home, key_file};
use crate::{
    base::{ChainId, PublicKey, document},
    node::files::{self, FileError},
    protocol::{Card, CardError, KeyKind, Keys},
};

#[derive(Debug, thiserror::Error)]
pub enum SetupError {
    #[error(transparent)]
    File(#[from] FileError),
    #[error(transparent)]
    Card(#[from] CardError),
    #[error(
        "{} already exists, and a key is never overwritten. Use another --home, or --rotate for \
         new keys beside it",
        .0.display()
    )]
    HasKeys(PathBuf),
    #[error(
        "CometBFT's consensus key is not in this home: give its public half with --consensus-key"
    )]
    NoConsensusKey,
}

/// What goes on a new card.
#[derive(Clone, Debug)]
pub struct Identity {
    pub chain_id: ChainId,
    pub name: String,
    pub kind: KeyKind,
    /// Set when a remote signer holds the consensus key. Otherwise the key in the home is used.
    pub consensus_key: Option<PublicKey>,
}

/// Makes a validator's home. Files that CometBFT has already made there are kept.
pub fn init(
    home: &Home,
    identity: Identity,
    addresses: &Addresses,
) -> Result<Arc<Card>, SetupError> {
    Card::check_name(&identity.name)?;
    if let Some(&generation) = key_file::generations(home).first() {
        return Err(SetupError::HasKeys(home.key_file(generation)));
    }
    prepare(home, &identity.name, addresses)?;
    add_keys(home, identity, 1)
}

/// Makes everything that a follower needs, except the genesis.
pub fn prepare(home: &Home, moniker: &str, addresses: &Addresses) -> Result<(), FileError> {
    Settings::plan(home, moniker, addresses)?.save()
}

/// Makes keys of the given generation, and writes their key file and their card.
pub fn add_keys(home: &Home, identity: Identity, generation: u32) -> Result<Arc<Card>, SetupError> {
    let Identity { chain_id, name, kind, consensus_key } = identity;
    let consensus_key = match consensus_key {
        Some(key) => key,
        None => CometbftConfig::read(home)?.consensus_key()?.ok_or(SetupError::NoConsensusKey)?,
    };
    let created = Timestamp::from_second(Timestamp::now().as_second()).unwrap_or_default();
    let rng = &mut UnwrapErr(getrandom::SysRng);
    let keys = Keys::generate(chain_id, &name, created, consensus_key, kind, rng)?;

    let path = home.key_file(generation);
    match key_file::create(&path, &keys) {
        Err(error) if error.is(ErrorKind::AlreadyExists) => return Err(SetupError::HasKeys(path)),
        created => created?,
    }
    files::replace(&home.card(generation), &document::to_text(keys.card()))?;
    Ok(Arc::clone(keys.card()))
}
