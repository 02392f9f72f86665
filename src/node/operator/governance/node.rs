//! What a node says of its chain's committees and limits, and of its own keys.

use std::time::Duration;

use futures_util::future::join_all;
use serde::Deserialize;
use serde_json::json;
use tendermint_proto::serializers::from_str;

use crate::{
    base::{ChainId, PublicKey},
    client::{
        api::{QueryCode, Status},
        cometbft::rpc::{Rpc, RpcError},
    },
    node::{
        app::BlockLimits,
        operator::ask::{AskError, ask},
    },
    protocol::{Cipher, StandaloneCommittee},
};

/// Why a node has no height. It cannot tell which it is.
pub const NO_BLOCK: &str = "the chain has not made its first block, or this node has yet to sync \
    it: `randsolomon status` says which";

pub struct Committees {
    pub status: Status,
    pub in_force: StandaloneCommittee,
    /// Approved, and yet to take over.
    pub waiting: Option<StandaloneCommittee>,
}

impl Committees {
    /// What the reader should know before relying on these.
    pub fn caution(&self) -> Option<&'static str> {
        let stale = "this node's beacon is not up to date, so its committee may not be";
        match self.status.height {
            0 => Some(NO_BLOCK),
            _ => self.status.is_stale(jiff::Timestamp::now()).then_some(stale),
        }
    }

    pub(super) async fn of(rpc: &Rpc) -> Result<Self, RpcError> {
        let status = rpc.status().await?;
        let in_force = committee(rpc, &status, status.committee).await?;
        let waiting = match status.waiting_committee {
            Some(number) => Some(committee(rpc, &status, number).await?),
            None => None,
        };
        Ok(Self { status, in_force, waiting })
    }
}

/// The committees with their cards, on the word of the freshest node.
pub async fn committees(nodes: &[Rpc]) -> Result<Committees, AskError> {
    ask(nodes, Committees::of).await
}

async fn committee(
    rpc: &Rpc,
    status: &Status,
    number: u64,
) -> Result<StandaloneCommittee, RpcError> {
    let malformed = |cause: String| RpcError::Malformed(rpc.quote(cause));
    let chain_id = status.chain_id.parse::<ChainId>().map_err(|e| malformed(e.to_string()))?;
    let members = rpc.query(&format!("/cards/{number}")).await?;
    StandaloneCommittee::new(chain_id, number, members)
        .map_err(|error| malformed(error.to_string()))
}

/// The wait between two looks at a chain: about a block, as a provider may count requests.
pub fn pause(status: &Status) -> Duration {
    Duration::from_millis(status.period_ms.unwrap_or(500).clamp(50, 1000))
}

/// The chain's limits on a block. Left to pick the height, CometBFT may take one that it has not
/// finished writing.
pub async fn block_limits(rpc: &Rpc, height: u64) -> Result<BlockLimits, RpcError> {
    #[derive(Deserialize)]
    struct Reply {
        consensus_params: Params,
    }
    #[derive(Deserialize)]
    struct Params {
        block: Limit,
        evidence: Limit,
    }
    #[derive(Deserialize)]
    struct Limit {
        #[serde(with = "from_str")]
        max_bytes: i64,
    }
    let Reply { consensus_params: Params { block, evidence } } =
        rpc.call("consensus_params", json!({"height": height.to_string()})).await?;
    Ok(BlockLimits {
        // −1 stands for CometBFT's ceiling, under which every committee fits.
        block_bytes: block.max_bytes.try_into().unwrap_or(u64::MAX),
        evidence_bytes: u32::try_from(evidence.max_bytes).unwrap_or_default().into(),
    })
}

/// The signing keys that a node holds, unless it runs the first release, which has no such query.
pub async fn held_keys(rpc: &Rpc) -> Result<Option<Vec<PublicKey>>, RpcError> {
    match rpc.query("/keys").await {
        Err(RpcError::Refused { code, .. }) if code == QueryCode::BadRequest as u32 => Ok(None),
        keys => keys.map(Some),
    }
}

/// Those of `nodes` that are seen to run a release that lacks `cipher`. A peer's does not show.
pub async fn unable_to_follow(nodes: &[Rpc], cipher: Cipher) -> Vec<String> {
    let lacks_it = async |rpc: &Rpc| {
        let is_unable = cipher != Cipher::Rsa && matches!(held_keys(rpc).await, Ok(None));
        is_unable.then(|| rpc.to_string())
    };
    join_all(nodes.iter().map(lacks_it)).await.into_iter().flatten().collect()
}
