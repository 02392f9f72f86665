//! `config/randsolomon_key.json`: a validator's secret keys, with their card.

use std::{fs, os::unix::fs::PermissionsExt, path::Path, sync::Arc};

use serde::Deserialize;
use tracing::warn;
use zeroize::Zeroizing;

use super::Home;
use crate::{
    app::Keyring,
    document::{self, Document, DocumentError},
    files::{self, FileError, Problem},
    protocol::{Card, ChainId, Keys, SigningKey, rsa},
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct KeyFile {
    #[serde(rename = "version")]
    _version: u32,
    chain_id: ChainId,
    card: Arc<Card>,
    /// The Ed25519 seed, in hex.
    signing_key: Zeroizing<String>,
    /// PKCS #8 DER, in hex.
    rsa_key: Zeroizing<String>,
}

impl Document for KeyFile {
    const KIND: &'static str = "key file";
}

/// Writes a new key file, with mode 0600. It fails if one is there.
pub fn create(path: &Path, keys: &Keys) -> Result<(), FileError> {
    let der = keys.rsa().to_pkcs8().map_err(|cause| FileError::content(path, cause))?;
    let card = document::to_text(keys.card());
    let public = format!(
        "{{\n  \"version\": {},\n  \"chain_id\": \"{}\",\n  \"card\": {},\n",
        KeyFile::VERSION,
        keys.card().chain_id(),
        card.trim_end().replace('\n', "\n  "),
    );
    // Joined in one allocation, so that no copy of a secret is left in freed memory.
    let [signing, rsa] =
        [&keys.signing().seed()[..], &der].map(|key| Zeroizing::new(hex::encode(key)));
    let parts =
        [&public, "  \"signing_key\": \"", &signing, "\",\n  \"rsa_key\": \"", &rsa, "\"\n}\n"];
    files::create_secret(path, &Zeroizing::new(parts.concat()))
}

pub fn read(path: &Path) -> Result<Keys, FileError> {
    let file: KeyFile = files::read_document(path).map_err(|error| match error.problem {
        // The parser's own message can quote the file.
        Problem::Document(DocumentError::Invalid { cause, .. }) => {
            let line = cause.line();
            FileError::content(
                path,
                format!("the key file is damaged at line {line}: restore it from a backup"),
            )
        }
        _ => error,
    })?;
    let secret = |text: &str| {
        let mut digits = Zeroizing::new(text.to_owned());
        digits.retain(|c| !c.is_whitespace());
        let mut bytes = Zeroizing::new(vec![0; digits.len() / 2]);
        hex::decode_to_slice(&*digits, &mut bytes).ok().map(|()| bytes)
    };
    let damaged = |what| {
        FileError::content(path, format!("its {what} is damaged: restore the file from a backup"))
    };
    let signing = secret(&file.signing_key)
        .and_then(|seed| Some(SigningKey::from_seed(seed.as_slice().try_into().ok()?)))
        .ok_or_else(|| damaged("signing key"))?;
    let rsa = secret(&file.rsa_key)
        .and_then(|der| rsa::PrivateKey::from_pkcs8(&der).ok())
        .ok_or_else(|| damaged("RSA key"))?;
    if file.chain_id != *file.card.chain_id() {
        let cause = "its `chain_id` is not that of its card, for which its keys were made";
        return Err(FileError::content(path, cause));
    }
    Keys::new(file.card, signing, rsa).map_err(|cause| FileError::content(path, cause))
}

/// The generations of keys that a home holds, oldest first. Retired ones may have been deleted.
pub fn generations(home: &Home) -> Vec<u32> {
    let first = home.key_file(1);
    let entries = first.parent().and_then(|config| fs::read_dir(config).ok());
    let generation = |entry: fs::DirEntry| {
        let number = entry.file_name().to_str()?.split('.').nth(1)?.parse().unwrap_or(1);
        (home.key_file(number) == entry.path()).then_some(number)
    };
    let mut generations: Vec<_> =
        entries.into_iter().flatten().flatten().filter_map(generation).collect();
    generations.sort_unstable();
    generations
}

/// Every key file of a home, oldest first. Each must be for `chain_id`, if that is given (rule 6).
pub fn read_all(home: &Home, chain_id: Option<&ChainId>) -> Result<Vec<Arc<Keys>>, FileError> {
    let read_one = |generation| {
        let path = home.key_file(generation);
        let keys = read(&path)?;
        let made_for = keys.card().chain_id();
        if let Some(chain_id) = chain_id.filter(|&chain_id| chain_id != made_for) {
            let cause = format!(
                "these keys were made for chain {made_for}, and the genesis is of chain {chain_id}. \
                 An RSA key serves one chain only: make new keys with `randsolomon init`"
            );
            return Err(FileError::content(&path, cause));
        }
        if is_exposed(&path) {
            warn!(path = %path.display(), "other users can read this key file: run `chmod 600` on it");
        }
        Ok(Arc::new(keys))
    };
    generations(home).into_iter().map(read_one).collect()
}

/// Whether anyone but its owner has access to a file.
pub fn is_exposed(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|metadata| metadata.permissions().mode() & 0o077 != 0)
}

/// Looks in the home each time, so that keys made while the node runs are found with no restart.
pub fn keyring(home: Home, chain_id: ChainId) -> Keyring {
    let known = std::cell::RefCell::new(std::collections::BTreeMap::new());
    Box::new(move |committee| {
        let mut known = known.borrow_mut();
        for generation in generations(&home) {
            if let std::collections::btree_map::Entry::Vacant(entry) = known.entry(generation) {
                match read(&home.key_file(generation)) {
                    Ok(keys) => drop(entry.insert(Arc::new(keys))),
                    Err(cause) => warn!(%cause, "skipped a key file"),
                }
            }
        }
        let is_seated =
            |card: &Card| *card.chain_id() == chain_id && committee.seat_of(card).is_some();
        known.values().find(|keys| is_seated(keys.card())).cloned()
    })
}
