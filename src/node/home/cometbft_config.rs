//! CometBFT's `config.toml`: what the app reads from it, and what our tools write there.

use std::{
    fmt::Display,
    io::ErrorKind,
    path::{Path, PathBuf},
    time::Duration,
};

use jiff::SignedDuration;
use toml_edit::{DocumentMut, Item, Table, Value};

use super::{ABCI_SOCKET, Address, Home, cometbft_keys};
use crate::{
    base::PublicKey,
    client::cometbft::rpc::Rpc,
    node::files::{self, FileError, MAX_CONFIG_BYTES},
};

/// The settings that a beacon wants changed. CometBFT has a default for everything else.
const TEMPLATE: &str = include_str!("cometbft_config.toml");

pub struct CometbftConfig {
    path: PathBuf,
    document: DocumentMut,
    /// Where the app listens: `proxy_app`.
    pub abci: Address,
    pub rpc: Address,
    pub genesis_file: PathBuf,
    pub consensus_key_file: PathBuf,
    pub signing_state_file: PathBuf,
    pub node_key_file: PathBuf,
}

impl CometbftConfig {
    pub fn read(home: &Home) -> Result<Self, FileError> {
        let path = home.cometbft_config();
        match files::read_text(&path, MAX_CONFIG_BYTES) {
            Err(error) if error.is(ErrorKind::NotFound) => Err(FileError::content(
                &path,
                "no such file, so this is not a node's home: check --home, or run `randsolomon init`",
            )),
            text => Self::parse(home, &text?),
        }
    }

    /// Our template, not yet saved.
    #[cfg(any(test, feature = "internals"))]
    pub fn template(home: &Home) -> Result<Self, FileError> {
        Self::parse(home, TEMPLATE)
    }

    /// The home's file, or else our template, as it would be with `changes`. They can fix a file
    /// that could not be read without them.
    pub fn amended(home: &Home, changes: &[(&str, String)]) -> Result<Self, FileError> {
        let path = home.cometbft_config();
        let text = match files::read_text(&path, MAX_CONFIG_BYTES) {
            Err(error) if error.is(ErrorKind::NotFound) => TEMPLATE.to_owned().into(),
            text => text?,
        };
        let mut document = parse_toml(&path, &text)?;
        changes.iter().for_each(|(key, value)| set(&mut document, key, value.into()));
        Self::of(home, document)
    }

    fn parse(home: &Home, text: &str) -> Result<Self, FileError> {
        Self::of(home, parse_toml(&home.cometbft_config(), text)?)
    }

    fn of(home: &Home, document: DocumentMut) -> Result<Self, FileError> {
        let path = home.cometbft_config();
        let text = |key, default| lookup(&document, key).and_then(Value::as_str).unwrap_or(default);
        let address =
            |key, text: &str| text.parse().map_err(|cause| refusal(&path, key, text, cause));
        let file = |key, default| home.root().join(text(key, default));
        // CometBFT may listen on a list of addresses. Any one serves.
        let rpc = entries(text("rpc.laddr", "tcp://127.0.0.1:26657")).next().ok_or_else(|| {
            FileError::content(&path, "`rpc.laddr` must be set: the app sends its messages there")
        })?;
        Ok(Self {
            abci: address("proxy_app", text("proxy_app", "tcp://127.0.0.1:26658"))?,
            rpc: address("rpc.laddr", rpc)?,
            genesis_file: file("genesis_file", "config/genesis.json"),
            consensus_key_file: file("priv_validator_key_file", "config/priv_validator_key.json"),
            signing_state_file: file("priv_validator_state_file", "data/priv_validator_state.json"),
            node_key_file: file("node_key_file", "config/node_key.json"),
            path,
            document,
        })
    }

    /// The value of `key` or `section.key`, if the file sets it.
    pub fn get(&self, key: &str) -> Option<&Value> {
        lookup(&self.document, key)
    }

    /// The value of `key`, if it is a string.
    pub fn text(&self, key: &str) -> Option<&str> {
        self.get(key)?.as_str()
    }

    /// The entries of a string with commas in it.
    pub fn list(&self, key: &str) -> impl Iterator<Item = &str> {
        entries(self.text(key).unwrap_or_default())
    }

    /// Sets `key` or `section.key` in the text to be saved, and keeps every comment. The public
    /// fields stay as they were read.
    pub fn set(&mut self, key: &str, value: impl Into<Value>) -> &mut Self {
        set(&mut self.document, key, value.into());
        self
    }

    /// Moves the ABCI socket to its default place in `home`.
    pub fn use_default_socket(&mut self, home: &Home) {
        self.abci = Address::Unix(home.abci_socket());
        self.set("proxy_app", self.abci.to_string());
    }

