//! The homes of a test network whose validators each have a host of their own, as in compose.

use std::{net::Ipv4Addr, path::Path};

use super::{LocalnetError, founding, layout};
use crate::{
    base::Hash,
    node::home::{
        ABCI_SOCKET, Address, EngineConfig, Home, engine_keys, genesis_file,
        setup::{self, Addresses},
    },
    protocol::Cipher,
};

/// Where docker-compose.yml mounts a home in its validator's containers.
const MOUNT_POINT: &str = "/node";
const P2P_PORT: u16 = 26656;
const RPC_PORT: u16 = 26657;
const HTTP_PORT: u16 = 26659;

/// Makes a home in `dir` for each host, unless they are made already, and gives the chain hash.
///
/// All but ABCI listens on every interface: a container's own network is what shields it.
pub fn prepare(
    dir: &Path,
    hosts: &[String],
    cipher: Option<Cipher>,
) -> Result<Hash, LocalnetError> {
    let names: Vec<_> = (0..hosts.len()).map(founding::name).collect();
    let homes: Vec<_> = names.iter().map(|name| Home::new(dir.join(name))).collect();
    // Only the homes outlive a container, so the mark of a finished set-up stands in one of them.
    let mark = dir.join(founding::name(0)).join("genesis.json");
    if mark.exists() {
        let genesis = genesis_file::read(&mark)?;
        founding::check_cipher(dir, &homes, &genesis, cipher)?;
        return Ok(genesis.chain.hash());
    }

    let anywhere = |port| Some(Address::Tcp(format!("0.0.0.0:{port}")));
    let addresses = Addresses {
        p2p: anywhere(P2P_PORT),
        rpc: Vec::from_iter(anywhere(RPC_PORT)),
        http: Some((Ipv4Addr::UNSPECIFIED, HTTP_PORT).into()),
        ..Addresses::default()
    };
    let mut peers = Vec::new();
    for ((home, name), host) in homes.iter().zip(&names).zip(hosts) {
        setup::prepare(home, name, &addresses)?;
        let id = engine_keys::read_node_id(&EngineConfig::read(home)?.node_key_file)?;
        peers.push(format!("{id}@{host}:{P2P_PORT}").parse()?);
    }
    for home in &homes {
        layout::connect(&mut EngineConfig::read(home)?, &peers)?
            .set("proxy_app", format!("unix://{MOUNT_POINT}/{ABCI_SOCKET}"))
            .save()?;
    }
    Ok(founding::found_chain(dir, &homes, cipher, &mark)?.chain.hash())
}
