//! Who takes part in consensus, on the word of one node's CometBFT.
//!
//! CometBFT knows a validator by its *address*, and a node by its *id*. Nothing ties the two
//! together but the node's own answer to `status`.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::json;
use tendermint_proto::serializers::from_str;

use crate::{
    base::PublicKey,
    client::cometbft::rpc::{Rpc, RpcError},
    node::home::cometbft_keys,
};

/// A node, as it names itself to its peers.
#[derive(Debug, Deserialize)]
pub struct Named {
    pub id: String,
    #[serde(default)]
    pub moniker: String,
}

/// The node that answers.
#[derive(Debug)]
pub struct Identity {
    pub id: String,
    /// That of its consensus key, whether or not the key has a seat.
    pub address: String,
    pub catching_up: bool,
}

/// Behind a balancer, one that is not catching up if there is any.
pub async fn identity(rpc: &Rpc) -> Result<Identity, RpcError> {
    #[derive(Deserialize)]
    struct Reply {
        node_info: Named,
        sync_info: SyncInfo,
        #[serde(default)]
        validator_info: ValidatorInfo,
    }
    #[derive(Deserialize)]
    struct SyncInfo {
        catching_up: bool,
    }
    #[derive(Default, Deserialize)]
    struct ValidatorInfo {
        address: String,
    }
    let ask = || async {
        match rpc.call::<Reply>("status", json!({})).await {
            Ok(reply) if !reply.sync_info.catching_up => Ok(reply),
            behind_or_failed => Err(behind_or_failed),
        }
    };
    let reply = rpc.insist(ask, Result::is_ok).await.or_else(|last| last);
    let Reply { node_info, sync_info, validator_info } = reply?;
    let (id, address) = (node_info.id, validator_info.address);
    Ok(Identity { id, address, catching_up: sync_info.catching_up })
}

/// CometBFT's `net_info`.
#[derive(Deserialize)]
pub struct Peers {
    #[serde(rename = "n_peers", with = "from_str")]
    pub count: u64,
    peers: Option<Vec<Peer>>,
}

#[derive(Deserialize)]
struct Peer {
    node_info: Named,
}

impl Peers {
    pub fn named(self) -> impl Iterator<Item = Named> {
        self.peers.into_iter().flatten().map(|peer| peer.node_info)
    }
}

pub async fn peers(rpc: &Rpc) -> Result<Peers, RpcError> {
    rpc.call("net_info", json!({})).await
}

/// The height that each peer is deciding, by its id. One that is still syncing is at 0.
pub async fn peer_heights(rpc: &Rpc) -> Result<BTreeMap<String, u64>, RpcError> {
    #[derive(Deserialize)]
    struct Reply {
        peers: Option<Vec<Peer>>,
    }
    #[derive(Deserialize)]
    struct Peer {
        /// `ID@HOST:PORT`
        node_address: String,
        peer_state: Option<PeerState>,
    }
    #[derive(Deserialize)]
    struct PeerState {
        round_state: RoundState,
    }
    #[derive(Deserialize)]
    struct RoundState {
        #[serde(with = "from_str")]
        height: u64,
    }
    let Reply { peers } = rpc.call("dump_consensus_state", json!({})).await?;
    let height = |Peer { node_address, peer_state }| {
        Some((node_address.split_once('@')?.0.to_owned(), peer_state?.round_state.height))
    };
    Ok(peers.into_iter().flatten().filter_map(height).collect())
}

/// The addresses of those who voted at `height`, for its block or for none.
pub async fn voters(rpc: &Rpc, height: u64) -> Result<impl Iterator<Item = String>, RpcError> {
    let votes = rpc.signed_header(height).await?.commit.signatures.into_iter();
    Ok(votes.filter_map(|vote| Some(vote.validator_address()?.to_string())))
}

/// The votes of the last step of consensus that has any, as CometBFT prints them.
pub struct Votes(Vec<String>);

impl Votes {
    pub async fn latest(rpc: &Rpc) -> Result<Option<Self>, RpcError> {
        #[derive(Deserialize)]
        struct Reply {
            round_state: RoundState,
        }
        #[derive(Deserialize)]
        struct RoundState {
            height_vote_set: Vec<Round>,
        }
        #[derive(Deserialize)]
        struct Round {
            prevotes: Vec<String>,
            precommits: Vec<String>,
        }
        let Reply { round_state } = rpc.call("consensus_state", json!({})).await?;
        let rounds = round_state.height_vote_set.into_iter();
        let mut steps = rounds.flat_map(|round| [round.prevotes, round.precommits]);
        Ok(steps.rfind(|votes| votes.iter().any(|vote| vote.starts_with("Vote{"))).map(Self))
    }

    /// A vote is printed as `Vote{INDEX:ADDRESS …}`, with the first six bytes of the address.
    pub fn include(&self, consensus_key: PublicKey) -> bool {
        let mark = format!(":{} ", &cometbft_keys::address(consensus_key)[..12]);
        self.0.iter().any(|vote| vote.contains(&mark))
    }
}

/// Whether those marked among `powers` can decide a block: they hold over two thirds.
pub fn is_quorum(powers: impl Iterator<Item = (u64, bool)>) -> bool {
    let (mut present, mut total) = (0, 0);
    for (power, is_present) in powers {
        total += u128::from(power);
        present += u128::from(power) * u128::from(is_present);
    }
    3 * present > 2 * total
}
