//! `randsolomon draw plan`

use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use clap::ArgGroup;
use jiff::Timestamp;

use super::{list, raffle, report};
use crate::{
    base::Hash,
    cli::{
        output::{self, notice},
        source::parse_round,
        time::parse_time_ahead,
    },
    draw::{MARGIN, Plan, Pool, When},
};

/// Fix a draw's entries and round, with no network, and show the hash to publish
#[derive(clap::Args)]
#[command(
    group(ArgGroup::new("pool").required(true).args(["list", "range"])),
    group(ArgGroup::new("count").required(true).multiple(true).args(["winners", "shuffle", "prize"])),
    group(ArgGroup::new("when").required(true).args(["after", "round"])),
    after_help = "Examples:\n  \
    randsolomon draw plan entrants.xlsx --column name --winners 3 \\\n    \
    --after '2027-03-01 18:00 Europe/Paris' --chain-hash HASH > plan.json\n  \
    randsolomon draw plan sales.csv --column name --weight-column tickets --title 'Spring raffle' \\\n    \
    --prize Bike:1 --prize Mug:5 --reserves 2 --after +10m --chain-hash HASH\n  \
    randsolomon draw plan speakers.txt --shuffle --round 5000 --chain-hash HASH\n  \
    randsolomon draw plan --range 1..49 --winners 6 --round 5000 --chain-hash HASH"
)]
pub struct Args {
    /// The entries, as plain lines, CSV, TSV, xlsx, JSON or a Markdown table, or - for standard input
    list: Option<PathBuf>,

    /// Draw integers, with both ends included, in place of a list
    #[arg(long, value_name = "MIN..MAX", value_parser = parse_range, allow_hyphen_values = true)]
    range: Option<(i64, i64)>,

    /// Let an integer come up again, as with dice
    #[arg(long, conflicts_with_all = ["list", "shuffle"])]
    repeats: bool,

    /// How many win; not needed with --prize
    #[arg(long, value_name = "W", value_parser = list::parse_count)]
    winners: Option<usize>,

    /// Draw them all, which puts them in a random order
    #[arg(long, conflicts_with = "winners")]
    shuffle: bool,

    /// Use the first round at or after this time, which needs its zone, or after a wait such as +10m
    #[arg(long, value_name = "TIME", value_parser = parse_time_ahead)]
    after: Option<Timestamp>,

    /// Use this round, which must be well ahead of the chain
    #[arg(long, value_parser = parse_round)]
    round: Option<u64>,

    /// The chain that supplies the random value
    #[arg(long, value_name = "HASH", env = "RANDSOLOMON_CHAIN_HASH", hide_env_values = true)]
    chain_hash: Hash,

    /// Take the value only from the committee with this hash, which `committee show` gives, or from a later one
    #[arg(long, value_name = "HASH")]
    committee_hash: Option<Hash>,

    #[command(flatten)]
    raffle: raffle::Args,

    #[command(flatten)]
    reading: list::Args,
}

pub fn run(args: Args) -> Result<()> {
    let Some(when) = args.after.map(When::After).or(args.round.map(When::Round)) else {
        bail!("give --after or --round");
    };
    let (pool, weights) = match (args.list, args.range) {
        (Some(path), _) => {
            let list = args.reading.read(&path)?;
            (Pool::Entries(list.entries), list.weights)
        }
        (None, Some((min, max))) => (Pool::Range { min, max, repeats: args.repeats }, None),
        (None, None) => bail!("give a list or --range"),
    };
    if let Some((winners, prizes)) = args.winners.zip(args.raffle.prize_count()) {
        ensure!(winners == prizes, "--winners is {winners}, and --prize adds up to {prizes}");
    }
    let everyone = pool.size().try_into().unwrap_or(usize::MAX);
    let winners = args.winners.or(args.raffle.prize_count()).unwrap_or(everyone);
    let (pool, raffle, tickets) = args.raffle.make(pool, weights)?;
    let reserves = raffle.reserves;
    let mut plan = match Plan::new(args.chain_hash, when, pool, winners.saturating_add(reserves)) {
        Err(error) if reserves > 0 => bail!("{error}, counting the {reserves} of --reserves"),
        plan => plan?.with_raffle(raffle)?,
    };
    if let Some(committee_hash) = args.committee_hash {
        plan = plan.pin_committee(committee_hash);
    }
    // First, since a private plan is of no use without them.
    tickets.as_ref().map(raffle::NewTickets::save).transpose()?;
    output::text(plan.to_json())?;
    notice(report::terms(&plan));
    notice(format_args!("Plan hash: {}", plan.hash()));
    notice(advice(when, Timestamp::now()));
    Ok(())
}

/// When to publish the plan's hash, or why it is too late to.
fn advice(when: When, now: Timestamp) -> String {
    let minutes = MARGIN.as_mins();
    match (when, when.publish_by()) {
        (When::Round(_), _) | (_, None) => format!(
            "Publish this hash, and no other plan's, while the chain is still well short of \
             {when}. That cannot be checked here, with no network; --after gives a deadline by \
             the clock."
        ),
        (When::After(time), _) if time <= now => format!(
            "warning: {time} is in the past, which leaves no margin. Its round may be known \
             already, so this draw cannot show that it was fair."
        ),
        (When::After(time), Some(deadline)) if deadline < now => format!(
            "warning: {time} is only {} s away, which leaves too little margin. A round can be \
             known before its time: publish the hash at least {minutes} minutes earlier.",
            now.duration_until(time).as_secs()
        ),
        (_, Some(deadline)) => format!(
            "Publish this hash, and no other plan's, by {deadline}: {minutes} minutes before the draw."
        ),
    }
}

fn parse_range(text: &str) -> Result<(i64, i64), &'static str> {
    let parse = || {
        let (min, max) = text.split_once("..=").or(text.split_once(".."))?;
        Some((min.trim().parse().ok()?, max.trim().parse().ok()?))
    };
    parse().filter(|(min, max)| min <= max).ok_or("write the least and the greatest, as in 1..49")
}
