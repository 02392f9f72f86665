//! Telling a chain that has stopped from a fault at the asker's end.
//!
//! An old round may mean a halt, or a node that is cut off or behind, or a wrong clock. So a node
//! whose round does not look recent is watched for a moment, and its peers are counted.

use std::time::Duration;

use jiff::Timestamp;
use serde::Serialize;
use tokio::time::{Instant, sleep};

use crate::{
    base::Params,
    client::{
        api::{CommitteeView, MemberView, Status},
        cometbft::rpc::{Rpc, RpcError},
    },
    node::{
        home::cometbft_keys,
        operator::consensus::{self, Votes},
    },
};

const POLL: Duration = Duration::from_millis(500);
/// How long a block may be late for a proposer that is away.
const LOST_TURN: Duration = Duration::from_secs(5);
/// After this long with no block, missing votes are taken to be absent, and not just late.
const VOTING: Duration = Duration::from_secs(2);
/// A healthy chain has no more blocks in a row that do nothing for a round.
const IDLE_BLOCKS: u64 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Condition {
    Healthy,
    /// Neither this node nor its peers have a block.
    NotStarted,
    /// This node is syncing, or is behind its peers, and cannot tell how the beacon is.
    CatchingUp,
    /// This node has no peers, and cannot tell either.
    CutOff,
    /// Rounds come, and their times are far from the asker's clock.
    ClockOff,
    /// Blocks come, and no round finishes.
    Stalled,
    /// No blocks come, to this node or to its peers.
    Halted,
}

/// A condition, with the status that showed it.
pub struct Verdict {
    pub condition: Condition,
    pub status: Status,
    /// The members of the current committee.
    pub members: Vec<MemberView>,
}

pub async fn judge(rpc: &Rpc, peers: Option<u64>, limit: Duration) -> Result<Verdict, RpcError> {
    let node = consensus::identity(rpc).await?;
    let first = rpc.status().await?;
    let (mut condition, status) = match at_a_glance(&first, Timestamp::now()) {
        _ if first.height == 0 => (Condition::NotStarted, first),
        _ if node.catching_up => (Condition::CatchingUp, first),
        Some(condition) => (condition, first),
        None => watch(rpc, first, limit).await?,
    };
    let members = members(rpc, &status).await?;

    let is_own = |member: &MemberView| cometbft_keys::address(member.consensus_key) == node.address;
    let needs_no_peer = consensus::is_quorum(members.iter().map(|one| (one.power, is_own(one))));
    match condition {
        Condition::Healthy | Condition::CatchingUp => {}
        Condition::Halted if peers == Some(0) && !needs_no_peer => condition = Condition::CutOff,
        _ if peers != Some(0) && is_behind_peers(rpc).await => condition = Condition::CatchingUp,
        _ => {}
    }
    Ok(Verdict { condition, status, members })
}

/// The condition, if one status leaves no doubt of it. `wall` is the asker's own clock.
fn at_a_glance(status: &Status, wall: Timestamp) -> Option<Condition> {
    let now = status.chain_time(wall)?;
    let block_age = now.duration_since(status.time).as_secs_f64();
    let clock_error = wall.duration_since(now).as_secs_f64().abs().max(-block_age);
    if clock_error > 10.0 * period(status).as_secs_f64() {
        None
    } else if !status.is_stale(wall) {
        Some(Condition::Healthy)
    } else {
        let blocks_come = block_age < status.age(wall).as_secs_f64() / 2.0;
        (blocks_come && status.idle_blocks > IDLE_BLOCKS).then_some(Condition::Stalled)
    }
}

fn period(status: &Status) -> Duration {
    Duration::from_millis(status.period_ms.unwrap_or(0).max(1000))
}

/// Finds the condition by watching whether blocks and rounds come.
async fn watch(rpc: &Rpc, first: Status, limit: Duration) -> Result<(Condition, Status), RpcError> {
    let (began, limit) = (Instant::now(), limit.min(4 * period(&first) + LOST_TURN));
    let members = members(rpc, &first).await?;
    loop {
        sleep(POLL.min(limit)).await;
        let (status, is_over) = (rpc.status().await?, began.elapsed() >= limit);
        let blocks = status.height.saturating_sub(first.height);
        let rounds = status.latest_round.saturating_sub(first.latest_round);
        let condition = match at_a_glance(&status, Timestamp::now()) {
            Some(condition) if blocks > 0 => condition,
            // Rounds come, and the node has yet to see them being decided.
            _ if rounds > 0 && status.chain_time(Timestamp::now()).is_none() => match is_over {
                true => Condition::CatchingUp,
                false => continue,
            },
            // After a halt, the rounds that were open and the first block still have old times.
            _ if rounds > 3 || rounds > 0 && is_over => Condition::ClockOff,
            _ if blocks > 0 && (is_over || status.idle_blocks > IDLE_BLOCKS) => Condition::Stalled,
            _ if is_over => Condition::Halted,
            _ if blocks == 0 && began.elapsed() > VOTING && lacks_votes(rpc, &members).await? => {
                Condition::Halted
            }
            _ => continue,
        };
        return Ok((condition, status));
    }
}

async fn lacks_votes(rpc: &Rpc, members: &[MemberView]) -> Result<bool, RpcError> {
    let is_quorum = |votes: Votes| {
        consensus::is_quorum(
            members.iter().map(|one| (one.power, votes.include(one.consensus_key))),
        )
    };
    Ok(Votes::latest(rpc).await?.is_some_and(|votes| !is_quorum(votes)))
}

/// Whether some peer is deciding a block well beyond this node's next. A provider may not say.
async fn is_behind_peers(rpc: &Rpc) -> bool {
    let heights = consensus::peer_heights(rpc).await.unwrap_or_default();
    // Asked second, so that a chain that moves on meanwhile makes no node look behind.
    let next = rpc.status().await.map(|status| status.height.saturating_add(1));
    next.is_ok_and(|next| heights.into_values().any(|height| height > next.saturating_add(1)))
}

async fn members(rpc: &Rpc, status: &Status) -> Result<Vec<MemberView>, RpcError> {
    let CommitteeView { members, .. } =
        rpc.query(&format!("/committee/{}", status.committee)).await?;
    match members.len() {
        1..=Params::MAX_MEMBERS => Ok(members),
        size => Err(RpcError::Malformed(format!("a committee of {size}"))),
    }
}
