//! The home that is examined, with its settings read as CometBFT reads them.

use std::path::{Path, PathBuf};

use jiff::Timestamp;
use toml_edit::Value;

use crate::{
    base::PublicKey,
    node::{
        app::Genesis,
        home::{Config, EngineConfig, Home, key_file},
    },
    protocol::StandaloneCommittee,
};

/// What is absent could not be read, and has been reported.
pub struct Subject<'a> {
    pub home: &'a Home,
    pub config: Option<Config>,
    pub engine: EngineConfig,
    pub genesis: Option<Genesis>,
}

/// Where this node stands on the chain.
pub struct Tip<'a> {
    /// The app's last block, which is 0 before the first, with its time and the committee after it.
    pub height: u64,
    pub time: Timestamp,
    pub committee: &'a StandaloneCommittee,
    /// CometBFT's last block, or 0, and the one that it decides next.
    pub last: u64,
    pub next: u64,
    /// Whether it runs, and has a recent round.
    pub is_moving: bool,
}

impl Subject<'_> {
    /// A setting with no quotes, since CometBFT takes `"true"` for `true`.
    pub fn text(&self, key: &str) -> Option<String> {
        Some(match self.engine.get(key)? {
            Value::String(text) => text.value().clone(),
            other => other.clone().decorated("", "").to_string(),
        })
    }

    /// A setting for which the empty string means none.
    pub fn given(&self, key: &str) -> Option<String> {
        self.text(key).filter(|text| !text.is_empty())
    }

    pub fn flag(&self, key: &str) -> Option<bool> {
        self.text(key).map(|text| ["true", "t", "1"].contains(&text.to_lowercase().as_str()))
    }

    pub fn number(&self, key: &str) -> Option<u64> {
        let integer = self.engine.get(key)?.as_integer();
        integer.or_else(|| self.text(key)?.parse().ok())?.try_into().ok()
    }

    /// The items between commas. CometBFT trims spaces from them, and no other blank.
    pub fn list(&self, key: &str) -> Vec<String> {
        if let Some(array) = self.engine.get(key).and_then(Value::as_array) {
            return array.iter().filter_map(Value::as_str).map(str::to_owned).collect();
        }
        let text = self.text(key).unwrap_or_default();
        let items = text.split(',').map(|item| item.trim_matches(' '));
        items.filter(|item| !item.is_empty()).map(str::to_owned).collect()
    }

    pub fn path(&self, key: &str, default: &str) -> PathBuf {
        self.home.root().join(self.text(key).as_deref().unwrap_or(default))
    }

    pub fn databases(&self) -> PathBuf {
        self.path("db_dir", "data")
    }

    pub fn wal(&self) -> PathBuf {
        self.path("consensus.wal_file", "data/cs.wal/wal")
    }

    pub fn address_book(&self) -> PathBuf {
        self.path("p2p.addr_book_file", "config/addrbook.json")
    }

    /// The key in CometBFT's key file, if it signs with that.
    pub fn consensus_key(&self) -> Option<PublicKey> {
        self.engine.consensus_key().ok().flatten()
    }

    pub fn has_keys(&self) -> bool {
        !key_file::generations(self.home).is_empty()
    }

    /// Whether CometBFT is the whole of `committee`. It then never syncs from a peer.
    pub fn is_alone_in(&self, committee: &StandaloneCommittee) -> bool {
        matches!(committee.members(), [only] if self.engine.has_remote_signer() && self.has_keys()
            || Some(only.card.consensus_key()) == self.consensus_key())
    }

    /// Whether an engine with no blocks would restore a snapshot.
    pub fn will_restore(&self, committee: &StandaloneCommittee) -> bool {
        self.flag("statesync.enable") == Some(true) && !self.is_alone_in(committee)
    }

    /// How this home gets the chain's data anew.
    pub fn refetch(&self) -> String {
        let Some(genesis) = &self.genesis else {
            return "mend the genesis first".to_owned();
        };
        if self.is_alone_in(&genesis.committee) {
            return "put back data/ from the latest copy, or from a stopped node that followed \
                    this one, and keep the newest priv_validator_state.json"
                .to_owned();
        }
        format!(
            "with the node stopped, run `randsolomon sync --reset --home {} --from RPC \
             --chain-hash {}`, which keeps the keys",
            self.home.root().display(),
            genesis.chain.hash()
        )
    }
}

/// The mend that changes one setting.
pub fn set(key: &str, value: &str) -> String {
    let value = value.parse().unwrap_or_else(|_| Value::from(value));
    match key.split_once('.') {
        Some((section, key)) => format!("set `{key} = {value}` under [{section}] in config.toml"),
        None => format!("set `{key} = {value}` in config.toml"),
    }
}

/// Whether two paths name one thing that exists.
pub fn is_same(one: &Path, other: &Path) -> bool {
    one.canonicalize().is_ok_and(|one| other.canonicalize().is_ok_and(|other| one == other))
}
