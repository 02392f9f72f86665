//! A node's committees, and a change seen into force.

use std::time::Duration;

use serde::Deserialize;
use serde_json::json;
use tendermint_proto::serializers::from_str;
use tokio::time::{Instant, sleep, timeout};

use crate::{
    api::{CommitteeView, Status},
    app::{BlockLimits, Invalid},
    engine::rpc::{self, Rpc, RpcError},
    protocol::{Approval, ChainId, Change, ChangeError, Committee, Terms, Transaction},
};

const POLL: Duration = Duration::from_millis(200);
/// A change that no block holds after this long is sent again: a restart empties the mempool.
const RESEND: Duration = Duration::from_secs(3);

#[derive(Debug, thiserror::Error)]
pub enum SubmitError {
    #[error(transparent)]
    Rpc(#[from] RpcError),
    #[error(transparent)]
    Change(#[from] ChangeError),
    #[error("the change is outdated: it has already taken effect, as committee {0}")]
    Replayed(u64),
    #[error("the change is outdated: another has been approved as committee {0}")]
    Overtaken(u64),
    #[error("the node refused the change: {0}")]
    Refused(String),
    #[error(
        "the change is not in force after {limit:?}: {stage}. It may still take effect: see \
         `randsolomon committee show`"
    )]
    TimedOut { limit: Duration, stage: String },
}

/// A committee with its cards, on the node's word.
pub async fn committee(rpc: &Rpc, status: &Status, number: u64) -> Result<Committee, RpcError> {
    let malformed = |cause: String| RpcError::Malformed(rpc::printable(&cause));
    let chain_id = status.chain_id.parse::<ChainId>().map_err(|e| malformed(e.to_string()))?;
    let members = rpc.query(&format!("/cards/{number}")).await?;
    Committee::new(chain_id, number, members).map_err(|error| malformed(error.to_string()))
}

/// The chain's limits on a block.
pub async fn block_limits(rpc: &Rpc, status: &Status) -> Result<BlockLimits, RpcError> {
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
    // Left to itself, the engine may pick a height that it has not finished writing.
    let height = (status.height > 0).then(|| status.height.to_string());
    let Reply { consensus_params: Params { block, evidence } } =
        rpc.call("consensus_params", json!({"height": height})).await?;
    Ok(BlockLimits {
        // −1 stands for the engine's ceiling, under which every committee fits.
        block_bytes: block.max_bytes.try_into().unwrap_or(u64::MAX),
        evidence_bytes: u32::try_from(evidence.max_bytes).unwrap_or_default().into(),
    })
}

/// How far a change has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// No block holds it yet.
    Proposed,
    /// A block holds it, and the open rounds are finishing.
    Approved,
    InForce,
}

/// Sends `change` with `approvals`, and waits at most `limit` until it is in force.
///
/// It tells `progress` of each stage. Once the node has answered, it may be away for a while.
pub async fn submit(
    rpc: &Rpc,
    old: &Committee,
    change: &Change,
    approvals: Vec<Approval>,
    limit: Duration,
    mut progress: impl FnMut(Stage),
) -> Result<(), SubmitError> {
    let terms = &change.terms;
    if stage(rpc, terms).await? == Stage::InForce {
        return Err(SubmitError::Replayed(terms.committee + 1));
    }
    terms.check_approvals(old.chain_id(), old.roster(), &approvals)?;
    let transaction = Transaction::Change(Change { approvals, ..change.clone() }).encode();

    let mut last = "the node has not answered".to_owned();
    let (mut told, mut next_send) = (None, Instant::now());
    let mut step = async || {
        let now = stage(rpc, terms).await?;
        if now == Stage::Proposed && Instant::now() >= next_send {
            next_send = Instant::now() + RESEND;
            send(rpc, terms, &transaction).await?;
        }
        if told.replace(now) != Some(now) {
            progress(now);
        }
        Ok(now)
    };
    let waited = timeout(limit, async {
        loop {
            last = match step().await {
                Ok(Stage::InForce) => return Ok(()),
                Ok(Stage::Approved) => "it is approved, and waits for the open rounds".to_owned(),
                Ok(Stage::Proposed) => "no block holds it".to_owned(),
                Err(SubmitError::Rpc(cause)) => format!("{rpc}: {cause}"),
                Err(refusal) => return Err(refusal),
            };
            sleep(POLL).await;
        }
    });
    let waited = waited.await;
    waited.unwrap_or(Err(SubmitError::TimedOut { limit, stage: last }))
}

/// The stage of a change that is in force or still may be.
async fn stage(rpc: &Rpc, terms: &Terms) -> Result<Stage, SubmitError> {
    let status: Status = rpc.query("/status").await?;
    if status.chain_hash != terms.chain_hash {
        return Err(ChangeError::OtherChain.into());
    }
    let number = terms.committee + 1;
    if status.waiting_committee.unwrap_or(status.committee) < number {
        if status.time >= terms.expiry {
            return Err(ChangeError::Expired(terms.expiry).into());
        }
        return Ok(Stage::Proposed);
    }
    let approved: CommitteeView = rpc.query(&format!("/committee/{number}")).await?;
    if approved.hash != terms.new_committee {
        return Err(SubmitError::Overtaken(number));
    }
    Ok(if status.committee < number { Stage::Approved } else { Stage::InForce })
}

async fn send(rpc: &Rpc, terms: &Terms, transaction: &[u8]) -> Result<(), SubmitError> {
    match rpc.broadcast(transaction).await {
        Ok(()) => Ok(()),
        // The mempool has these bytes, or the same change under other approvals.
        Err(RpcError::Engine(cause)) if cause.contains("already exists") => Ok(()),
        Err(RpcError::Refused { code, .. }) if code == Invalid::Superseded.code() => Ok(()),
        Err(RpcError::Engine(cause)) if cause.contains("too large") => {
            Err(SubmitError::Refused(format!("{cause}. Add fewer members at a time")))
        }
        // A block may have taken it since we looked.
        Err(RpcError::Refused { reason, .. }) => match stage(rpc, terms).await? {
            Stage::Proposed => Err(SubmitError::Refused(reason)),
            Stage::Approved | Stage::InForce => Ok(()),
        },
        Err(error) => Err(error.into()),
    }
}
