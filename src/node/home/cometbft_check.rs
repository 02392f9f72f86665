//! The addresses in `config.toml`, read as strictly as CometBFT reads them when it starts.

use std::path::Path;

use toml_edit::Value;

use super::{
    CometbftConfig, Config, Peer,
    address::{Address, AddressError},
    paths::MAX_SOCKET_PATH,
    peer::is_node_id,
};
use crate::node::files::FileError;

const COMETBFT_METRICS: &str = "instrumentation.prometheus_listen_addr";

const NETWORKS: [&str; 4] = ["tcp://", "tcp4://", "tcp6://", "unix://"];

impl CometbftConfig {
    /// Checks that CometBFT can start with these addresses, beside an app with `config`.
    pub fn check(&self, config: &Config) -> Result<(), FileError> {
        if let Some(moniker) = self.text("moniker")
            && (moniker.trim().is_empty() || !is_plain(moniker))
        {
            return Err(self.refusal("moniker", moniker, "it must be a name in plain ASCII"));
        }
        self.check_peers()?;

        let mut listeners = self.listeners()?;
        let http = config.http_address.or(Config::DEFAULT_HTTP_ADDRESS.parse().ok());
        listeners.extend(http.map(|address| ("http_address", address.into())));
        listeners.extend(config.metrics_address.map(|address| ("metrics_address", address.into())));
        for (index, (key, address)) in listeners.iter().enumerate() {
            let mut earlier = listeners[..index].iter();
            if let Some((other, _)) = earlier.find(|(_, other)| other.collides_with(address)) {
                let cause = format!("`{other}` and `{key}` are both at {address}: move one");
                return Err(FileError::content(self.path(), cause));
            }
        }
        Ok(())
    }

    /// Each address that this file has a process listen on, with its key.
    fn listeners(&self) -> Result<Vec<(&'static str, Address)>, FileError> {
        let p2p = self.text("p2p.laddr").unwrap_or("tcp://0.0.0.0:26656");
        let mut listeners = vec![("p2p.laddr", self.p2p_address("p2p.laddr", p2p)?)];
        for (key, default) in [("rpc.laddr", &self.rpc), ("proxy_app", &self.abci)] {
            let texts: Vec<_> = match key {
                "rpc.laddr" => self.list(key).collect(),
                _ => self.text(key).into_iter().collect(),
            };
            for text in &texts {
                listeners.push((key, self.local_address(key, text)?));
            }
            listeners.extend(texts.is_empty().then(|| (key, default.clone())));
        }
        let has_metrics = self.get("instrumentation.prometheus").and_then(Value::as_bool);
        let metrics = (has_metrics == Some(true)).then_some(COMETBFT_METRICS);
        // A signer's usual port is 26658 or 26659, and the app would take it first.
        for key in ["priv_validator_laddr", "rpc.pprof_laddr"].into_iter().chain(metrics) {
            let text = self.text(key).or((key == COMETBFT_METRICS).then_some(":26660"));
            listeners.extend(text.and_then(|text| Some((key, text.parse().ok()?))));
        }
        Ok(listeners)
    }

    fn check_peers(&self) -> Result<(), FileError> {
        let key = "p2p.external_address";
        if let Some(text) = self.text(key).filter(|text| !text.is_empty()) {
            self.p2p_address(key, text)?;
        }
        for key in ["p2p.persistent_peers", "p2p.seeds"] {
            for text in self.list(key) {
                let peer: Peer = text.parse().map_err(|cause| self.refusal(key, text, cause))?;
                // With an id in capitals CometBFT starts, and never connects.
                let bare = text.split_once("://").map_or(text, |(_, rest)| rest);
                if !bare.starts_with(&peer.id) || !bare.eq_ignore_ascii_case(&peer.to_string()) {
                    return Err(self.misspelt(key, text, peer));
                }
            }
        }
        let key = "p2p.unconditional_peer_ids";
        match self.list(key).find(|id| !is_node_id(id)) {
            Some(id) => Err(self.refusal(key, id, "a node's id is 40 hex digits, with no address")),
            None => Ok(()),
        }
    }