    /// The default socket has an absolute path, which stays behind when a home is moved or copied.
    /// This brings it along, and returns whether it had to.
    pub fn follow_home(&mut self, home: &Home) -> bool {
        let Address::Unix(socket) = &self.abci else { return false };
        let old = socket.ancestors().nth(2).filter(|_| socket.ends_with(ABCI_SOCKET));
        let has_moved = old.map(Home::new).is_some_and(|old| {
            old.abci_socket() != home.abci_socket()
                && (old.cometbft_config().exists() || !old.data().exists())
        });
        let has_moved =
            has_moved || Home::spare_folder_of(socket).is_some() && *socket != home.abci_socket();
        if has_moved {
            self.use_default_socket(home);
        }
        has_moved
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn refusal(&self, key: &str, value: &str, cause: impl Display) -> FileError {
        refusal(&self.path, key, value, cause)
    }

    /// The RPC of this home's own CometBFT.
    pub fn own_rpc(&self) -> Result<Rpc, FileError> {
        let is_set = |key| self.text(key).is_some_and(|file| !file.is_empty());
        let has_tls = is_set("rpc.tls_cert_file") && is_set("rpc.tls_key_file");
        let address = self.rpc.dialable().to_string();
        Rpc::own(&address, has_tls).map_err(|cause| self.refusal("rpc.laddr", &address, cause))
    }

    /// Writes the file. It is made private if a state sync server's address may hold a credential.
    pub fn save(&self) -> Result<(), FileError> {
        let servers = self.text("statesync.rpc_servers");
        let is_secret = servers.and_then(crate::client::http::endpoint::mask).is_some();
        let write = if is_secret { files::replace_secret } else { files::replace };
        write(&self.path, &self.document.to_string())
    }

    /// The time that `timeout_commit` leaves between a block and the next proposal.
    pub fn pause(&self) -> Duration {
        const DEFAULT: Duration = Duration::from_secs(1);
        match self.text("consensus.timeout_commit") {
            Some("0") => Duration::ZERO,
            text => text
                .and_then(|text| text.parse().ok())
                .map_or(DEFAULT, SignedDuration::unsigned_abs),
        }
    }

    pub fn has_remote_signer(&self) -> bool {
        self.text("priv_validator_laddr").is_some_and(|at| !at.is_empty())
    }

    /// The public half of CometBFT's consensus key, unless a remote signer or another user holds it.
    pub fn consensus_key(&self) -> Result<Option<PublicKey>, FileError> {
        match cometbft_keys::read_consensus_key(&self.consensus_key_file) {
            _ if self.has_remote_signer() => Ok(None),
            Err(error)
                if error.is(ErrorKind::NotFound) || error.is(ErrorKind::PermissionDenied) =>
            {
                Ok(None)
            }
            key => key.map(Some),
        }
    }
}

fn parse_toml(path: &Path, text: &str) -> Result<DocumentMut, FileError> {
    text.parse().map_err(|error: toml_edit::TomlError| {
        FileError::content(path, files::at_line(text, error.span(), error.message()))
    })
}

fn refusal(path: &Path, key: &str, value: &str, cause: impl Display) -> FileError {
    FileError::content(path, format!("`{key}` has {value:?}: {cause}"))
}

/// CometBFT trims spaces from an entry, and no other blank.
fn entries(list: &str) -> impl Iterator<Item = &str> {
    list.split(',').map(|entry| entry.trim_matches(' ')).filter(|entry| !entry.is_empty())
}

fn set(document: &mut DocumentMut, key: &str, value: Value) {
    let item = match key.split_once('.') {
        Some((section, key)) => {
            let section = &mut document[section];
            if !section.is_table_like() {
                *section = Item::Table(Table::new());
            }
            &mut section[key]
        }
        None => &mut document[key],
    };
    *item = Item::Value(value);
}

fn lookup<'a>(document: &'a DocumentMut, key: &str) -> Option<&'a Value> {
    key.split('.').try_fold(document.as_item(), |item, key| item.get(key))?.as_value()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pause_is_read_as_go_writes_durations() {
        let mut cometbft = CometbftConfig::parse(&Home::new("home"), "").unwrap();
        assert_eq!(cometbft.pause(), Duration::from_secs(1));
        for (text, millis) in
            [("0", 0), ("0s", 0), ("200ms", 200), ("1.5s", 1500), ("1m30s", 90_000)]
        {
            let pause = cometbft.set("consensus.timeout_commit", text).pause();
            assert_eq!(pause, Duration::from_millis(millis), "{text}");
        }
    }
}
