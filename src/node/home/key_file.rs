//! `config/randsolomon_key.json`: a validator's secret keys, with their card.
//!
//! Version 1 holds an RSA key, and version 2 a ristretto255 key. RSA keys are still written as
//! version 1, so that every release reads them.

use std::{fs, os::unix::fs::PermissionsExt, path::Path, sync::Arc};

use serde::Deserialize;
use tracing::warn;
use zeroize::Zeroizing;

use super::Home;
use crate::{
    base::{
        ChainId,
        document::{self, Document, DocumentError},
    },
    node::{
        app::Keyring,
        files::{self, FileError, Problem},
    },
    protocol::{Card, Cipher, DecryptionKey, Keys, SigningKey, ristretto, rsa},
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct KeyFile {
    version: u32,
    chain_id: ChainId,
    card: Arc<Card>,
    /// The Ed25519 seed, in hex.
    signing_key: Zeroizing<String>,
    /// PKCS #8 DER, in hex.
    rsa_key: Option<Zeroizing<String>>,
    /// The scalar, little-endian, in hex.
    ristretto255_key: Option<Zeroizing<String>>,
}

impl Document for KeyFile {
    const KIND: &'static str = "key file";
    const VERSION: u32 = 2;
}

fn version_for(cipher: Cipher) -> u32 {
    match cipher {
        Cipher::Rsa => 1,
        Cipher::Ristretto255 => 2,
    }
}

/// Writes a new key file, with mode 0600. It fails if one is there.
pub fn create(path: &Path, keys: &Keys) -> Result<(), FileError> {
    let (field, secret) = match keys.decryption() {
        DecryptionKey::Rsa(key) => {
            ("rsa_key", key.to_pkcs8().map_err(|cause| FileError::content(path, cause))?)
        }
        DecryptionKey::Ristretto255(key) => ("ristretto255_key", key.as_bytes().to_vec().into()),
    };
    let card = document::to_text(keys.card());
    let public = format!(
        "{{\n  \"version\": {},\n  \"chain_id\": \"{}\",\n  \"card\": {},\n",
        version_for(keys.card().cipher()),
        keys.card().chain_id(),
        card.trim_end().replace('\n', "\n  "),
    );
    // Joined in one allocation, so that no copy of a secret is left in freed memory.
    let [signing, secret] =
        [&keys.signing().seed()[..], &secret].map(|key| Zeroizing::new(hex::encode(key)));
    let between = format!("\",\n  \"{field}\": \"");
    let parts = [&public, "  \"signing_key\": \"", &signing, &between, &secret, "\"\n}\n"];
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
    let cipher = file.card.cipher();
    let decryption: DecryptionKey = match (cipher, &file.rsa_key, &file.ristretto255_key) {
        _ if file.version != version_for(cipher) => return Err(damaged("version")),
        (Cipher::Rsa, Some(key), None) => secret(key)
            .and_then(|der| rsa::PrivateKey::from_pkcs8(&der).ok())
            .ok_or_else(|| damaged("RSA key"))?
            .into(),
        (Cipher::Ristretto255, None, Some(key)) => secret(key)
            .and_then(|key| ristretto::PrivateKey::from_bytes(key.as_slice().try_into().ok()?))
            .ok_or_else(|| damaged("ristretto255 key"))?
            .into(),
        _ => return Err(damaged("decryption key")),
    };
    if file.chain_id != *file.card.chain_id() {
        let cause = "its `chain_id` is not that of its card, for which its keys were made";
        return Err(FileError::content(path, cause));
    }
    Keys::new(file.card, signing, decryption).map_err(|cause| FileError::content(path, cause))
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
            let key = match keys.card().cipher() {
                Cipher::Rsa => "An RSA key",
                Cipher::Ristretto255 => "A ristretto255 key",
            };
            let cause = format!(
                "these keys were made for chain {made_for}, and the genesis is of chain {chain_id}. \
                 {key} serves one chain only: make new keys with `randsolomon init`"
            );
            return Err(FileError::content(&path, cause));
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
            |card: &Card| *card.chain_id() == chain_id && committee.index_of(card).is_some();
        known.values().find(|keys| is_seated(keys.card())).cloned()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const FIXTURES: [&str; 2] = [
        include_str!("../../../tests/fixtures/v1/home/config/randsolomon_key.json"),
        include_str!("../../../tests/fixtures/key-v2/randsolomon_key.json"),
    ];

    fn read_text(text: &str) -> Result<Keys, FileError> {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, text).unwrap();
        read(file.path())
    }

    #[test]
    fn each_version_opens_and_is_written_again_byte_for_byte() {
        for (text, cipher) in FIXTURES.into_iter().zip(Cipher::ALL) {
            let (keys, dir) = (read_text(text).unwrap(), tempfile::tempdir().unwrap());
            assert_eq!(keys.card().cipher(), cipher);
            let path = dir.path().join("key.json");
            create(&path, &keys).unwrap();
            assert_eq!(fs::read_to_string(path).unwrap(), text);
        }
    }

    #[test]
    fn a_ristretto255_key_must_be_canonical_and_its_cards_own() {
        let text = FIXTURES[1];
        let file: serde_json::Value = serde_json::from_str(text).unwrap();
        let key = file["ristretto255_key"].as_str().unwrap();
        for (from, to, cause) in [
            (key, "00".repeat(32), "ristretto255 key is damaged"),
            (key, "ff".repeat(32), "ristretto255 key is damaged"),
            (key, key[2..].to_owned(), "ristretto255 key is damaged"),
            (key, "01".repeat(32), &*crate::protocol::CardError::OtherKeys.to_string()),
            (
                &format!("ristretto255_key\": \"{key}"),
                format!("rsa_key\": \"{key}"),
                "decryption key",
            ),
            ("\"version\": 2", "\"version\": 1".to_owned(), "version is damaged"),
            ("\"version\": 2", "\"version\": 3".to_owned(), "upgrade randsolomon"),
        ] {
            let error = read_text(&text.replacen(from, &to, 1)).unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}
