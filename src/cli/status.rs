//! `randsolomon status`

use std::time::Duration;

use anyhow::{Result, bail};
use jiff::{SignedDuration, Timestamp};

use super::{block_on, committee::NodeArgs, output};
use crate::node::operator::health::{Condition, Health, health};

/// How long a node is watched, however slow its chain says that it is.
const LONGEST_WATCH: Duration = Duration::from_secs(120);

/// Say whether the beacon is healthy, and who is holding it up
///
/// The exit code is 0 only if the node has a recent round. If it has none, this command watches it for
/// a few seconds, to tell a halted chain from a node that is cut off or behind, or from a wrong clock.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  randsolomon status --node http://127.0.0.1:26657")]
pub struct Args {
    #[command(flatten)]
    nodes: NodeArgs,

    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(Args { nodes, json }: Args) -> Result<()> {
    let health = block_on(async { Ok(health(&nodes.all(), LONGEST_WATCH).await?) })?;
    let printed = if json { output::json_line(&health) } else { print(&health) };
    // The exit code is the verdict, even if nobody reads the rest.
    if !health.healthy {
        bail!("the beacon is not healthy on {}", health.node);
    }
    printed
}

fn print(health: &Health) -> Result<()> {
    let Health { status, n, f, k, peers, .. } = health;
    output::line(match health.condition {
        Condition::Healthy => "The beacon is healthy.",
        Condition::NotStarted => "The chain has not started, as far as this node knows.",
        Condition::CatchingUp => "This node is catching up, and cannot tell how the beacon is.",
        Condition::CutOff => "This node is cut off, and cannot tell how the beacon is.",
        Condition::ClockOff => "Rounds come, but their times are far from this machine's clock.",
        Condition::Stalled => "The beacon is stalled: blocks come, and no round finishes.",
        Condition::Halted => "The chain has halted: no block comes to this node or its peers.",
    })?;
    let row = |title: &str, text: String| output::line(format_args!("  {title:<14}{text}"));

    row("chain", format!("{} ({})", status.chain_id, status.chain_hash))?;
    let period = status.period_ms.map(|ms| format!(", one every {:?}", Duration::from_millis(ms)));
    let round = status.latest_time.map_or("none yet".to_owned(), |time| {
        format!("{}, {}{}", status.latest_round, ago(time), period.unwrap_or_default())
    });
    row("round", round)?;
    let block = match status.height {
        0 => format!("none yet; the genesis time is {}", status.genesis_time),
        height => format!("{height}, {}", ago(status.time)),
    };
    let peers = peers.map_or("unknown".to_owned(), |peers| peers.to_string());
    row("block", format!("{block}; peers: {peers}"))?;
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
        Condition::NotStarted | Condition::Halted if health.lost_from.is_some() => {
            "This node has lost rounds that it served, and helps make no others: see `randsolomon doctor`."
        }
        Condition::ClockOff => "Check this machine's clock, and then the validators'.",
        _ if health.peers == Some(0) && (health.n > 1 || health.condition == Condition::CutOff) => {
            "This node has no peers: check `p2p.persistent_peers`, the firewall, and that the others run."
        }
        Condition::NotStarted => "It starts once over two thirds of the voting power is running.",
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
