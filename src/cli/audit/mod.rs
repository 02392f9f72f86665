//! `randsolomon audit`

mod hosted;
mod tally;

use std::{ops::RangeInclusive, pin::pin};

use anyhow::Result;
use futures_util::StreamExt;

use self::tally::Tally;
use super::{
    output,
    source::{Source, parse_round},
};
use crate::client::{Audit, ClientError};

/// Recompute values from the blocks, and name every dealer who cheated
///
/// The node must be a CometBFT RPC address that still has the blocks.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  randsolomon audit 1..100 --node http://127.0.0.1:26657 --chain-hash HASH"
)]
pub struct Args {
    /// One round, or a range with both ends included
    #[arg(value_name = "ROUND|FROM..TO", value_parser = parse_range)]
    rounds: RangeInclusive<u64>,

    #[command(flatten)]
    source: Source,

    /// Run without a chain hash, and trust whatever the node says
    #[arg(long)]
    unverified: bool,

    /// Audit a beacon inside another chain, taking the node's word for its blocks and committees
    #[arg(long)]
    hosted: bool,

    /// Print each round as a line of JSON, with the whole evidence
    #[arg(long)]
    json: bool,
}

fn parse_range(text: &str) -> Result<RangeInclusive<u64>, String> {
    let (from, to) = text.split_once("..").unwrap_or((text, text));
    let range = parse_round(from)?..=parse_round(to.trim_start_matches('='))?;
    if range.is_empty() { Err("the range ends before it starts".to_owned()) } else { Ok(range) }
}

pub fn run(args: Args) -> Result<()> {
    if args.hosted {
        return hosted::run(args.rounds, &args.source, args.json);
    }

    let client = args.source.client(args.unverified)?;
    let mut tally = Tally::new(&args.rounds)?;
    args.source.ask(async {
        let mut audits = pin!(client.auditor().audit_all(args.rounds.clone()).await?);
        while let Some((round, audit)) = audits.next().await {
            match audit {
                Ok(audit) => tally.matched(audit.cheats.len(), || print(&audit, args.json))?,
                Err(mismatch @ ClientError::Mismatch { .. }) => tally.mismatched(mismatch),
                Err(error) => {
                    return Err(anyhow::Error::from(error).context(format!("round {round}")));
                }
            }
        }
        Ok(())
    })?;
    tally.finish()?;
    args.source.say_if_verified();
    Ok(())
}

fn print(audit: &Audit, json: bool) -> Result<()> {
    if json {
        return output::json_line(audit);
    }
    let Audit { beacon, last_height, cheats, .. } = audit;
    let (round, randomness, height) = (beacon.round, beacon.randomness, beacon.height);
    output::line(format_args!(
        "round {round:<4} {randomness}  matches blocks {height} to {last_height}"
    ))?;
    cheats.iter().try_for_each(|cheat| output::line(format_args!("  {cheat}")))
}
