//! `config/randsolomon.toml`: this node's own settings. Every one has a default.

use std::{
    fmt,
    io::ErrorKind,
    net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr},
};

use ipnet::IpNet;
use serde::{Deserialize, Deserializer, de::Error};
use toml_edit::Document;

use super::{Home, address::parse_socket};
use crate::node::files::{self, FileError, MAX_CONFIG_BYTES};

const VERSION: i64 = 1;

const KEYS: [&str; 10] = [
    "version",
    "http_address",
    "http_client_connections",
    "http_trusted_proxies",
    "metrics_address",
    "archive",
    "retain_blocks",
    "snapshot_interval",
    "cometbft_uid",
    "allow_remote_abci",
];

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(default)]
pub struct Config {
    /// If unset, it is [`Config::DEFAULT_HTTP_ADDRESS`] if that is free.
    #[serde(deserialize_with = "socket")]
    pub http_address: Option<SocketAddr>,
    /// If unset, it is a sixteenth of all connections. 0 is no limit.
    pub http_client_connections: Option<usize>,
    /// The peers whose `X-Forwarded-For` is believed.
    #[serde(deserialize_with = "networks")]
    pub http_trusted_proxies: Vec<IpNet>,
    /// If unset, there are no metrics.
    #[serde(deserialize_with = "socket")]
    pub metrics_address: Option<SocketAddr>,
    pub archive: bool,
    pub retain_blocks: u64,
    pub snapshot_interval: u64,
    /// The one user that is answered on the ABCI socket. If unset, it is the app's own.
    pub cometbft_uid: Option<u32>,
    /// Whether a TCP ABCI socket answers every user and every machine that can reach it.
    pub allow_remote_abci: bool,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            http_address: None,
            http_client_connections: None,
            http_trusted_proxies: vec![
                IpAddr::V4(Ipv4Addr::LOCALHOST).into(),
                IpAddr::V6(Ipv6Addr::LOCALHOST).into(),
            ],
            metrics_address: None,
            archive: false,
            retain_blocks: 100_000,
            snapshot_interval: 10_000,
            cometbft_uid: None,
            allow_remote_abci: false,
        }
    }
}

fn socket<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<SocketAddr>, D::Error> {
    let text = String::deserialize(deserializer)?;
    parse_socket(&text).map(Some).map_err(|cause| D::Error::custom(format!("{text:?}: {cause}")))
}

/// A list in which a lone address stands for a network of one.
fn networks<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<IpNet>, D::Error> {
    let network = |text: &String| {
        let address = text.trim().trim_matches(['[', ']']).parse::<IpAddr>();
        address.map(|one| one.to_canonical().into()).or_else(|_| text.trim().parse()).map_err(
            |_| {
                D::Error::custom(format!(
                    "{text:?} is neither an IP address nor a network such as \"10.0.0.0/8\""
                ))
            },
        )
    };
    Vec::<String>::deserialize(deserializer)?.iter().map(network).collect()
}

impl Config {
    pub const DEFAULT_HTTP_ADDRESS: &str = "127.0.0.1:26659";

    /// A home with no such file has the defaults.
    pub fn read(home: &Home) -> Result<Self, FileError> {
        let path = home.config();
        match files::read_text(&path, MAX_CONFIG_BYTES) {
            Err(error) if error.is(ErrorKind::NotFound) => Ok(Self::default()),
            text => Self::parse(&text?).map_err(|cause| FileError::content(&path, cause)),
        }
    }

    pub fn parse(text: &str) -> Result<Self, String> {
        // TOML knows only spaces and tabs, and no value here has a use for any other blank.
        let is_odd_blank = |c: char| !c.is_ascii() && c.is_whitespace() || c == '\u{200b}';
        let text = text.replace("\r\n", "\n").replace('\r', "\n").replace(is_odd_blank, " ");
        let table = Document::parse(&text)
            .map_err(|error| files::at_line(&text, error.span(), error.message()))?;
        match table.get("version").and_then(toml_edit::Item::as_integer) {
            Some(VERSION) => {}
            Some(newer) if newer > VERSION => {
                return Err(format!(
                    "this configuration has format version {newer}, and this release reads up to \
                     version {VERSION}: upgrade randsolomon"
                ));
            }
            _ => return Err(format!("the configuration needs the line `version = {VERSION}`")),
        }
        if let Some((unknown, _)) = table.iter().find(|(key, _)| !KEYS.contains(key)) {
            let likeness = |key: &&str| strsim::jaro_winkler(&unknown.to_lowercase(), key);
            let nearest = KEYS.into_iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
            return Err(format!(
                "unknown key `{unknown}`: did you mean `{}`?",
                nearest.unwrap_or_default()
            ));
        }
        let config: Self = toml_edit::de::from_str(&text).map_err(|error| {
            let start = error.span().map(|span| span.start);
            let is_at = |item: &toml_edit::Item| {
                item.span().zip(start).is_some_and(|(span, start)| span.contains(&start))
            };
            let key =
                table.iter().find(|(_, item)| is_at(item)).map(|(key, _)| format!("`{key}`: "));
            files::at_line(&text, error.span(), &(key.unwrap_or_default() + error.message()))
        })?;
        // Elsewhere 0 often means "keep all", and a pruned block does not come back.
        if config.retain_blocks == 0 && !config.archive {
            return Err(
                "`retain_blocks` cannot be 0: to keep every block, set `archive = true`".into()
            );
        }
        Ok(config)
    }

