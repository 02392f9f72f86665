//! The homes of a local network: their keys, their genesis, their ports and their peers.

use std::{
    net::{Ipv4Addr, SocketAddr, TcpListener},
    path::Path,
    time::Duration,
};

use super::{
    LocalnetError, Manifest, Options,
    founding::{self, name},
    manifest::Validator,
};
use crate::{
    base::Params,
    node::{
        files::FileError,
        home::{
            Address, CometbftConfig, Config, Home, Peer, cometbft_keys, genesis_file,
            setup::{self, Addresses},
        },
    },
    protocol::Cipher,
};

const DEFAULT_VALIDATORS: usize = 4;
/// The first validator then has CometBFT's usual ports, which our commands use by default.
const DEFAULT_BASE_PORT: u16 = 26656;
/// Validator i has the ports from base + 10·i.
const PORT_STRIDE: u32 = 10;
/// For peers, RPC, HTTP and metrics. They leave out CometBFT's usual ABCI and metrics ports.
const PORT_OFFSETS: [u32; 4] = [0, 1, 3, 5];

type Ports = [u16; PORT_OFFSETS.len()];

/// This copy of the genesis is written last, so it exists only once every home is complete.
const GENESIS: &str = "genesis.json";

/// The cipher with which the chain in `dir` began, if there is one.
pub fn first_cipher(dir: &Path) -> Option<Cipher> {
    Some(genesis_file::read(&dir.join(GENESIS)).ok()?.committee.cipher())
}

/// Makes the homes in `dir`, or reuses those that are there. Also returns whether it reused them.
pub fn prepare(dir: &Path, options: &Options) -> Result<(Manifest, bool), LocalnetError> {
    let genesis_path = dir.join(GENESIS);
    let existing = genesis_path.exists().then(|| genesis_file::read(&genesis_path)).transpose()?;
    let found = existing.as_ref().map(|genesis| genesis.committee.members().len());
    let n = options.validators.or(found).unwrap_or(DEFAULT_VALIDATORS);
    if let Some(found) = found.filter(|&found| found != n) {
        return Err(LocalnetError::OtherSize { dir: dir.to_owned(), found, asked: n });
    }
    let (faulty, f) = (options.faulty.len(), Params::new(n).f);
    if faulty > f {
        return Err(LocalnetError::TooManyFaulty { faulty, n, f });
    }

    let homes: Vec<_> = (0..n).map(|index| Home::new(dir.join(name(index)))).collect();
    if let Some(genesis) = &existing {
        founding::check_cipher(dir, &homes, genesis, options.cipher)?;
    }
    let kept = found.and_then(|_| homes.iter().map(ports_of).collect::<Option<Vec<_>>>());
    let ports = choose_ports(n, options.base_port, kept)?;
    for (index, (home, ports)) in homes.iter().zip(&ports).enumerate() {
        setup::prepare(home, &name(index), &addresses(home, ports))?;
    }
    let genesis = match existing {
        Some(genesis) => genesis,
        None => founding::found_chain(dir, &homes, options.cipher, &genesis_path)?,
    };

    let mut validators = Vec::new();
    for (index, (home, &[p2p, rpc, http, metrics])) in homes.iter().zip(&ports).enumerate() {
        let id = cometbft_keys::read_node_id(&CometbftConfig::read(home)?.node_key_file)?;
        let mut members = genesis.committee.members().iter();
        validators.push(Validator {
            seat: members.position(|member| member.card.name() == name(index)).unwrap_or(index),
            name: name(index),
            home: home.root().to_owned(),
            peer: format!("{id}@127.0.0.1:{p2p}"),
            rpc: format!("http://127.0.0.1:{rpc}"),
            abci: Address::Unix(home.abci_socket()).to_string(),
            http: format!("http://127.0.0.1:{http}"),
            metrics: format!("http://127.0.0.1:{metrics}/metrics"),
            app_pid: 0,
            cometbft_pid: 0,
            faulty: (index + faulty).checked_sub(n).map(|nth| options.faulty[nth].clone()),
        });
    }
    let peers = validators.iter().map(|validator| validator.peer.parse());
    let peers: Vec<Peer> = peers.collect::<Result<_, _>>()?;
    for home in &homes {
        tune(home, &peers, options.block_time)?;
    }
    let (chain_id, chain_hash) = (genesis.chain.id.clone(), genesis.chain.hash());
    Ok((Manifest { version: Manifest::VERSION, chain_id, chain_hash, validators }, found.is_some()))
}

