//! `randsolomon watch`

use std::pin::pin;

use anyhow::Result;
use futures_util::{StreamExt, TryStreamExt};

use super::{
    block_on, output, signals,
    source::{Source, parse_round},
};

/// Print every round as it comes, once each and in order
#[derive(clap::Args)]
#[command(after_help = "Example:\n  randsolomon watch --from 1 --chain-hash HASH --json")]
pub struct Args {
    /// The first round to print [default: the latest]
    #[arg(long, value_name = "ROUND", value_parser = parse_round)]
    from: Option<u64>,

    /// Stop after this many rounds
    #[arg(long, value_name = "N")]
    count: Option<usize>,

    #[command(flatten)]
    source: Source,

    /// Run without a chain hash, and trust whatever the node says
    #[arg(long)]
    unverified: bool,

    /// Print each beacon as a line of JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<()> {
    let beacons = args
        .source
        .client(args.unverified)?
        .watch(args.from)
        .take(args.count.unwrap_or(usize::MAX));
    let print = async {
        args.source.say_if_early().await;
        let (mut beacons, mut is_first) = (pin!(beacons), true);
        while let Some(beacon) = beacons.try_next().await? {
            if std::mem::take(&mut is_first) {
                args.source.say_if_verified();
            }
            output::beacon_in_turn(beacon, args.json).await?;
        }
        Ok(())
    };
    block_on(async {
        tokio::select! {
            () = signals::stop_requested()? => Ok(()),
            result = print => result,
        }
    })
}
