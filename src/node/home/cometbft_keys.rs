//! CometBFT's own key files. `init` makes them if they are absent, so that it works without CometBFT.

use std::path::Path;

use base64::{Engine, prelude::BASE64_STANDARD};
use rand_core::CryptoRng;
use serde::Deserialize;
use zeroize::Zeroizing;

use crate::{
    base::{Hash, PublicKey},
    node::files::{self, FileError, MAX_DOCUMENT_BYTES},
    protocol::SigningKey,
};

pub const PUBLIC_KEY_TYPE: &str = "tendermint/PubKeyEd25519";
const PRIVATE_KEY_TYPE: &str = "tendermint/PrivKeyEd25519";

/// A key as CometBFT's JSON has it.
#[derive(Deserialize)]
pub struct TypedKey {
    r#type: String,
    value: Zeroizing<String>,
}

impl TypedKey {
    /// The public key. CometBFT keeps a copy of it at the end of a private one.
    pub fn public(&self) -> Result<PublicKey, String> {
        if ![PUBLIC_KEY_TYPE, PRIVATE_KEY_TYPE].contains(&self.r#type.as_str()) {
            // The type is not quoted: in a damaged file, the secret can stand in its place.
            return Err("the key's type must be Ed25519".to_owned());
        }
        let bytes = Zeroizing::new(BASE64_STANDARD.decode(self.value.trim()).unwrap_or_default());
        bytes.last_chunk().copied().map(PublicKey).ok_or_else(|| "the key is damaged".to_owned())
    }
}

/// Makes a consensus key and its signing state, unless there is a key at `path`.
pub fn ensure_consensus_key(
    path: &Path,
    state_path: &Path,
    rng: &mut dyn CryptoRng,
) -> Result<(), FileError> {
    if path.exists() {
        return Ok(());
    }
    let key = SigningKey::generate(rng);
    let (address, public) = (address(key.public()), BASE64_STANDARD.encode(key.public()));
    let head = format!(
        "{{\n  \"address\": \"{address}\",\n  \
         \"pub_key\": {{\"type\": \"{PUBLIC_KEY_TYPE}\", \"value\": \"{public}\"}},"
    );
    // The state goes first. For a key that was here before, it is never made up: CometBFT could
    // then sign twice at one height.
    if !state_path.exists() {
        let state = "{\n  \"height\": \"0\",\n  \"round\": 0,\n  \"step\": 0\n}\n";
        files::create_secret(state_path, state)?;
    }
    files::create_secret(path, &with_private_key(&head, &key))
}

/// Makes a node key, unless there is one at `path`.
pub fn ensure_node_key(path: &Path, rng: &mut dyn CryptoRng) -> Result<(), FileError> {
    if path.exists() {
        return Ok(());
    }
    files::create_secret(path, &with_private_key("{", &SigningKey::generate(rng)))
}

fn with_private_key(head: &str, key: &SigningKey) -> Zeroizing<String> {
    let pair = Zeroizing::new([*key.seed(), key.public().0]);
    let value = Zeroizing::new(BASE64_STANDARD.encode(pair.as_flattened()));
    let parts = [
        head,
        "\n  \"priv_key\": {\"type\": \"",
        PRIVATE_KEY_TYPE,
        "\", \"value\": \"",
        &value,
        "\"}\n}\n",
    ];
    Zeroizing::new(parts.concat())
}

/// The public half of the consensus key. The secret half is skipped.
pub fn read_consensus_key(path: &Path) -> Result<PublicKey, FileError> {
    #[derive(Deserialize)]
    struct File {
        pub_key: TypedKey,
    }
    read::<File>(path)?.pub_key.public().map_err(|cause| FileError::content(path, cause))
}

/// The id by which peers know this node.
pub fn read_node_id(path: &Path) -> Result<String, FileError> {
    #[derive(Deserialize)]
    struct File {
        priv_key: TypedKey,
    }
    let key =
        read::<File>(path)?.priv_key.public().map_err(|cause| FileError::content(path, cause))?;
    Ok(address(key).to_lowercase())
}

/// CometBFT's address of a key.
pub fn address(key: PublicKey) -> String {
    hex::encode_upper(&Hash::of(&key.0).0[..20])
}

fn read<T: serde::de::DeserializeOwned>(path: &Path) -> Result<T, FileError> {
    // The parser's own message can quote the file.
    serde_json::from_str(&files::read_text(path, MAX_DOCUMENT_BYTES)?).map_err(|error| {
        FileError::content(path, format!("not a CometBFT key file (see line {})", error.line()))
    })
}