    /// The file's text, with each setting explained.
    pub fn to_text(&self) -> String {
        // A default stays a comment, since a release refuses a key that it does not know.
        fn line(key: &str, value: Option<impl fmt::Debug>, example: impl fmt::Debug) -> String {
            value.map_or(format!("# {key} = {example:?}"), |value| format!("{key} = {value:?}"))
        }
        let text = |address: Option<SocketAddr>| address.map(|address| address.to_string());
        let http = line("http_address", text(self.http_address), Self::DEFAULT_HTTP_ADDRESS);
        let metrics = line("metrics_address", text(self.metrics_address), "127.0.0.1:26661");
        let share = line("http_client_connections", self.http_client_connections, 256);
        let uid = line("cometbft_uid", self.cometbft_uid, 1001);
        let is_default = self.http_trusted_proxies == Self::default().http_trusted_proxies;
        let proxies: Vec<_> = self.http_trusted_proxies.iter().map(IpNet::to_string).collect();
        let proxies = line("http_trusted_proxies", (!is_default).then_some(&proxies), &proxies);
        let Self { archive, retain_blocks, snapshot_interval, allow_remote_abci, .. } = self;
        format!(
            "\
# RandSolomon's settings. CometBFT's are in config.toml.
version = {VERSION}

# Where beacons, proofs and the live page are served.
{http}

# How many HTTP connections one client may hold. 0 is no limit.
{share}

# The proxies in front of this node. Each has no limit of its own, and its clients are told apart
# by the X-Forwarded-For that it must add.
{proxies}

# Where Prometheus metrics are served. Without this line there are none.
{metrics}

# Keep every block, so that every round can be audited. Beacons are always kept.
archive = {archive}

# Otherwise, how many of the latest blocks to keep. Two snapshot intervals are kept in any case.
retain_blocks = {retain_blocks}

# Blocks between the snapshots from which other nodes can join. 0 makes none.
snapshot_interval = {snapshot_interval}

# Whoever the ABCI socket answers can use this validator's keys, so it answers only the user that
# runs the app. If CometBFT runs as another user, give that user's id here.
{uid}

# Answer every user and every machine that can reach a TCP ABCI socket.
allow_remote_abci = {allow_remote_abci}
"
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_written_reads_back_and_shows_every_key() {
        let address = "127.0.0.1:1".parse().ok();
        let changed = Config {
            http_address: address,
            http_client_connections: Some(8),
            http_trusted_proxies: vec!["10.0.0.0/8".parse().unwrap()],
            metrics_address: address,
            archive: true,
            cometbft_uid: Some(7),
            ..Config::default()
        };
        for config in [Config::default(), changed] {
            let text = config.to_text();
            assert!(KEYS.iter().all(|key| text.contains(&format!("{key} = "))));
            assert_eq!(Config::parse(&text), Ok(config));
        }
    }

    #[test]
    fn a_proxy_is_an_address_or_a_network() {
        let read = |list| Config::parse(&format!("version = 1\nhttp_trusted_proxies = {list}"));
        let proxies = read(r#"["10.0.0.1", "[::1]", " fd00::/8"]"#).unwrap().http_trusted_proxies;
        assert_eq!(format!("{proxies:?}"), "[10.0.0.1/32, ::1/128, fd00::/8]");
        for bad in [r#"["proxy.example"]"#, r#"["10.0.0.1:80"]"#, r#"["10.0.0.0/33"]"#] {
            assert!(read(bad).unwrap_err().contains("neither an IP address nor a network"));
        }
    }

    #[test]
    fn an_address_is_spelt_as_cometbft_would_take_it_or_refused_by_line_and_key() {
        let read = |text| Config::parse(&format!("version = 1\nhttp_address = {text}"));
        for text in ["'localhost:80'", "'tcp://127.0.0.1:80'", "'http://127.0.0.1:80/'"] {
            assert_eq!(read(text).unwrap().http_address, "127.0.0.1:80".parse().ok());
        }
        for text in ["'a.example:80'", "80"] {
            let error = read(text).unwrap_err();
            assert!(error.starts_with("line 2: `http_address`: "), "{error}");
        }
    }

    #[test]
    fn an_unknown_key_names_the_nearest() {
        let error = Config::parse("version = 1\nretain-block = 5").unwrap_err();
        assert_eq!(error, "unknown key `retain-block`: did you mean `retain_blocks`?");
    }

    #[test]
    fn a_window_of_no_blocks_is_not_taken_for_an_archive() {
        let error = Config::parse("version = 1\nretain_blocks = 0").unwrap_err();
        assert!(error.contains("archive = true"), "{error}");
    }

    #[test]
    fn a_newer_version_is_refused_before_its_keys_are_read() {
        assert!(
            Config::parse("version = 2\nnovelty = 1").unwrap_err().contains("format version 2")
        );
    }
}
