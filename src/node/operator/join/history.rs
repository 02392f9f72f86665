//! Whether several nodes of one chain hash hold the same history.
//!
//! A chain hash covers the genesis alone. Validators who empty their data and start again make a
//! second history under it, and each history's proofs verify. So nothing is gained by verifying
//! here: if two nodes differ, only their operators can say which is right.

use futures_util::future::try_join;

use super::source::Source;
use crate::{
    base::{Beacon, Round},
    node::{
        app::{OtherHistory, Served},
        operator::ask::AskError,
    },
};

#[derive(Debug, thiserror::Error)]
pub enum HistoryError {
    #[error(
        "{} and {} hold different histories under one chain hash: {what} is {} on the first, and \
         {} on the second. Find out which history is the chain's, and give only its nodes with --from",
        .nodes[0], .nodes[1], .found[0], .found[1]
    )]
    Different { nodes: [String; 2], what: String, found: [String; 2] },
    #[error("{node}: {cause}")]
    NotOurs { node: String, cause: OtherHistory },
    #[error("the nodes' histories cannot be compared: {0}")]
    Unknown(AskError),
}

/// Compares each node with the one that has come furthest, as far as both have come.
pub async fn compare(sources: &[Source]) -> Result<(), HistoryError> {
    let reach = |&(_, source): &(usize, &Source)| (source.latest_round, *source.blocks().end());
    let Some((furthest, _)) = sources.iter().enumerate().max_by_key(reach) else {
        return Ok(());
    };
    for other in (0..sources.len()).filter(|&other| other != furthest) {
        compare_two([&sources[other.min(furthest)], &sources[other.max(furthest)]]).await?;
    }
    Ok(())
}

/// Compares the nodes, which agree, with what this home has served. It would refuse another history
/// anyway, but only after its data had been moved aside.
pub async fn compare_with_home(sources: &[Source], served: Served) -> Result<(), HistoryError> {
    for round in [1, served.latest.round] {
        if let Some(source) = sources.iter().find(|source| source.latest_round >= round) {
            let checked = served.check_round((&beacon(source, round).await?).into());
            checked
                .map_err(|cause| HistoryError::NotOurs { node: source.rpc.to_string(), cause })?;
        }
    }
    Ok(())
}

async fn compare_two([a, b]: [&Source; 2]) -> Result<(), HistoryError> {
    let different = |what, found| {
        Err(HistoryError::Different { nodes: [a, b].map(|one| one.rpc.to_string()), what, found })
    };
    // Each set names the one before, so the last round that both have covers all before it.
    // The first round tells a relaunch from a later fork.
    let last = a.latest_round.min(b.latest_round);
    for round in [1, last].into_iter().filter(|_| last > 0) {
        let (ours, theirs) = try_join(beacon(a, round), beacon(b, round)).await?;
        if ours != theirs {
            let found = [ours, theirs].map(|one| format!("{} of {}", one.randomness, one.time));
            return different(format!("round {round}"), found);
        }
    }
    // The chains may have forked after the last finished round.
    let height = *a.blocks().end().min(b.blocks().end());
    if height > 0
        && [a, b].iter().all(|one| one.blocks().contains(&height))
        // A node may have pruned the block since it said that it had it.
        && let Ok((ours, theirs)) = try_join(a.rpc.signed_header(height), b.rpc.signed_header(height)).await
        && ours.header != theirs.header
    {
        let found = [ours, theirs].map(|one| one.header.hash().to_string());
        return different(format!("block {height}"), found);
    }
    Ok(())
}

async fn beacon(Source { rpc, .. }: &Source, round: Round) -> Result<Beacon, HistoryError> {
    let beacon = rpc.query(&format!("/beacon/{round}")).await;
    beacon.map_err(AskError::of(rpc)).map_err(HistoryError::Unknown)
}