/// Has a validator dial all the other `peers`, and look for no more.
pub(super) fn connect<'a>(
    cometbft: &'a mut CometbftConfig,
    peers: &[Peer],
) -> Result<&'a mut CometbftConfig, FileError> {
    Ok(cometbft.set_peers(peers)?.set("p2p.pex", false))
}

/// Writes CometBFT's peers, and the settings that suit a network with no latency.
fn tune(home: &Home, peers: &[Peer], block_time: Option<Duration>) -> Result<(), FileError> {
    let mut cometbft = CometbftConfig::read(home)?;
    if let Some(block_time) = block_time {
        cometbft.set("consensus.timeout_commit", format!("{}ms", block_time.as_millis()));
    }
    // Each of the N² links is polled and flushed at these intervals, and all share the CPU. They are
    // as long as they can be without adding much to a block's time.
    let links = peers.len().pow(2) as u128;
    let gossip_ms = (links / 5).max(cometbft.pause().as_millis() / 50).clamp(5, 50);
    let flush_ms = (links / 12).clamp(1, 20);
    connect(&mut cometbft, peers)?
        .set("p2p.flush_throttle_timeout", format!("{flush_ms}ms"))
        .set("consensus.peer_gossip_sleep_duration", format!("{gossip_ms}ms"))
        // A proposer that is down costs `timeout_propose` plus `timeout_precommit`.
        .set("consensus.timeout_propose", format!("{}ms", 600 + 100 * peers.len()))
        .set("consensus.timeout_prevote", "200ms")
        .set("consensus.timeout_precommit", "200ms")
        .save()
}

fn addresses(home: &Home, &[p2p, rpc, http, metrics]: &Ports) -> Addresses {
    let [p2p, rpc] = [p2p, rpc].map(|port| Some(Address::loopback(port)));
    let abci = Some(Address::Unix(home.abci_socket()));
    let [http, metrics] =
        [http, metrics].map(|port| Some(SocketAddr::from((Ipv4Addr::LOCALHOST, port))));
    Addresses { p2p, rpc: Vec::from_iter(rpc), abci, http, metrics, peers: Vec::new() }
}

/// The ports that a home had in the last run.
fn ports_of(home: &Home) -> Option<Ports> {
    let (cometbft, config) = (CometbftConfig::read(home).ok()?, Config::read(home).ok()?);
    let p2p: Address = cometbft.get("p2p.laddr")?.as_str()?.parse().ok()?;
    let (http, metrics) = (config.http_address?.port(), config.metrics_address?.port());
    Some([p2p.port()?, cometbft.rpc.port()?, http, metrics])
}

fn choose_ports(
    n: usize,
    base: Option<u16>,
    kept: Option<Vec<Ports>>,
) -> Result<Vec<Ports>, LocalnetError> {
    let from = |base: u32| {
        let block = |index| PORT_OFFSETS.map(|offset| base + PORT_STRIDE * index + offset);
        check_free((0..n as u32).map(block))
    };
    let kept = kept.map(|kept| check_free(kept.into_iter().map(|ports| ports.map(u32::from))));
    match (base, kept) {
        (None, Some(kept)) | (Some(0), Some(kept @ Ok(_))) => kept,
        (Some(0), _) => {
            // Below the range from which the system picks for outgoing connections, which could
            // otherwise take a port before its listener starts.
            let random = || 10_000 + getrandom::u32().unwrap_or(0) % 14_000;
            (0..100).map(|_| from(random())).find(Result::is_ok).unwrap_or_else(|| from(random()))
        }
        (base, _) => from(base.unwrap_or(DEFAULT_BASE_PORT).into()),
    }
}

fn check_free(blocks: impl Iterator<Item = [u32; 4]>) -> Result<Vec<Ports>, LocalnetError> {
    let check = |port: u32| {
        let refusal = |cause: String| LocalnetError::Port { port, cause };
        let number = u16::try_from(port).map_err(|_| refusal("ports end at 65535".to_owned()))?;
        TcpListener::bind((Ipv4Addr::LOCALHOST, number)).map_err(|e| refusal(e.to_string()))?;
        Ok::<_, LocalnetError>(number)
    };
    let check_block = |block: [u32; 4]| {
        let [a, b, c, d] = block.map(check);
        Ok([a?, b?, c?, d?])
    };
    blocks.map(check_block).collect()
}
