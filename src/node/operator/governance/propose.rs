//! From an operator's edits to a change that the chain, as it stands, could take.

use jiff::Timestamp;

use super::{
    fit,
    node::{self, Committees, NO_BLOCK},
};
use crate::{
    client::cometbft::rpc::Rpc,
    node::operator::{
        ask::{AskError, ask},
        change_file::{Edits, Proposal, ProposalError},
    },
};

#[derive(Debug, thiserror::Error)]
pub enum ProposeError {
    #[error(transparent)]
    Ask(#[from] AskError),
    #[error("{NO_BLOCK}. Until a chain starts, change its committee with a new genesis")]
    NoBlock,
    #[error("the expiry, {expiry}, has passed: the chain's time is {now}")]
    Expired { expiry: Timestamp, now: Timestamp },
    #[error("no such change can be made: {0}")]
    Impossible(ProposalError),
}

pub struct Proposed {
    pub proposal: Proposal,
    /// What may keep it from working on this chain.
    pub warnings: Vec<String>,
}

pub async fn propose(
    nodes: &[Rpc],
    edits: Edits,
    expiry: Timestamp,
) -> Result<Proposed, ProposeError> {
    let fetch = async |rpc: &Rpc| {
        let committees = Committees::of(rpc).await?;
        Ok(match committees.status.height {
            0 => None,
            height => Some((committees, node::block_limits(rpc, height).await?)),
        })
    };
    let (committees, limits) = ask(nodes, fetch).await?.ok_or(ProposeError::NoBlock)?;
    let caution = committees.caution();
    let Committees { status, in_force, waiting } = committees;
    if expiry <= status.time {
        return Err(ProposeError::Expired { expiry, now: status.time });
    }
    // An approved change cannot be undone, so the next one starts from its result.
    let proposal = Proposal::new(status.chain_hash, waiting.unwrap_or(in_force), edits, expiry)
        .map_err(ProposeError::Impossible)?;

    let misfits = fit::misfits(limits, &proposal).into_iter().map(|misfit| misfit.to_string());
    let warnings = misfits.chain(caution.map(str::to_owned)).collect();
    Ok(Proposed { proposal, warnings })
}
