//! `randsolomon get`

use anyhow::Result;
use jiff::Timestamp;

use super::{
    output::{self, notice},
    source::{Source, parse_round},
    time::parse_time_ahead,
};

/// Print one round's value
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  randsolomon get --chain-hash HASH\n  \
    randsolomon get 42 --node http://127.0.0.1:26659 --chain-hash HASH\n  \
    randsolomon get --after 2027-03-01T18:00:00Z --chain-hash HASH --json")]
pub struct Args {
    /// The round [default: the latest, which must not decide anything: whoever picks the moment picks the value]
    #[arg(value_parser = parse_round)]
    round: Option<u64>,

    /// Wait for the first round at or after this time, and check that it is the first
    #[arg(long, value_name = "TIME", value_parser = parse_time_ahead, conflicts_with = "round")]
    after: Option<Timestamp>,

    /// Wait for the round if it has not finished yet
    #[arg(long, requires = "round")]
    wait: bool,

    #[command(flatten)]
    source: Source,

    /// Run without a chain hash, and trust whatever the node says
    #[arg(long)]
    unverified: bool,

    /// Print the whole beacon as a line of JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<()> {
    let client = args.source.client(args.unverified)?;
    if let Some(time) = args.after.filter(|&time| time > Timestamp::now()) {
        notice(format_args!("Waiting for the first round at or after {time}."));
    }
    let beacon = args.source.ask(async {
        Ok(match (args.round, args.after) {
            (Some(round), _) if args.wait => client.wait(round).await,
            (Some(round), _) => client.get(round).await,
            (None, Some(time)) => client.after(time).await,
            (None, None) => client.latest().await,
        }?)
    })?;
    output::beacon(&beacon, args.json)?;
    args.source.say_if_verified();
    Ok(())
}
