//! How far a change has come on one node, and sending it there.

use crate::{
    base::Terms,
    client::{
        api::{CommitteeView, Status},
        cometbft::rpc::{Rpc, RpcError},
    },
    node::app::Invalid,
    protocol::ChangeError,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// No block holds it yet.
    Proposed,
    /// A block holds it, and the open rounds are finishing.
    Approved,
    InForce,
}

#[derive(Debug, thiserror::Error)]
pub enum StageError {
    /// The only one of these that may pass.
    #[error(transparent)]
    Rpc(#[from] RpcError),
    #[error(transparent)]
    Change(#[from] ChangeError),
    #[error("the change is outdated: another has been approved as committee {0}")]
    Overtaken(u64),
    #[error("the node refused the change: {0}")]
    Refused(String),
}

/// The stage of a change that is in force or still may be.
pub async fn stage(rpc: &Rpc, status: &Status, terms: &Terms) -> Result<Stage, StageError> {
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
        return Err(StageError::Overtaken(number));
    }
    Ok(if status.committee < number { Stage::Approved } else { Stage::InForce })
}

pub async fn send(rpc: &Rpc, terms: &Terms, transaction: &[u8]) -> Result<(), StageError> {
    match rpc.broadcast(transaction).await {
        Ok(()) => Ok(()),
        // The mempool has these bytes, or the same change under other approvals. CometBFT's RPC
        // gives all such errors one code, so only their words tell them apart.
        Err(RpcError::Engine(cause)) if cause.contains("already exists") => Ok(()),
        Err(RpcError::Refused { code, .. }) if code == Invalid::Superseded.code() => Ok(()),
        Err(RpcError::Engine(cause))
            if cause.contains("too large") || cause.contains("too big") =>
        {
            Err(StageError::Refused(format!("{cause}. Add fewer members at a time")))
        }
        // A block may have taken it since we looked.
        Err(RpcError::Refused { reason, .. }) => {
            match stage(rpc, &rpc.status().await?, terms).await? {
                Stage::Proposed => Err(StageError::Refused(reason)),
                Stage::Approved | Stage::InForce => Ok(()),
            }
        }
        Err(error) => Err(error.into()),
    }
}
