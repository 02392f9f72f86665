//! Whether the beacon is healthy and who is holding it up, as one node sees it.

use futures_util::future::try_join;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::json;
use tendermint_proto::serializers::from_str;

use crate::{
    api::{CommitteeView, Finish, MemberView, Status},
    engine::rpc::{self, Rpc, RpcError},
    home::engine_keys,
    node::attendance::{self, Attendance, Part},
    protocol::{Beacon, Params},
};

/// A member is absent once it has missed this many turns in a row.
const MISSED_TURNS: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Condition {
    Healthy,
    /// This node is syncing, and cannot tell how the beacon is.
    CatchingUp,
    /// Blocks come, and no round finishes.
    Stalled,
    /// No blocks come.
    Halted,
}

#[derive(Debug, Serialize)]
pub struct Health {
    pub healthy: bool,
    pub condition: Condition,
    #[serde(flatten)]
    pub status: Status,
    /// The age of the latest round.
    pub age_ms: u64,
    pub n: usize,
    pub f: usize,
    pub k: usize,
    /// How many nodes this one is connected to.
    pub peers: u64,
    /// When the beacon is stalled or halted: who has not revealed for the oldest open round.
    pub not_revealing: Vec<String>,
    /// When it is halted: whose vote this node lacks.
    pub not_voting: Vec<String>,
    /// Who has missed every one of its last few turns to deal, or to reveal.
    pub absent: Vec<String>,
    /// Who was shown to cheat in the last few rounds.
    pub nullified: Vec<String>,
}

pub async fn health(rpc: &Rpc) -> Result<Health, RpcError> {
    #[derive(Deserialize)]
    struct NetInfo {
        #[serde(with = "from_str")]
        n_peers: u64,
    }
    let catching_up = rpc.engine_status().await?.sync_info.catching_up;
    let NetInfo { n_peers: peers } = rpc.call("net_info", json!({})).await?;
    let status: Status = rpc.query("/status").await?;
    let now = Timestamp::now();
    let condition = condition(&status, catching_up, now);

    let CommitteeView { members, .. } =
        rpc.query(&format!("/committee/{}", status.committee)).await?;
    if !(1..=Params::MAX_MEMBERS).contains(&members.len()) {
        return Err(RpcError::Malformed(format!("a committee of {}", members.len())));
    }
    let params @ Params { n, f, k } = Params::new(members.len());
    let names = |is: &dyn Fn(usize, &MemberView) -> bool| {
        let named = members.iter().enumerate().filter(|(seat, member)| is(*seat, member));
        named.map(|(_, member)| rpc::printable(&member.name)).collect()
    };

    let rounds = recent_rounds(rpc, &status, params).await?;
    let parts = |seat: usize| rounds.iter().map(move |round| round[seat]);
    let is_stuck = matches!(condition, Condition::Stalled | Condition::Halted);
    let oldest = status.open_rounds.first().filter(|open| is_stuck && open.revealed.len() < k);
    // Where no block comes, nobody's REVEAL can be recorded, and nobody is to blame for that.
    let oldest = oldest.filter(|_| status.idle_blocks > 0);
    let votes = match condition {
        Condition::Halted => latest_votes(rpc).await?,
        _ => None,
    };
    Ok(Health {
        healthy: condition == Condition::Healthy,
        not_revealing: names(&|seat, _| oldest.is_some_and(|open| open.missing.contains(&seat))),
        not_voting: names(&|_, member| votes.as_ref().is_some_and(|v| !has_voted(member, v))),
        absent: names(&|seat, _| {
            is_absent(parts(seat).map(|part| part.dealing))
                || is_absent(parts(seat).map(|part| part.reveal))
        }),
        nullified: names(&|seat, _| parts(seat).any(|part| part.nullified)),
        age_ms: status.age(now).as_millis().try_into().unwrap_or(u64::MAX),
        condition,
        status,
        n,
        f,
        k,
        peers,
    })
}

fn condition(status: &Status, catching_up: bool, now: Timestamp) -> Condition {
    let block_age = now.duration_since(status.time).as_secs_f64();
    if catching_up {
        Condition::CatchingUp
    } else if !status.is_stale(now) {
        Condition::Healthy
    } else if status.height > 0 && block_age < status.age(now).as_secs_f64() / 2.0 {
        Condition::Stalled
    } else {
        Condition::Halted
    }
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

/// The votes of the last step of consensus that has any, as the engine prints them.
async fn latest_votes(rpc: &Rpc) -> Result<Option<Vec<String>>, RpcError> {
    #[derive(Deserialize)]
    struct Reply {
        round_state: RoundState,
    }
    #[derive(Deserialize)]
    struct RoundState {
        height_vote_set: Vec<Round>,
    }
    #[derive(Deserialize)]
    struct Round {
        prevotes: Vec<String>,
        precommits: Vec<String>,
    }
    let Reply { round_state } = rpc.call("consensus_state", json!({})).await?;
    let rounds = round_state.height_vote_set.into_iter();
    let mut steps = rounds.flat_map(|round| [round.prevotes, round.precommits]);
    Ok(steps.rfind(|votes| votes.iter().any(|vote| vote.starts_with("Vote{"))))
}

/// A vote is printed as `Vote{INDEX:ADDRESS …}`, with the first six bytes of the address.
fn has_voted(member: &MemberView, votes: &[String]) -> bool {
    let mark = format!(":{} ", &engine_keys::address(member.consensus_key)[..12]);
    votes.iter().any(|vote| vote.contains(&mark))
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
