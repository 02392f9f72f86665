//! The keys and the genesis of a test network.

use std::{net::Ipv4Addr, path::Path, sync::Arc};

use jiff::Timestamp;
use rayon::prelude::*;

use super::{LocalnetError, layout};
use crate::{
    base::{ChainId, Hash},
    node::{
        app::Genesis,
        files,
        home::{
            ABCI_SOCKET, Address, CometbftConfig, Home, cometbft_keys, genesis_file, key_file,
            setup::{self, Addresses, Identity},
        },
    },
    protocol::{Card, Cipher, Member, StandaloneCommittee},
};

pub fn name(index: usize) -> String {
    format!("node{index}")
}

/// Makes the keys of every validator in `dir`, and their genesis.
pub fn found_chain(
    dir: &Path,
    homes: &[Home],
    cipher: Option<Cipher>,
    genesis_path: &Path,
) -> Result<Genesis, LocalnetError> {
    let chain_id: ChainId = "localnet".parse().expect("a valid chain id");
    // A run that was cut short may have left keys, and a key is never overwritten.
    let left = |home| -> Result<_, LocalnetError> {
        Ok(key_file::read_all(home, Some(&chain_id))?.first().map(|keys| Arc::clone(keys.card())))
    };
    let left: Vec<_> = homes.par_iter().map(left).collect::<Result<_, _>>()?;
    let cipher = match (left.iter().flatten().next().map(|card| card.cipher()), cipher) {
        (Some(found), Some(asked)) if found != asked => {
            return Err(LocalnetError::OtherCipher { dir: dir.to_owned(), found, asked });
        }
        (found, asked) => found.or(asked).unwrap_or_default(),
    };

    let card = |(index, left): (usize, Option<Arc<Card>>)| {
        let (chain_id, name, kind) = (chain_id.clone(), name(index), cipher.into());
        let identity = Identity { chain_id, name, kind, consensus_key: None };
        left.map_or_else(|| setup::add_keys(&homes[index], identity, 1), Ok)
    };
    let cards: Vec<_> = left.into_par_iter().enumerate().map(card).collect::<Result<_, _>>()?;
    let committee =
        StandaloneCommittee::new(chain_id, 1, cards.into_iter().map(Member::new).collect())?;
    let genesis = Genesis::new(Arc::new(committee), Timestamp::now());

    let text = genesis_file::to_text(&genesis);
    for home in homes {
        files::replace(&CometbftConfig::read(home)?.genesis_file, &text)?;
    }
    files::replace(genesis_path, &text)?;
    Ok(genesis)
}

/// Checks that a resumed network can be using the `asked` cipher: either it began with that cipher,
/// or it has keys for it.
pub fn check_cipher(
    dir: &Path,
    homes: &[Home],
    genesis: &Genesis,
    asked: Option<Cipher>,
) -> Result<(), LocalnetError> {
    let found = genesis.committee.cipher();
    let Some(asked) = asked.filter(|&asked| asked != found) else {
        return Ok(());
    };
    let mut keys = homes.iter().flat_map(|home| key_file::read_all(home, None)).flatten();
    match keys.any(|keys| keys.card().cipher() == asked) {
        true => Ok(()),
        false => Err(LocalnetError::OtherCipher { dir: dir.to_owned(), found, asked }),
    }
}

/// Where docker-compose.yml mounts a home in its validator's containers.
const MOUNT_POINT: &str = "/node";
const P2P_PORT: u16 = 26656;
const RPC_PORT: u16 = 26657;
const HTTP_PORT: u16 = 26659;

/// Makes the homes for docker-compose.yml, one in `dir` for each host, unless they exist. Returns
/// the chain hash.
///
/// Everything but ABCI listens on every interface, since a container has a network of its own.
pub fn prepare_containers(
    dir: &Path,
    hosts: &[String],
    cipher: Option<Cipher>,
) -> Result<Hash, LocalnetError> {
    let names: Vec<_> = (0..hosts.len()).map(name).collect();
    let homes: Vec<_> = names.iter().map(|name| Home::new(dir.join(name))).collect();
    // Only the homes outlive a container, so the file that marks a finished set-up is in one.
    let mark = dir.join(name(0)).join("genesis.json");
    if mark.exists() {
        let genesis = genesis_file::read(&mark)?;
        check_cipher(dir, &homes, &genesis, cipher)?;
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
        let id = cometbft_keys::read_node_id(&CometbftConfig::read(home)?.node_key_file)?;
        peers.push(format!("{id}@{host}:{P2P_PORT}").parse()?);
    }
    for home in &homes {
        layout::connect(&mut CometbftConfig::read(home)?, &peers)?
            .set("proxy_app", format!("unix://{MOUNT_POINT}/{ABCI_SOCKET}"))
            .save()?;
    }
    Ok(found_chain(dir, &homes, cipher, &mark)?.chain.hash())
}
