//! Choosing a plan's round, and refusing one whose value could be known before the plan is public.

use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use clap::ArgGroup;
use futures_util::future::try_join_all;
use jiff::{SignedDuration, Timestamp};

use crate::{
    base::Hash,
    cli::{
        block_on,
        source::{DEFAULT_NODE, parse_round},
        time::{Ahead, parse_ahead},
    },
    client::Client,
    draw::{When, when::MARGIN},
};

const OR_REHEARSE: &str = "or give --rehearsal for a trial run that is marked as one";

/// The chain's pace is measured over its latest rounds: at most this many, and at least this few.
const MOST_ROUNDS: u64 = 12;
const FEWEST_ROUNDS: u64 = 4;

/// How long the nodes have to supply those rounds.
const TIMEOUT: Duration = Duration::from_secs(30);

#[derive(clap::Args)]
#[group(skip)]
#[command(group(ArgGroup::new("when").required(true).args(["after", "round"])))]
pub struct Args {
    /// Use the first round at or after this time, which must be at least five minutes ahead. Give a time with its zone, or a wait such as +10m
    #[arg(long, value_name = "TIME", value_parser = parse_ahead)]
    after: Option<Ahead>,

    /// Use this round. A node is asked to check that it is at least five minutes of blocks away
    #[arg(long, value_parser = parse_round)]
    round: Option<u64>,

    /// The node that --round asks: its HTTP address or its CometBFT RPC address. Repeat it for failover
    #[arg(long = "node", value_name = "URL", env = "RANDSOLOMON_NODE", hide_env_values = true, default_value = DEFAULT_NODE)]
    nodes: Vec<String>,

    /// Allow any time or round, and mark the plan as a rehearsal. Every verifier shows the mark
    #[arg(long)]
    pub rehearsal: bool,
}

impl Args {
    /// The plan's round, and a sentence that tells the organiser when to publish its hash.
    pub fn decide(&self, chain_hash: Hash) -> Result<(When, String)> {
        let now = Timestamp::now();
        let when = match (self.after, self.round) {
            (Some(after), _) => When::After(after.counted_from(now).map_err(anyhow::Error::msg)?),
            (None, Some(round)) => When::Round(round),
            (None, None) => bail!("give --after or --round"),
        };
        if self.rehearsal {
            return Ok((when, "For a real draw, make a new plan without --rehearsal.".to_owned()));
        }
        let (lead, about) = match when {
            When::After(time) => (now.duration_until(time), ""),
            When::Round(round) => (self.time_until(round, chain_hash)?, "about "),
        };
        ensure!(
            lead >= MARGIN,
            "{when} {}, so its value could be known before the plan's hash is published: choose \
             one at least five minutes ahead, {OR_REHEARSE}",
            match lead.as_secs() {
                _ if lead <= SignedDuration::ZERO => "is in the past".to_owned(),
                seconds => format!("is only {about}{seconds} s away"),
            }
        );
        let due = When::After(now.checked_add(lead).unwrap_or(Timestamp::MAX)).publish_by();
        let advice = format!(
            "Publish this hash, and no other plan's, before {about}{}: five minutes before the draw.",
            due.unwrap_or(now)
        );
        Ok((when, advice))
    }

    /// An estimate from verified rounds, or zero if `round` has finished.
    fn time_until(&self, round: u64, chain_hash: Hash) -> Result<SignedDuration> {
        let measure = async {
            let client = Client::new(&self.nodes, chain_hash)?;
            let latest = client.latest().await?.round;
            if round <= latest {
                return Ok(SignedDuration::ZERO);
            }
            let last = latest.max(FEWEST_ROUNDS);
            let recent = (last.saturating_sub(MOST_ROUNDS) + 1..=last).map(|it| client.wait(it));
            let times: Vec<_> = try_join_all(recent).await?.iter().map(|it| it.time).collect();
            Ok(estimate(&times, round.saturating_sub(last), Timestamp::now()))
        };
        let answer = block_on(async {
            tokio::time::timeout(TIMEOUT, measure).await.context("the chain gives no rounds")?
        });
        answer.with_context(|| {
            format!(
                "cannot check that round {round} is five minutes away (give a working --node, use \
                 --after, {OR_REHEARSE})"
            )
        })
    }
}

/// How long from `now` until the round that comes `rounds` after the last of `times`.
///
/// The pace is the median gap, so that an outage does not make the chain look slow. The age of the
/// last round is subtracted, because a node that is behind or lying can pass off an old round as
/// the latest.
fn estimate(times: &[Timestamp], rounds: u64, now: Timestamp) -> SignedDuration {
    let mut gaps: Vec<_> = times.windows(2).map(|two| two[0].duration_until(two[1])).collect();
    gaps.sort_unstable();
    let pace = gaps[(gaps.len() - 1) / 2];
    let age = times[times.len() - 1].duration_until(now).max(SignedDuration::ZERO);
    pace.saturating_mul(rounds.try_into().unwrap_or(i32::MAX)).saturating_sub(age)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn seconds_until(times: [i64; 4], rounds: u64, now: i64) -> i64 {
        let at = |second| Timestamp::from_second(second).unwrap();
        estimate(&times.map(at), rounds, at(now)).as_secs()
    }

    #[test]
    fn no_outage_stale_node_or_slow_clock_makes_a_round_look_further_away() {
        assert_eq!(seconds_until([0, 2, 4, 6], 150, 6), 300);
        assert_eq!(seconds_until([0, 2, 3600, 3602], 150, 3602), 300);
        assert_eq!(seconds_until([0, 2, 4, 6], 150, 206), 100);
        assert_eq!(seconds_until([0, 2, 4, 6], 150, -86_400), 300);
        assert!(seconds_until([0, 2, 4, 6], u64::MAX, 6) > 300);
    }
}
