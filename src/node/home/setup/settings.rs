//! A home's two files of settings, checked together before either is written.

use std::{
    io::ErrorKind,
    net::{SocketAddr, TcpListener},
    path::{self, Path},
};

use rand_core::UnwrapErr;
use tracing::warn;

use crate::node::{
    files::{self, FileError},
    home::{Address, CometbftConfig, Config, Home, Peer, cometbft_keys},
};

/// The prefix of a follower's moniker. Without it, `committee submit` could mistake a follower for a
/// new validator that has the same name as its folder.
pub const FOLLOWER: &str = "follower:";

/// The addresses to write to a home. Those that are absent stay as they are, or at their defaults.
#[derive(Clone, Debug, Default)]
pub struct Addresses {
    pub p2p: Option<Address>,
    /// CometBFT's RPC listens at each.
    pub rpc: Vec<Address>,
    pub abci: Option<Address>,
    pub http: Option<SocketAddr>,
    pub metrics: Option<SocketAddr>,
    pub peers: Vec<Peer>,
}

/// A home's new settings, not yet written.
pub struct Settings<'a> {
    home: &'a Home,
    pub config: Config,
    pub cometbft: CometbftConfig,
}

impl<'a> Settings<'a> {
    /// Writes nothing, and refuses what CometBFT could not start with. Only a new home or a
    /// [`FOLLOWER`] takes the `moniker`.
    pub fn plan(home: &'a Home, moniker: &str, addresses: &Addresses) -> Result<Self, FileError> {
        let Addresses { p2p, rpc, abci, http, metrics, peers } = addresses;
        home.check_path()?;
        let mut config = Config::read(home)?;
        config.http_address = http.or(config.http_address);
        config.metrics_address = metrics.or(config.metrics_address);

        let given =
            [("p2p.laddr", p2p.as_slice()), ("rpc.laddr", rpc), ("proxy_app", abci.as_slice())];
        let given = || given.into_iter().filter(|(_, list)| !list.is_empty());
        let text = |list: &[Address]| Vec::from_iter(list.iter().map(Address::to_string)).join(",");
        let mut changes: Vec<_> = given().map(|(key, list)| (key, text(list))).collect();
        let is_follower =
            |old: CometbftConfig| old.text("moniker").is_some_and(|it| it.starts_with(FOLLOWER));
        if !home.cometbft_config().exists() || CometbftConfig::read(home).is_ok_and(is_follower) {
            // Peers refuse a moniker that is not plain ASCII.
            changes.push(("moniker", moniker.replace(|c: char| !c.is_ascii_graphic(), "-")));
        }
        let mut cometbft = CometbftConfig::amended(home, &changes)?;
        // `cometbft init` may have come first, and written its own default.
        let is_unchosen = !home.config().exists() && cometbft.abci == Address::loopback(26658);
        match abci {
            None if is_unchosen => cometbft.use_default_socket(home),
            None => drop(cometbft.follow_home(home)),
            Some(_) => {}
        }
        if !peers.is_empty() {
            cometbft.set_peers(peers)?;
        }
        cometbft.check(&config)?;

        // A home may be made on one machine for another, so these are only warnings.
        for (key, address) in given().flat_map(|(key, list)| list.iter().map(move |at| (key, at))) {
            if let Some(cause) = obstacle(home, address) {
                warn!("the node cannot start on this machine with `{key}` at {address}: {cause}");
            }
        }
        if abci.as_ref().is_some_and(|abci| !abci.is_local()) && !config.allow_remote_abci {
            warn!("ABCI is not on loopback, which `start` refuses without `allow_remote_abci`");
        }
        Ok(Self { home, config, cometbft })
    }

    /// Writes them, with whichever of CometBFT's keys the home lacks.
    pub fn save(&self) -> Result<(), FileError> {
        let Self { home, config, cometbft } = self;
        files::create_private_folder(&home.data())?;
        cometbft.save()?;
        let rng = &mut UnwrapErr(getrandom::SysRng);
        let (key, state) = (&cometbft.consensus_key_file, &cometbft.signing_state_file);
        cometbft_keys::ensure_consensus_key(key, state, rng)?;
        cometbft_keys::ensure_node_key(&cometbft.node_key_file, rng)?;
        if !home.config().exists() || Config::read(home)? != *config {
            files::replace(&home.config(), &config.to_text())?;
        }
        Ok(())
    }
}

/// Why nothing on this machine could listen at `address`, whatever else is running.
fn obstacle(home: &Home, address: &Address) -> Option<String> {
    match address {
        Address::Unix(path) if *path == home.abci_socket() => None,
        Address::Unix(path) => {
            let is_ours = |folder: &Path| {
                let ours = [home.data(), home.root().join("config")].map(path::absolute);
                ours.iter().flatten().any(|ours| ours.starts_with(folder))
            };
            let folder = path.parent().filter(|folder| !folder.is_dir() && !is_ours(folder))?;
            Some(format!("there is no folder {}", folder.display()))
        }
        Address::Tcp(host) => {
            let error = TcpListener::bind(format!("{}:0", host.rsplit_once(':')?.0)).err()?;
            Some(match error.kind() {
                ErrorKind::AddrNotAvailable => "no interface has that address. Behind NAT, listen \
                    on 0.0.0.0 and set `external_address` under [p2p]"
                    .to_owned(),
                _ => error.to_string(),
            })
        }
    }
}
