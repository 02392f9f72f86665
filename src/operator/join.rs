//! Finding out from running nodes how a new one can join.
//!
//! The state is verified. The engine's parameters are not under the chain hash, and are the nodes' word.

use std::{net::IpAddr, time::Duration};

use base64::{Engine, prelude::BASE64_STANDARD};
use futures_util::future::join_all;
use jiff::Timestamp;
use serde::Deserialize;
use serde_json::{Value, json};
use tendermint_proto::serializers::from_str;
use tracing::warn;

use crate::{
    api::Which,
    app::Genesis,
    client::{
        NodeFailure,
        node::{Fault, Node},
    },
    document,
    engine::rpc::{self, EngineStatus, Rpc},
    files::MAX_DOCUMENT_BYTES,
    home::{
        Peer, genesis_file,
        setup::{Route, Way},
    },
    proof::{self, Verifier},
    protocol::Hash,
};

/// The engine sends its genesis in pieces of 16 MiB, which is also our limit on the whole.
const MAX_GENESIS_CHUNKS: u64 = 16;

#[derive(Debug, thiserror::Error)]
pub enum JoinError {
    #[error("{}", list(.0))]
    NoSource(Vec<NodeFailure>),
    #[error(
        "an archive node needs every block, and these nodes have none before {0}: give an archive \
         node with --from"
    )]
    NoArchive(u64),
    #[error(
        "these nodes have no block before {earliest}, and no snapshot to start from ({}): give \
         another node with --from, or wait for their next snapshot",
        list(.causes)
    )]
    NoSnapshot { earliest: u64, causes: Vec<NodeFailure> },
    #[error("{0} and {1} give different consensus parameters for this chain, so one of them lies")]
    Disagreement(String, String),
}

fn list(failures: &[NodeFailure]) -> String {
    failures.iter().map(ToString::to_string).collect::<Vec<_>>().join("; ")
}

/// A node that has shown the right genesis. The rest is its word.
struct Source {
    rpc: Rpc,
    node: Node,
    genesis: (Genesis, String),
    status: EngineStatus,
}

/// Finds the way to the tip of the chain: from a snapshot if there is one, and else, or for an
/// `archive`, from the first block.
pub async fn find_route(
    nodes: &[Rpc],
    verifier: Verifier,
    archive: bool,
) -> Result<Route, JoinError> {
    let chain_hash = verifier.chain_hash();
    let (mut sources, mut failures) = (Vec::new(), Vec::new());
    let greeted = join_all(nodes.iter().map(|rpc| Source::greet(rpc, chain_hash))).await;
    for (rpc, source) in nodes.iter().zip(greeted) {
        match source {
            Ok(source) => sources.push(source),
            Err(fault) => failures.push(failure(rpc, &fault)),
        }
    }
    let Some(earliest) = sources.iter().map(Source::earliest).min() else {
        return Err(JoinError::NoSource(failures));
    };
    failures.iter().for_each(|failure| warn!("left out {failure}"));

    let (genesis, genesis_text) = sources[0].genesis.clone();
    if let Some(other) = sources.iter().find(|source| !source.genesis.0.has_parameters_of(&genesis))
    {
        return Err(JoinError::Disagreement(sources[0].rpc.to_string(), other.rpc.to_string()));
    }
    let has_all_blocks = earliest <= genesis.chain.initial_height;
    let way = match archive {
        true if has_all_blocks => Way::Blocks,
        true => return Err(JoinError::NoArchive(earliest)),
        false => match from_snapshot(&sources, verifier).await {
            Ok(way) => way,
            Err(_) if has_all_blocks => Way::Blocks,
            Err(causes) => return Err(JoinError::NoSnapshot { earliest, causes }),
        },
    };
    let peers = sources.iter().filter_map(Source::peer).collect();
    Ok(Route { genesis, genesis_text, peers, way })
}

/// Trusts the header at the newest snapshot. From a later one the engine would have to walk back,
/// with a request for each block, and it gives up on that after 30 seconds.
async fn from_snapshot(sources: &[Source], verifier: Verifier) -> Result<Way, Vec<NodeFailure>> {
    let (mut anchors, mut failures) = (Vec::new(), Vec::new());
    for source in sources {
        match source.anchor(verifier).await {
            Ok(anchor) => anchors.push((anchor, source)),
            Err(fault) => {
                if matches!(fault, Fault::Wrong(_)) {
                    warn!("{}: {fault}", source.rpc);
                }
                failures.push(failure(&source.rpc, &fault));
            }
        }
    }
    // The engine's light client asks the first server, and checks it against the others.
    anchors.sort_by_key(|&((height, ..), _)| std::cmp::Reverse(height));
    let &((height, hash, time), _) = anchors.first().ok_or(failures)?;
    let servers = anchors.iter().map(|(_, source)| source).filter(|source| {
        (source.earliest()..=source.status.sync_info.latest_block_height).contains(&height)
    });
    let servers = servers.map(|source| source.rpc.to_string()).collect();
    let age = Duration::try_from(Timestamp::now().duration_since(time)).unwrap_or_default();
    Ok(Way::Snapshot { height, hash, age, servers })
}

fn failure(rpc: &Rpc, fault: &Fault) -> NodeFailure {
    NodeFailure { node: rpc.to_string(), cause: fault.to_string() }
}

