//! One running node, as a source of a chain's genesis, blocks and snapshots.

use std::{cell::Cell, net::IpAddr, ops::RangeInclusive};

use base64::{Engine, prelude::BASE64_STANDARD};
use jiff::Timestamp;
use serde::Deserialize;
use serde_json::{Value, json};
use tendermint_proto::serializers::from_str;
use tracing::warn;

use crate::{
    base::{Hash, Round, document},
    client::{
        api::Which,
        cometbft::rpc::{EngineStatus, Rpc},
        node::{Fault, Node},
    },
    node::{
        app::{Genesis, Served},
        files::MAX_DOCUMENT_BYTES,
        home::{Peer, genesis_file},
    },
    proof::{self, Verifier},
};

/// CometBFT sends its genesis in pieces of 16 MiB, which is also our limit on the whole.
const MAX_GENESIS_CHUNKS: u64 = 16;

/// A node whose genesis matches the chain hash. Nothing else here is verified.
pub struct Source {
    pub rpc: Rpc,
    pub genesis: (Genesis, String),
    pub latest_round: Round,
    /// The lowest height reported from this address, which may be a load balancer for several nodes.
    pub least_height: u64,
    node: Node,
    status: EngineStatus,
}

impl Source {
    pub async fn greet(rpc: &Rpc, chain_hash: Hash) -> Result<Self, Fault> {
        let node = Node::greet(rpc).await?;
        let text = fetch_genesis(node.engine()?).await?;
        let genesis = genesis_file::parse(&text).map_err(|cause| Fault::Wrong(rpc.quote(cause)))?;
        let found = genesis.chain.hash();
        if found != chain_hash {
            let cause =
                format!("it is on another chain: its chain hash is {found}, not {chain_hash}");
            return Err(Fault::Wrong(cause));
        }
        let least = Cell::new(u64::MAX);
        let height = |status: &EngineStatus| status.sync_info.latest_block_height;
        let note = |status: &EngineStatus| least.update(|least| least.min(height(status)));
        let ask = || async { rpc.engine_status().await.inspect(note) };
        let status = rpc.freshest(ask, height).await?;
        let (genesis, least_height) = ((genesis, text), least.get());
        let latest_round = rpc.status().await?.latest_round;
        Ok(Self { rpc: rpc.clone(), genesis, latest_round, least_height, node, status })
    }

    /// The heights of the blocks that it holds, or `0..=0` before it has any.
    pub fn blocks(&self) -> RangeInclusive<u64> {
        self.status.sync_info.earliest_block_height..=self.status.sync_info.latest_block_height
    }

    /// The height, hash and time of the verified header at its newest snapshot, from `earliest` on.
    pub async fn anchor(
        &self,
        earliest: u64,
        verifier: Verifier,
    ) -> Result<(u64, Hash, Timestamp), Fault> {
        // To restore a snapshot, CometBFT needs the two headers after it.
        let (first, last) = self.blocks().into_inner();
        let usable = first.max(earliest)..=last.saturating_sub(2);
        let newest =
            |heights: &Vec<u64>| heights.iter().copied().filter(|h| usable.contains(h)).max();
        let ask = || self.rpc.query("/snapshots");
        let heights = self.rpc.freshest(ask, |heights| newest(heights).unwrap_or(0)).await?;
        let height = newest(&heights).ok_or_else(|| Fault::NotYet("it offers none".to_owned()))?;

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

    /// Its history, verified, as the record of a home that has yet to fetch any of it. Such a home
    /// takes no part until it has caught up, so it cannot help to start the chain again.
    pub async fn history(&self, verifier: Verifier) -> Result<Served, Fault> {
        let first = self.node.proof(Which::Round(1)).await?;
        let latest = self.node.proof(Which::Latest).await?;
        Ok(Served {
            first_set: verifier.verify_round(&first, 1)?.set_hash,
            latest: verifier.verify(&latest)?.into(),
            lost_from: Some(1),
        })
    }

    pub fn peer(&self) -> Option<Peer> {
        let info = &self.status.node_info;
        let peer = peer_at(&info.id, &info.listen_addr, self.rpc.endpoint().host());
        if peer.is_none() {
            warn!("{} names no address for its peers: give one with --peers", self.rpc);
        }
        peer
    }
}

/// Where to dial a node that listens on `listen`, and whose RPC answered at `rpc_host`, or on a Unix socket. An address such
/// as 0.0.0.0 means something only on the node's own machine, so the RPC's host stands in for it.
fn peer_at(id: &str, listen: &str, rpc_host: Option<&str>) -> Option<Peer> {
    let is_local = |host: &str| {
        let ip = host.trim_matches(['[', ']']).parse::<IpAddr>();
        ip.map_or(matches!(host, "" | "localhost"), |ip| ip.is_unspecified() || ip.is_loopback())
    };
    let (host, port) =
        listen.split_once("://").map_or(listen, |(_, rest)| rest).rsplit_once(':')?;
    let host = if is_local(host) { rpc_host.unwrap_or("127.0.0.1") } else { host };
    format!("{id}@{host}:{port}").parse().ok()
}

/// The genesis as CometBFT has it, with every parameter that the app does not read.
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
            return Ok(document::to_text(&rpc.parse::<Value>(&genesis)?));
        }
    }
    let limit = MAX_DOCUMENT_BYTES >> 20;
    Err(Fault::Wrong(format!("its genesis is larger than the limit of {limit} MiB")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_peer_is_dialled_where_its_rpc_answered_unless_it_names_a_host() {
        let id = "ab".repeat(20);
        for (listen, rpc, expected) in [
            ("tcp://0.0.0.0:26656", "http://192.0.2.1:26657", Some("192.0.2.1:26656")),
            ("tcp://[::]:7", "http://user:secret@a.example/rpc", Some("a.example:7")),
            ("tcp://127.0.0.1:7", "[2001:db8::1]:26657", Some("[2001:db8::1]:7")),
            ("tcp://0.0.0.0:7", "unix:///run/rpc.sock", Some("127.0.0.1:7")),
            ("b.example:7", "http://192.0.2.1:26657", Some("b.example:7")),
            ("b.example:7,x@c.example:8", "http://192.0.2.1:26657", None),
            ("", "http://192.0.2.1:26657", None),
        ] {
            let rpc: Rpc = rpc.parse().unwrap();
            let peer = peer_at(&id, listen, rpc.endpoint().host()).map(|peer| peer.to_string());
            assert_eq!(peer, expected.map(|at| format!("{id}@{at}")), "{listen}");
        }
    }
}