    fn p2p_address(&self, key: &str, text: &str) -> Result<Address, FileError> {
        match text.parse().map_err(|cause| self.refusal(key, text, cause))? {
            Address::Unix(_) => Err(self.refusal(key, text, AddressError::NotTcp)),
            address if is_bare(text) && !text.starts_with(':') && !text.contains("//:") => {
                Ok(address)
            }
            address => Err(self.misspelt(key, text, address)),
        }
    }

    /// An address at which the app and CometBFT meet.
    fn local_address(&self, key: &str, text: &str) -> Result<Address, FileError> {
        let address: Address = text.parse().map_err(|cause| self.refusal(key, text, cause))?;
        let has_network = NETWORKS.iter().any(|network| text.starts_with(network))
            || key == "proxy_app" && !text.contains("://");
        let cause = match &address {
            Address::Unix(path) if has_network => socket_fault(key, path),
            _ if address.port() == Some(0) => Some("the other process cannot find port 0".into()),
            _ if has_network && is_bare(text) => None,
            _ => return Err(self.misspelt(key, text, address)),
        };
        cause.map_or(Ok(address), |cause| Err(self.refusal(key, text, cause)))
    }

    fn misspelt(&self, key: &str, text: &str, spelling: impl ToString) -> FileError {
        self.refusal(key, text, format!("CometBFT needs it written as {:?}", spelling.to_string()))
    }
}

fn socket_fault(key: &str, path: &Path) -> Option<String> {
    if path.starts_with("~") {
        Some("nothing expands the ~ of a socket's path".to_owned())
    } else if path.as_os_str().len() > MAX_SOCKET_PATH {
        Some(format!("a socket's path has at most {MAX_SOCKET_PATH} bytes"))
    } else if key == "rpc.laddr" && !is_plain(&path.to_string_lossy()) {
        Some("CometBFT tells this to its peers, so it must be plain ASCII".to_owned())
    } else {
        path.is_dir().then(|| "it is a folder: name a socket inside it".to_owned())
    }
}

/// Whether it is free of the surrounding spaces, quotes and slashes that we ignore and CometBFT rejects.
fn is_bare(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphanumeric() || "[:".contains(c))
        && text.ends_with(|c: char| c.is_ascii_digit())
}

fn is_plain(text: &str) -> bool {
    text.chars().all(|c| c == ' ' || c.is_ascii_graphic())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::node::home::Home;

    #[test]
    fn a_file_is_held_to_cometbfts_own_spellings_and_to_one_listener_a_port() {
        let peer = format!("{}@a.example:1", "ab".repeat(20));
        for (key, value, fault) in [
            ("rpc.laddr", "tcp://:1, unix://rpc.sock", None),
            ("rpc.laddr", "http://127.0.0.1:1", Some("written as \"tcp://127.0.0.1:1\"")),
            ("proxy_app", "localhost:1", None),
            ("proxy_app", "tcp://localhost:1/", Some("written as")),
            ("p2p.external_address", "a.example:1", None),
            ("p2p.external_address", "a.example", Some("must end in a port")),
            ("p2p.seeds", &format!("tcp://{peer}, ,{peer}"), None),
            ("p2p.seeds", &peer.replace('@', "@tcp://"), Some("written as")),
            ("p2p.unconditional_peer_ids", &peer, Some("with no address")),
            ("priv_validator_laddr", "tcp://127.0.0.1:1", None),
            ("priv_validator_laddr", "tcp://0.0.0.0:26659", Some("and `http_address` are both")),
            ("moniker", "é", Some("plain ASCII")),
        ] {
            let changes = [("moniker", "a".to_owned()), (key, value.to_owned())];
            let cometbft = CometbftConfig::amended(&Home::new("no-such-home"), &changes).unwrap();
            match (cometbft.check(&Config::default()), fault) {
                (Ok(()), None) => {}
                (Err(error), Some(fault)) if error.to_string().contains(fault) => {}
                (found, _) => panic!("{key} = {value}: {found:?}"),
            }
        }
    }
}