impl Source {
    async fn greet(rpc: &Rpc, chain_hash: Hash) -> Result<Self, Fault> {
        let node = Node::greet(rpc).await?;
        let text = fetch_genesis(node.engine()?).await?;
        let genesis =
            genesis_file::parse(&text).map_err(|cause| Fault::Wrong(rpc::printable(&cause)))?;
        let found = genesis.chain.hash();
        if found != chain_hash {
            let cause =
                format!("it is on another chain: its chain hash is {found}, not {chain_hash}");
            return Err(Fault::Wrong(cause));
        }
        let status = rpc.engine_status().await?;
        Ok(Self { rpc: rpc.clone(), node, genesis: (genesis, text), status })
    }

    fn earliest(&self) -> u64 {
        self.status.sync_info.earliest_block_height
    }

    /// The height, hash and time of the verified header at its newest snapshot.
    async fn anchor(&self, verifier: Verifier) -> Result<(u64, Hash, Timestamp), Fault> {
        // To restore a snapshot, the engine needs the two headers after it.
        let usable = self.earliest()..=self.status.sync_info.latest_block_height.saturating_sub(2);
        let heights: Vec<u64> = self.rpc.query("/snapshots").await?;
        let height = heights.into_iter().filter(|height| usable.contains(height)).max();
        let height = height.ok_or_else(|| Fault::NotYet("it offers none".to_owned()))?;

        let proof = self.node.proof(Which::Latest).await?;
        let signed = self.rpc.signed_header(height).await?;
        verifier.verify_header(&proof, &signed)?;
        let header = signed.header;
        let hash = header.hash().as_bytes().try_into().ok().map(Hash);
        match hash.zip(proof::from_tendermint(header.time)) {
            Some((hash, time)) if header.height.value() == height => Ok((height, hash, time)),
            _ => Err(Fault::Wrong(format!("it gave another header than that of block {height}"))),
        }
    }

    fn peer(&self) -> Option<Peer> {
        let info = &self.status.node_info;
        let peer = peer_at(&info.id, &info.listen_addr, &self.rpc.to_string());
        if peer.is_none() {
            warn!("{} names no address for its peers: give one with --peers", self.rpc);
        }
        peer
    }
}

/// Where to dial a node that listens on `listen`, and whose RPC answered at `rpc`. An address such
/// as 0.0.0.0 means something only on the node's own machine, so the RPC's host stands in for it.
fn peer_at(id: &str, listen: &str, rpc: &str) -> Option<Peer> {
    let url = |address: &str| {
        let host = address.split_once("://").map_or(address, |(_, rest)| rest);
        reqwest::Url::parse(&format!("tcp://{host}")).ok()
    };
    let is_local = |host: &str| {
        let ip = host.trim_matches(['[', ']']).parse::<IpAddr>();
        ip.map_or(matches!(host, "" | "localhost"), |ip| ip.is_unspecified() || ip.is_loopback())
    };
    let (host, port) =
        listen.split_once("://").map_or(listen, |(_, rest)| rest).rsplit_once(':')?;
    let host = match is_local(host) {
        true if rpc.starts_with("unix://") => "127.0.0.1".to_owned(),
        true => url(rpc)?.host_str()?.to_owned(),
        false => host.to_owned(),
    };
    format!("{id}@{host}:{port}").parse().ok()
}

/// The genesis as the engine has it, with every parameter that the app does not read.
async fn fetch_genesis(rpc: &Rpc) -> Result<String, Fault> {
    #[derive(Deserialize)]
    struct Chunk {
        #[serde(with = "from_str")]
        total: u64,
        data: String,
    }
    let mut genesis = Vec::new();
    for index in 0..MAX_GENESIS_CHUNKS {
        let chunk: Chunk = rpc.call("genesis_chunked", json!({"chunk": index.to_string()})).await?;
        let decoded = BASE64_STANDARD.decode_vec(chunk.data, &mut genesis);
        decoded.map_err(|_| Fault::Wrong("its genesis is not in base64".to_owned()))?;
        if genesis.len() as u64 > MAX_DOCUMENT_BYTES {
            break;
        }
        if index + 1 >= chunk.total {
            return Ok(document::to_text(&rpc::parse::<Value>(&genesis)?));
        }
    }
    let limit = MAX_DOCUMENT_BYTES >> 20;
    Err(Fault::Wrong(format!("its genesis is larger than the limit of {limit} MiB")))
}

#[cfg(test)]
mod tests {
    use super::peer_at;

    #[test]
    fn a_peer_is_dialled_where_its_rpc_answered_unless_it_names_a_host() {
        let id = "ab".repeat(20);
        for (listen, rpc, expected) in [
            ("tcp://0.0.0.0:26656", "http://192.0.2.1:26657", Some("192.0.2.1:26656")),
            ("tcp://[::]:7", "https://a.example/rpc", Some("a.example:7")),
            ("tcp://127.0.0.1:7", "[2001:db8::1]:26657", Some("[2001:db8::1]:7")),
            ("tcp://0.0.0.0:7", "unix:///run/rpc.sock", Some("127.0.0.1:7")),
            ("b.example:7", "http://192.0.2.1:26657", Some("b.example:7")),
            ("b.example:7,x@c.example:8", "http://192.0.2.1:26657", None),
            ("", "http://192.0.2.1:26657", None),
        ] {
            let peer = peer_at(&id, listen, rpc).map(|peer| peer.to_string());
            assert_eq!(peer, expected.map(|at| format!("{id}@{at}")), "{listen}");
        }
    }
}
