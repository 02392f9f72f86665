//! Watching the next few blocks for the members of a new committee.
//!
//! Only what happens from now on counts, since a member may have stopped a moment ago. No address
//! is dialled but those that the operator gave.

use std::time::Duration;

use futures_util::future::{join_all, try_join};
use tokio::time::{Instant, sleep};
use tracing::debug;

use super::{
    node::{held_keys, pause},
    readiness::{Asked, Peer, Readiness, Sightings},
};
use crate::{
    base::Beacon,
    client::{
        api::{Finish, Status},
        cometbft::rpc::{Rpc, RpcError},
    },
    node::operator::{
        approval_file::Approvals,
        ask::{self, AskError},
        change_file::Proposal,
        consensus::{self, Named},
    },
};

/// However fast blocks come, a slow member gets this long to show.
const LEAST_WATCH: Duration = Duration::from_secs(5);
/// A node that has just synced is often a few seconds behind.
const STRAGGLERS_WATCH: Duration = Duration::from_secs(30);
/// What a dead proposer costs, with CometBFT's default timeouts.
const LOST_TURN: Duration = Duration::from_secs(5);
/// The most blocks, and rounds, that are read at one look.
const MOST_AT_ONCE: usize = 8;

/// Why a watch ended with too few members seen.
#[derive(Debug, thiserror::Error)]
pub enum Blindness {
    #[error("no new block has come for {0:?}, so nobody can be seen running")]
    NoBlocks(Duration),
    #[error("{0} is still catching up, so it cannot show who is running")]
    CatchingUp(String),
    #[error(transparent)]
    Ask(#[from] AskError),
}

pub struct Watch<'a> {
    nodes: &'a [Rpc],
    proposal: &'a Proposal,
    approvals: &'a Approvals,
    start: Status,
    seen: Sightings,
}

impl<'a> Watch<'a> {
    pub fn new(
        nodes: &'a [Rpc],
        proposal: &'a Proposal,
        approvals: &'a Approvals,
        start: Status,
    ) -> Self {
        Self { nodes, proposal, approvals, start, seen: Sightings::default() }
    }

    pub fn readiness(&self) -> Readiness {
        Readiness::new(self.proposal, self.approvals, &self.seen)
    }

    /// Watches through `rpc` until enough members are seen, or each has had two turns to show.
    pub async fn run(&mut self, mut rpc: Rpc) -> Result<(), Blindness> {
        if consensus::identity(&rpc).await.map_err(AskError::of(&rpc))?.catching_up {
            return Err(Blindness::CatchingUp(rpc.to_string()));
        }
        // A round takes up to three blocks, and f+1 rounds in a row give everyone a turn.
        let f = self.proposal.old.params().f as u32;
        let blocks = u64::from(3 + 2 * (f + 1));
        let period = Duration::from_millis(self.start.period_ms.unwrap_or(0).max(1000));
        // f proposers in a row may be dead, and CometBFT waits longer for each.
        let patience =
            period.saturating_mul(10).saturating_add((LOST_TURN + LOST_TURN / 10 * f) * f);
        let (began, mut moved, mut last) = (Instant::now(), Instant::now(), self.start.clone());
        loop {
            sleep(pause(&self.start)).await;
            let looked = self.look(&rpc, &last).await.map_err(AskError::of(&rpc));
            match looked {
                Ok(Some(status)) => (moved, last) = (Instant::now(), status),
                Ok(None) if moved.elapsed() > patience => {
                    return Err(Blindness::NoBlocks(patience));
                }
                Err(error) if moved.elapsed() > patience => return Err(error.into()),
                // This node may have fallen behind the others, or gone.
                _ if moved.elapsed() > patience / 2 => rpc = ask::freshest(self.nodes).await?,
                _ => {}
            }
            let least =
                if self.readiness().has_stragglers() { STRAGGLERS_WATCH } else { LEAST_WATCH };
            let is_over = last.height - self.start.height >= blocks && began.elapsed() > least;
            self.seen.is_stalled = is_over && last.latest_round <= self.start.latest_round;
            if is_over || self.readiness().is_enough() {
                return Ok(());
            }
        }
    }

    /// The first height for which nobody can have voted before the watch began.
    fn fresh_height(&self) -> u64 {
        self.start.height.saturating_add(2)
    }

    /// Takes in what has happened since `last`, if any block has come.
    async fn look(&mut self, rpc: &Rpc, last: &Status) -> Result<Option<Status>, RpcError> {
        let status = rpc.status().await?;
        if status.height <= last.height {
            return Ok(None);
        }
        // The latest commit has only the first votes to arrive, so the one before is read again.
        let heights = last.height.max(self.fresh_height())..=status.height;
        for height in heights.rev().take(MOST_AT_ONCE) {
            self.seen.voters.extend(consensus::voters(rpc, height).await?);
        }
        let rounds = last.latest_round.saturating_add(1)..=status.latest_round;
        for round in rounds.rev().take(MOST_AT_ONCE) {
            let paths = [format!("/beacon/{round}"), format!("/finish/{round}")];
            let (beacon, finish): (Beacon, Finish) =
                try_join(rpc.query(&paths[0]), rpc.query(&paths[1])).await?;
            if beacon.committee == self.proposal.old.number() {
                self.seen.dealers.extend(beacon.dealers);
                self.seen.revealers.extend(finish.revealers);
            }
        }
        if self.proposal.joining().next().is_some() {
            self.ask_around().await;
        }
        Ok(Some(status))
    }

    /// Asks each node about itself and its peers. A node that does not say shows nothing, and a
    /// provider may well keep its peers to itself.
    async fn ask_around(&mut self) {
        let both = async |rpc| (self.introduce(rpc).await, self.peers(rpc).await);
        for (asked, peers) in join_all(self.nodes.iter().map(both)).await {
            self.seen.asked.extend(asked.inspect_err(|cause| debug!(%cause, "no introduction")));
            let peers = peers.inspect_err(|cause| debug!(%cause, "no peers"));
            self.seen.peers.extend(peers.into_iter().flatten());
        }
    }

    async fn introduce(&self, rpc: &Rpc) -> Result<(String, Asked), RpcError> {
        let (identity, status) = try_join(consensus::identity(rpc), rpc.status()).await?;
        let keeps_up = !identity.catching_up
            && status.chain_hash == self.start.chain_hash
            && status.height > self.start.height;
        Ok((
            identity.id,
            Asked { address: identity.address, keeps_up, keys: held_keys(rpc).await? },
        ))
    }

    async fn peers(&self, rpc: &Rpc) -> Result<Vec<(String, Peer)>, RpcError> {
        let (peers, heights) =
            try_join(consensus::peers(rpc), consensus::peer_heights(rpc)).await?;
        let keeps_up = |id: &String| heights.get(id).is_some_and(|&at| at > self.fresh_height());
        let peer = |Named { id, moniker }| (id.clone(), Peer { moniker, keeps_up: keeps_up(&id) });
        Ok(peers.named().map(peer).collect())
    }
}
