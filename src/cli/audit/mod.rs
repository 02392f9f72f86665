//! `randsolomon audit`

mod hosted;

use std::{fmt::Display, num::NonZeroU64, ops::RangeInclusive, pin::pin};

use anyhow::{Context, Result, bail};
use futures_util::StreamExt;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::{
    output::{self, notice},
    source::{Source, parse_round},
};
use crate::client::{Audit, ClientError};

/// Recompute values from the blocks, and name every validator whose contribution was false
///
/// The node must be a CometBFT RPC address that still has the blocks.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  randsolomon audit 1..100 --node http://127.0.0.1:26657 --chain-hash HASH\n  \
    randsolomon audit --hosted --request 7 --node http://127.0.0.1:26657"
)]
pub struct Args {
    /// One round, or a range with both ends included
    #[arg(value_name = "ROUND|FROM..TO", value_parser = parse_range, required_unless_present = "request")]
    rounds: Option<RangeInclusive<u64>>,

    #[command(flatten)]
    source: Source,

    /// Run without a chain hash, and trust whatever the node says
    #[arg(long)]
    unverified: bool,

    /// Audit a beacon that is hosted in another chain. This needs no chain hash, and trusts the node for the blocks and committees
    #[arg(long)]
    hosted: bool,

    /// With --hosted, recompute the value of the request with this id, in place of rounds
    #[arg(long, value_name = "ID", requires = "hosted", conflicts_with = "rounds")]
    request: Option<NonZeroU64>,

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
    if let Some(id) = args.request {
        return hosted::request(id.get(), &args.source, args.json);
    }
    let rounds = args.rounds.context("give a round")?;
    if args.hosted {
        return hosted::rounds(rounds, &args.source, args.json);
    }

    let client = args.source.client(args.unverified)?;
    let mut tally = Tally::new(&rounds)?;
    args.source.ask(async {
        let mut audits = pin!(client.auditor().audit_all(rounds).await?);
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

/// A range of more rounds than this gets a progress bar, if standard error is a terminal.
const LONG_RANGE: u64 = 20;

/// The progress and the summary of an audit.
struct Tally {
    progress: ProgressBar,
    count: u64,
    mismatches: u64,
    cheats: usize,
}

impl Tally {
    fn new(rounds: &RangeInclusive<u64>) -> Result<Self> {
        let count = rounds.end() - rounds.start() + 1;
        let bar = if count > LONG_RANGE { ProgressBar::new(count) } else { ProgressBar::hidden() };
        let progress = bar
            .with_style(ProgressStyle::with_template("{wide_bar} {pos}/{len} rounds, {eta} left")?)
            .with_finish(ProgressFinish::AndClear);
        Ok(Self { progress, count, mismatches: 0, cheats: 0 })
    }

    /// Counts a round that matches its blocks, and prints it clear of the bar.
    fn matched(&mut self, cheats: usize, print: impl FnOnce() -> Result<()>) -> Result<()> {
        self.cheats += cheats;
        self.progress.suspend(print)?;
        self.progress.inc(1);
        Ok(())
    }

    fn mismatched(&mut self, cause: impl Display) {
        self.mismatches += 1;
        self.progress.suspend(|| notice(format_args!("MISMATCH: {cause}")));
        self.progress.inc(1);
    }

    /// Gives the summary, which is an error if any round did not match.
    fn finish(self) -> Result<()> {
        let Self { progress, count, mismatches, cheats } = self;
        drop(progress);
        if mismatches > 0 {
            bail!("{mismatches} of {count} rounds do not match the blocks");
        }
        notice(format_args!(
            "Rounds that match the blocks: {count} of {count}. Contributions nullified: {cheats}."
        ));
        Ok(())
    }
}
