//! `randsolomon status`

use std::time::Duration;

use anyhow::{Result, bail};
use jiff::{SignedDuration, Timestamp};

use super::{block_on, committee::NodeArg, output};
use crate::{
    engine::rpc::printable,
    operator::health::{Condition, Health, health},
};

/// Say whether the beacon is healthy, and who is holding it up
///
/// It exits with 1 unless the node has a recent round.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  randsolomon status --node http://127.0.0.1:26657")]
pub struct Args {
    #[command(flatten)]
    node: NodeArg,

    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(Args { node, json }: Args) -> Result<()> {
    let health = block_on(async { health(&node.rpc).await.map_err(|e| node.blame(e)) })?;
    let printed = if json { output::json_line(&health) } else { print(&health) };
    // The exit code is the verdict, even if nobody reads the rest.
    if !health.healthy {
        bail!("the beacon is not healthy on {}", node.rpc);
    }
    printed
}

fn print(health: &Health) -> Result<()> {
    let Health { status, n, f, k, peers, .. } = health;
    output::line(match health.condition {
        Condition::Healthy => "The beacon is healthy.",
        Condition::CatchingUp => "This node is catching up.",
        Condition::Stalled => "The beacon is stalled: blocks come, and no round finishes.",
        Condition::Halted => "The chain has halted, or this node is cut off from it.",
    })?;
    let row = |title: &str, text: String| output::line(format_args!("  {title:<14}{text}"));

    row("chain", format!("{} ({})", printable(&status.chain_id), status.chain_hash))?;
    let period = status.period_ms.map(|ms| format!(", one every {:?}", Duration::from_millis(ms)));
    let round = status.latest_time.map_or("none yet".to_owned(), |time| {
        format!("{}, {}{}", status.latest_round, ago(time), period.unwrap_or_default())
    });
    row("round", round)?;
    row("block", format!("{}, {}; peers: {peers}", status.height, ago(status.time)))?;
    let waiting = status.waiting_committee.map(|next| format!("; committee {next} is waiting"));
    let waiting = waiting.unwrap_or_default();
    row("committee", format!("{}: N = {n}, f = {f}, k = {k}{waiting}", status.committee))?;

    let blamed = [
        ("not voting", &health.not_voting),
        ("not revealing", &health.not_revealing),
        ("absent", &health.absent),
        ("nullified", &health.nullified),
    ];
    for (title, names) in blamed.iter().filter(|(_, names)| !names.is_empty()) {
        row(title, names.join(", "))?;
    }
    advice(health).map_or(Ok(()), output::line)
}

fn advice(health: &Health) -> Option<&'static str> {
    let faulty = health.absent.iter().filter(|name| !health.nullified.contains(name));
    let faulty = faulty.count() + health.nullified.len();
    Some(match health.condition {
        Condition::Healthy if faulty > 0 && faulty >= health.f => {
            "One more failure may stop the beacon."
        }
        Condition::Healthy => return None,
        _ if health.peers == 0 && health.n > 1 => {
            "This node has no peers: check `p2p.persistent_peers` and the firewall."
        }
        Condition::CatchingUp => return None,
        _ if !health.not_voting.is_empty() || !health.not_revealing.is_empty() => {
            "Those members should run `randsolomon doctor`."
        }
        _ => "Too few members take part. Each should run `randsolomon doctor`.",
    })
}

fn ago(time: Timestamp) -> String {
    match Timestamp::now().duration_since(time).as_secs() {
        ahead @ ..0 => format!("{:#} ahead of this clock", SignedDuration::from_secs(-ahead)),
        seconds => format!("{:#} ago", SignedDuration::from_secs(seconds)),
    }
}
