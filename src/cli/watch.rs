//! `randsolomon watch`

use std::pin::pin;

use anyhow::Result;
use futures_util::TryStreamExt;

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
    let pages = args.source.client(args.unverified)?.watch_pages(args.from);
    let print = async {
        args.source.say_if_early().await;
        let (mut pages, mut is_first) = (pin!(pages), true);
        let mut left = args.count.unwrap_or(usize::MAX);
        while left > 0
            && let Some(mut page) = pages.try_next().await?
        {
            if std::mem::take(&mut is_first) {
                args.source.say_if_verified();
            }
            page.truncate(left);
            left -= page.len();
            output::beacons_in_turn(page, args.json).await?;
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
