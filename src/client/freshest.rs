//! Choosing one node of several, for a command that asks it many things.

use futures_util::{StreamExt, stream::FuturesUnordered};
use tokio::time::{Instant, timeout_at};
use tracing::warn;

use super::{
    error::ClientError,
    fault::{Fault, conclude},
    nodes::GRACE,
};
use crate::client::cometbft::rpc::Rpc;

/// The RPC node with the latest block, among those on the chain of the first in the list that
/// answers. A lone node is not asked.
pub async fn freshest(nodes: &[Rpc]) -> Result<Rpc, ClientError> {
    if let [only] = nodes {
        return Ok(only.clone());
    }
    let ask = async |index: usize| (index, nodes[index].status().await);
    let mut pending: FuturesUnordered<_> = (0..nodes.len()).map(ask).collect();
    let (mut answers, mut faults, mut deadline) = (Vec::new(), Vec::new(), None);
    while let Some((index, status)) = match deadline {
        Some(deadline) => timeout_at(deadline, pending.next()).await.unwrap_or_default(),
        None => pending.next().await,
    } {
        match status {
            Ok(status) => {
                deadline.get_or_insert(Instant::now() + GRACE);
                answers.push((index, status));
            }
            Err(error) => faults.push((&nodes[index], Fault::from(error))),
        }
    }
    answers.sort_by_key(|(index, _)| *index);
    let Some(mut best) = answers.first() else {
        return Err(conclude(&faults));
    };
    for answer @ (index, status) in &answers {
        if status.chain_hash != best.1.chain_hash {
            warn!("{}: it is on another chain than {}", nodes[*index], nodes[best.0]);
        } else if status.height > best.1.height {
            best = answer;
        }
    }
    // An HTTP address in the list is there for other commands, and is no trouble.
    for (failed, fault) in faults.iter().filter(|(_, fault)| matches!(fault, Fault::Away(_))) {
        warn!("{failed}: {fault}; using {}", nodes[best.0]);
    }
    Ok(nodes[best.0].clone())
}
