//! Recomputing the value of one request.
//!
//! A module or a contract makes its requests in no transaction of their own, so the audit trusts
//! the node for the block in which a request was made. The rules then say which round settles it.

use prost::Message;
use serde::Serialize;

use super::{HostedAudit, HostedAuditError, HostedAuditor, record};
use crate::{
    base::{Hash, Round, wire},
    client::cometbft::rpc::{HOSTED_QUERIES, Rpc, RpcError},
    hosted::Record,
};

/// A request whose value was found to follow from the blocks.
#[derive(Debug, Serialize)]
pub struct RequestAudit {
    pub request: u64,
    pub value: Hash,
    /// The block in which it was made.
    pub height: u64,
    /// The round that settled it.
    pub round: Round,
    /// Each round that it waited for. Governance abandoned all but the last.
    pub rounds: Vec<HostedAudit>,
}

/// What we read of the module's `QueryRequestResponse`.
#[derive(Message)]
struct Request {
    #[prost(uint64, tag = "2")]
    height: u64,
    /// 0 until it has settled.
    #[prost(uint64, tag = "3")]
    round: u64,
    #[prost(string, tag = "5")]
    value: String,
}

/// What we read of the module's `QueryRoundResponse`.
#[derive(Message)]
struct Ended {
    #[prost(uint64, tag = "3")]
    height: u64,
}

impl HostedAuditor {
    pub async fn audit_request(
        &mut self,
        node: &Rpc,
        id: u64,
    ) -> Result<RequestAudit, HostedAuditError> {
        let Request { height, round: last, value: served } = request(node, id).await?;
        let mismatch = |cause| HostedAuditError::RequestMismatch { id, cause };
        let mut due = first_round(node, last, height).await?;
        if due.height < height {
            return Err(mismatch(format!(
                "it was made in block {height}, after block {} had fixed round {last}. If the \
                 chain restarted from a lower height in between, audit that round instead",
                due.height
            )));
        }

        let mut rounds = vec![self.audit_record(node, &due).await?];
        while due.randomness.is_none() && due.round < last {
            // Its requests moved to the first round that was not yet open.
            let abandoned: Ended = query(node, "Round", due.round).await?;
            due = record(node, due.round + 1).await?;
            if due.height <= abandoned.height {
                due = record(node, due.round + 1).await?;
            }
            rounds.push(self.audit_record(node, &due).await?);
        }
        let round = due.round;
        let value = due.value(id).filter(|_| round == last).ok_or_else(|| {
            mismatch(format!("it is served as settled by round {last}, which was not its round"))
        })?;
        if served.parse().ok() != Some(value) {
            let served = node.quote(served);
            return Err(mismatch(format!(
                "its value is served as {served} and comes out as {value}"
            )));
        }
        Ok(RequestAudit { request: id, value, height, round, rounds })
    }
}

/// A request that has settled.
async fn request(node: &Rpc, id: u64) -> Result<Request, HostedAuditError> {
    match query::<Request>(node, "Request", id).await {
        Ok(Request { round: 0, height, .. }) => Err(HostedAuditError::NotSettled { id, height }),
        Err(RpcError::Refused { reason, .. }) => Err(HostedAuditError::NoRequest { id, reason }),
        request => Ok(request?),
    }
}

/// Of the rounds up to `last`, the first whose set is in the block at `height` or a later one.
async fn first_round(node: &Rpc, last: Round, height: u64) -> Result<Record, HostedAuditError> {
    let mut first = record(node, last).await?;
    while first.round > 1 {
        let before = record(node, first.round - 1).await?;
        // Heights rise with rounds, except across a restart from an exported genesis.
        if !(height..first.height).contains(&before.height) {
            break;
        }
        first = before;
    }
    Ok(first)
}

/// The module may add fields to an answer, so unknown ones are skipped.
async fn query<M: Message + Default>(node: &Rpc, name: &str, of: u64) -> Result<M, RpcError> {
    let answer = node.query_bytes(&format!("{HOSTED_QUERIES}/{name}"), &wire::encode(&of)).await?;
    M::decode(&*answer).map_err(|cause| RpcError::Malformed(node.quote(cause)))
}
