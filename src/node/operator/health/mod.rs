//! Whether the beacon is healthy and who is holding it up, as one node sees it.

mod condition;

use std::time::Duration;

use futures_util::future::try_join;
use jiff::Timestamp;
use serde::Serialize;

pub use condition::Condition;
use condition::Verdict;

use super::{
    ask::{AskError, ask},
    consensus::{self, Votes},
};
use crate::{
    base::{Beacon, Params, Round},
    client::{
        api::{Finish, HistoryView, MemberView, Status},
        cometbft::rpc::{Rpc, RpcError},
    },
    node::attendance::{self, Attendance, Part},
};

/// A member is absent once it has missed this many turns in a row.
const MISSED_TURNS: usize = 5;

#[derive(Debug, Serialize)]
pub struct Health {
    pub healthy: bool,
    pub condition: Condition,
    /// The node that was asked.
    pub node: String,
    #[serde(flatten)]
    pub status: Status,
    /// The age of the latest round.
    pub age_ms: u64,
    pub n: usize,
    pub f: usize,
    pub k: usize,
    /// How many nodes this one is connected to. A provider may not say.
    pub peers: Option<u64>,
    /// The first round that this node has served and then lost, until it has them back.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lost_from: Option<Round>,
    /// When the beacon is stalled or halted: who has not revealed for the oldest open round.
    pub not_revealing: Vec<String>,
    /// When it is halted: whose vote this node lacks.
    pub not_voting: Vec<String>,
    /// Who has missed every one of its last few turns to deal, or to reveal.
    pub absent: Vec<String>,
    /// Who was shown to cheat in the last few rounds.
    pub nullified: Vec<String>,
}

/// Asks the node that is furthest ahead. If one answer leaves a doubt, it watches for up to `limit`.
pub async fn health(nodes: &[Rpc], limit: Duration) -> Result<Health, AskError> {
    ask(nodes, async |rpc| of_node(rpc, limit).await).await
}

async fn of_node(rpc: &Rpc, limit: Duration) -> Result<Health, RpcError> {
    let peers = match rpc.freshest(|| consensus::peers(rpc), |peers| peers.count).await {
        Err(cause) if cause.is_passing() => return Err(cause),
        peers => peers.ok().map(|peers| peers.count),
    };
    let Verdict { condition, status, members } = condition::judge(rpc, peers, limit).await?;
    let params @ Params { n, f, k } = Params::new(members.len());
    let names = |is: &dyn Fn(usize, &MemberView) -> bool| {
        let named = members.iter().enumerate().filter(|(seat, member)| is(*seat, member));
        named.map(|(_, member)| member.name.clone()).collect()
    };

    let rounds = recent_rounds(rpc, &status, params).await?;
    let parts = |seat: usize| rounds.iter().map(move |round| round[seat]);
    let is_stuck = matches!(condition, Condition::Stalled | Condition::Halted);
    let oldest = status.open_rounds.first().filter(|open| is_stuck && open.revealed.len() < k);
    // Where no block comes, nobody's REVEAL can be recorded, and nobody is to blame for that.
    let oldest = oldest.filter(|_| status.idle_blocks > 0);
    let votes = match condition {
        Condition::Halted => Votes::latest(rpc).await?,
        _ => None,
    };
    let history: Option<HistoryView> = match condition {
        Condition::Healthy => None,
        _ => rpc.query("/history").await.ok(),
    };
    Ok(Health {
        lost_from: history.and_then(|history| history.lost_from),
        healthy: condition == Condition::Healthy,
        not_revealing: names(&|seat, _| oldest.is_some_and(|open| open.missing.contains(&seat))),
        not_voting: names(&|_, member| {
            votes.as_ref().is_some_and(|votes| !votes.include(member.consensus_key))
        }),
        absent: names(&|seat, _| {
            is_absent(parts(seat).map(|part| part.dealing))
                || is_absent(parts(seat).map(|part| part.reveal))
        }),
        nullified: names(&|seat, _| parts(seat).any(|part| part.nullified)),
        age_ms: status.age(Timestamp::now()).as_millis().try_into().unwrap_or(u64::MAX),
        condition,
        node: rpc.to_string(),
        status,
        n,
        f,
        k,
        peers,
    })
}

/// The attendance in the committee's last rounds, newest first: enough to hold everyone's turns.
async fn recent_rounds(
    rpc: &Rpc,
    status: &Status,
    params: Params,
) -> Result<Vec<Vec<Attendance>>, RpcError> {
    let mut rounds = Vec::new();
    for round in (1..=status.latest_round).rev().take(2 * MISSED_TURNS + params.f) {
        let paths = [format!("/beacon/{round}"), format!("/finish/{round}")];
        let (beacon, finish): (Beacon, Finish) =
            try_join(rpc.query(&paths[0]), rpc.query(&paths[1])).await?;
        if beacon.committee != status.committee {
            break;
        }
        rounds.push(attendance::of_round(&beacon, &finish, params));
    }
    Ok(rounds)
}

fn is_absent(newest_first: impl Iterator<Item = Part>) -> bool {
    let since_used = newest_first.take_while(|&part| part != Part::Used);
    since_used.filter(|&part| part == Part::Missed).count() >= MISSED_TURNS
}

#[cfg(test)]
mod tests {
    use super::{Part::*, *};

    #[test]
    fn absence_is_an_unbroken_run_of_missed_turns() {
        assert!(is_absent([Missed, Missed, NotDue, Missed, Missed, Missed, Used].into_iter()));
        assert!(!is_absent([Missed, Missed, NotDue, Missed, Missed, Used, Missed].into_iter()));
        assert!(!is_absent([NotDue; 20].into_iter()));
    }
}
