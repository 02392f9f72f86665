//! Finding out from running nodes how a new one can join.
//!
//! The state is verified. The chain hash does not cover CometBFT's consensus parameters, so the nodes
//! are trusted for those.

mod history;
mod source;

use std::{cmp::Reverse, ops::RangeInclusive, time::Duration};

use futures_util::future::join_all;
use history::HistoryError;
use jiff::Timestamp;
use source::Source;
use tracing::warn;

use crate::{
    client::{NodeFailure, cometbft::rpc::Rpc, node::Fault},
    node::{
        files::FileError,
        home::{
            self, Home,
            setup::{Route, Way},
        },
    },
    proof::Verifier,
};

#[derive(Debug, thiserror::Error)]
pub enum JoinError {
    #[error(transparent)]
    File(#[from] FileError),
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
    #[error(transparent)]
    History(#[from] HistoryError),
}

fn list(failures: &[NodeFailure]) -> String {
    failures.iter().map(ToString::to_string).collect::<Vec<_>>().join("; ")
}

/// Finds the way to the tip of the chain: from a snapshot if there is one, and else, or for an
/// `archive`, from the first block. The nodes must hold the history that `home` has served, unless
/// theirs is to replace it.
pub async fn find_route(
    home: &Home,
    nodes: &[Rpc],
    verifier: Verifier,
    archive: bool,
    replace_history: bool,
) -> Result<Route, JoinError> {
    let chain_hash = verifier.chain_hash();
    let served = if replace_history { None } else { home::history::read(home, chain_hash)? };
    let (mut sources, mut failures) = (Vec::new(), Vec::new());
    let greeted = join_all(nodes.iter().map(|rpc| Source::greet(rpc, chain_hash))).await;
    for (rpc, source) in nodes.iter().zip(greeted) {
        match source {
            Ok(source) => sources.push(source),
            Err(fault) => failures.push(failure(rpc, &fault)),
        }
    }
    let Some(earliest) = unbroken_from(sources.iter().map(Source::blocks).collect()) else {
        return Err(JoinError::NoSource(failures));
    };
    failures.iter().for_each(|failure| warn!("left out {failure}"));

    let (genesis, genesis_text) = sources[0].genesis.clone();
    if let Some(other) = sources.iter().find(|source| !source.genesis.0.has_parameters_of(&genesis))
    {
        return Err(JoinError::Disagreement(sources[0].rpc.to_string(), other.rpc.to_string()));
    }
    history::compare(&sources).await?;
    if let Some(served) = served {
        history::compare_with_home(&sources, served).await?;
    }
    let mut new_history = None;
    if replace_history && let Some(source) = sources.iter().max_by_key(|one| one.latest_round) {
        let unproved = |fault| JoinError::NoSource(vec![failure(&source.rpc, &fault)]);
        new_history = Some(source.history(verifier).await.map_err(unproved)?);
    }

    let has_all_blocks = earliest <= genesis.chain.initial_height;
    let way = match archive {
        true if has_all_blocks => Way::Blocks,
        true => return Err(JoinError::NoArchive(earliest)),
        false => match from_snapshot(&sources, earliest, verifier).await {
            Ok(way) => way,
            Err(_) if has_all_blocks => Way::Blocks,
            Err(causes) => return Err(JoinError::NoSnapshot { earliest, causes }),
        },
    };
    let peers = sources.iter().filter_map(Source::peer).collect();
    Ok(Route { genesis, genesis_text, peers, way, new_history })
}

/// The lowest height from which these nodes together hold every block up to the tip. Blocks that
/// are followed by a gap do not count.
fn unbroken_from(mut held: Vec<RangeInclusive<u64>>) -> Option<u64> {
    held.sort_by_key(|blocks| Reverse(*blocks.end()));
    let extend = |earliest: u64, blocks: &RangeInclusive<u64>| {
        let adjoins = *blocks.end() > 0 && *blocks.end() >= earliest.saturating_sub(1);
        if adjoins { earliest.min(*blocks.start()) } else { earliest }
    };
    Some(held.iter().fold(*held.first()?.start(), extend))
}

/// Trusts the header at the newest snapshot. From a later one CometBFT would have to walk back,
/// with a request for each block, and it gives up on that after 30 seconds.
async fn from_snapshot(
    sources: &[Source],
    earliest: u64,
    verifier: Verifier,
) -> Result<Way, Vec<NodeFailure>> {
    let (mut anchors, mut failures) = (Vec::new(), Vec::new());
    for source in sources {
        match source.anchor(earliest, verifier).await {
            Ok(anchor) => anchors.push((anchor, source)),
            Err(fault) => {
                if matches!(fault, Fault::Wrong(_) | Fault::NotPinned(_)) {
                    warn!("{}: {fault}", source.rpc);
                }
                failures.push(failure(&source.rpc, &fault));
            }
        }
    }
    // CometBFT's light client asks the first server, and checks it against the others.
    anchors.sort_by_key(|&((height, ..), _)| Reverse(height));
    let Some(&((height, hash, time), _)) = anchors.first() else {
        return Err(failures);
    };
    let mut servers = Vec::new();
    for (_, Source { rpc, least_height, .. }) in
        anchors.iter().filter(|(_, from)| from.blocks().contains(&height))
    {
        match rpc.for_engine() {
            // CometBFT's light client does not ask again, and stops CometBFT.
            Ok(_) if *least_height < height => {
                let cause = "some node at that address lacks the snapshot's block, which state sync \
                             cannot get past: give one node's own address";
                failures.push(failure(rpc, &Fault::Unsuited(cause.to_owned())));
            }
            Ok(server) => servers.push(server),
            Err(cause) => failures.push(failure(rpc, &Fault::Unsuited(cause.to_string()))),
        }
    }
    if servers.is_empty() {
        return Err(failures);
    }
    let age = Duration::try_from(Timestamp::now().duration_since(time)).unwrap_or_default();
    Ok(Way::Snapshot { height, hash, age, servers })
}

fn failure(rpc: &Rpc, fault: &Fault) -> NodeFailure {
    NodeFailure::new(rpc, fault)
}

#[cfg(test)]
mod tests {
    use super::unbroken_from;

    #[test]
    fn the_blocks_of_a_node_that_is_behind_count_only_if_they_reach_anothers() {
        assert_eq!(unbroken_from(vec![1..=49, 50..=90]), Some(1));
        assert_eq!(unbroken_from(vec![1..=48, 50..=90]), Some(50));
        assert_eq!(unbroken_from(vec![1..=20, 50..=90, 15..=60]), Some(1));
        assert_eq!(unbroken_from(vec![0..=0, 50..=90]), Some(50));
        assert_eq!(unbroken_from(vec![0..=0]), Some(0));
        assert_eq!(unbroken_from(Vec::new()), None);
    }
}
