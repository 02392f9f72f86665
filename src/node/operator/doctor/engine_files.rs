//! CometBFT's key files, read as strictly as CometBFT reads them.

use std::path::Path;

use base64::{Engine, prelude::BASE64_STANDARD};
use serde::{Deserialize, de::DeserializeOwned};
use zeroize::Zeroizing;

use crate::{
    base::PublicKey,
    node::files::{self, FileError, MAX_DOCUMENT_BYTES},
    protocol::SigningKey,
};

/// Reads JSON that is plain UTF-8. A fault is never quoted, since the file may hold a secret.
pub fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T, FileError> {
    let bytes = files::read(path, MAX_DOCUMENT_BYTES)?;
    serde_json::from_slice(&bytes).map_err(|error| {
        let cause = match bytes.trim_ascii() {
            [] => "it is empty".to_owned(),
            [0xef | 0xfe | 0xff | 0, ..] | [_, 0, ..] => {
                "it must be saved as UTF-8 with no byte-order mark".to_owned()
            }
            _ => format!("it is damaged at line {}", error.line()),
        };
        FileError::content(path, format!("CometBFT cannot read it, and will not start: {cause}"))
    })
}

/// The public key of the secret in a key file. CometBFT goes by that, and not by `pub_key`.
pub fn read_key(path: &Path) -> Result<PublicKey, FileError> {
    #[derive(Deserialize)]
    struct File {
        priv_key: Secret,
    }
    #[derive(Deserialize)]
    struct Secret {
        r#type: Zeroizing<String>,
        value: Zeroizing<String>,
    }
    let File { priv_key } = read_json(path)?;
    let pair = Zeroizing::new(BASE64_STANDARD.decode(&*priv_key.value).unwrap_or_default());
    let public = pair.split_first_chunk().and_then(|(seed, copy)| {
        Some(SigningKey::from_seed(seed).public()).filter(|public| public.0 == copy)
    });
    public
        .filter(|_| *priv_key.r#type == "tendermint/PrivKeyEd25519")
        .ok_or_else(|| FileError::content(path, "its `priv_key` is damaged, or is not Ed25519"))
}
