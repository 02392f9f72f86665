//! `randsolomon draw plan`

use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use clap::ArgGroup;

use super::{raffle, report, schedule};
use crate::{
    base::Hash,
    cli::{
        lists,
        output::{self, notice},
    },
    draw::{Plan, Pool},
};

/// Print a plan, which fixes a draw's entries and round, and show the hash to publish
#[derive(clap::Args)]
#[command(
    group(ArgGroup::new("pool").required(true).args(["list", "range"])),
    group(ArgGroup::new("count").required(true).multiple(true).args(["winners", "shuffle", "prize"])),
    after_help = "Examples:\n  \
    randsolomon draw plan entrants.xlsx --column name --winners 3 \\\n    \
    --after '2027-03-01 18:00 Europe/Paris' --chain-hash HASH > plan.json\n  \
    randsolomon draw plan sales.csv --column name --weight-column tickets --title 'Spring raffle' \\\n    \
    --prize Bike:1 --prize Mug:5 --reserves 2 --after +10m --chain-hash HASH\n  \
    randsolomon draw plan speakers.txt --shuffle --round 5000 --chain-hash HASH\n  \
    randsolomon draw plan --range 1..49 --winners 6 --after +1s --rehearsal --chain-hash HASH"
)]
pub struct Args {
    /// The entries, as plain lines, CSV, TSV, xlsx, JSON or a Markdown table, or - for standard input
    list: Option<PathBuf>,

    /// Draw integers from this range, with both ends included, instead of from a list
    #[arg(long, value_name = "MIN..MAX", value_parser = parse_range, allow_hyphen_values = true)]
    range: Option<(i64, i64)>,

    /// Let an integer come up again, as with dice
    #[arg(long, conflicts_with_all = ["list", "shuffle"])]
    repeats: bool,

    /// How many win; not needed with --prize
    #[arg(long, value_name = "W", value_parser = lists::parse_count)]
    winners: Option<usize>,

    /// Draw every entry, which puts them in a random order
    #[arg(long, conflicts_with = "winners")]
    shuffle: bool,

    #[command(flatten)]
    schedule: schedule::Args,

    /// The hash of the chain that will supply the random value
    #[arg(long, value_name = "HASH", env = "RANDSOLOMON_CHAIN_HASH", hide_env_values = true)]
    chain_hash: Hash,

    /// Accept the value only from the committee with this hash, or from a later one. `committee show` prints it
    #[arg(long, value_name = "HASH")]
    committee_hash: Option<Hash>,

    #[command(flatten)]
    raffle: raffle::Args,

    #[command(flatten)]
    reading: lists::Options,
}

pub fn run(args: Args) -> Result<()> {
    let (pool, weights, repeats) = match (args.list, args.range) {
        (Some(path), _) => {
            let list = lists::read_file(&path, args.reading)?;
            output::notices(list.notices);
            (Pool::Entries(list.entries), list.weights, list.repeats)
        }
        (None, Some((min, max))) => (Pool::Range { min, max, repeats: args.repeats }, None, 0),
        (None, None) => bail!("give a list or --range"),
    };
    if let Some((winners, prizes)) = args.winners.zip(args.raffle.prize_count()) {
        ensure!(winners == prizes, "--winners is {winners}, and --prize adds up to {prizes}");
    }
    let everyone = pool.size().try_into().unwrap_or(usize::MAX);
    let winners = args.winners.or(args.raffle.prize_count()).unwrap_or(everyone);
    let (pool, raffle, tickets) = args.raffle.make(pool, weights)?;
    let reserves = raffle.reserves;
    // After the list is read, since a pipe can keep it waiting for any length of time.
    let (when, advice) = args.schedule.decide(args.chain_hash)?;
    let (pin, places) = (args.committee_hash, winners.saturating_add(reserves));
    let (raffle, rehearsal) = (raffle.normalised(), args.schedule.rehearsal);
    // The entries are normal already, and this way they are hashed only once.
    let plan = match Plan::exactly(args.chain_hash, pin, when, pool, places, raffle, rehearsal) {
        Err(error) if reserves > 0 && places > everyone => {
            bail!("{error}, counting the {reserves} of --reserves")
        }
        plan => plan?,
    };
    // The tickets are saved first, because a private plan is useless without them.
    tickets.as_ref().map(raffle::NewTickets::save).transpose()?;
    output::text(plan.to_json())?;
    notice(report::terms_with(&plan, repeats));
    notice(format_args!("Plan hash: {}", plan.hash()));
    notice(advice);
    Ok(())
}

fn parse_range(text: &str) -> Result<(i64, i64), &'static str> {
    let parse = || {
        let (min, max) = text.split_once("..=").or(text.split_once(".."))?;
        Some((min.trim().parse().ok()?, max.trim().parse().ok()?))
    };
    parse().filter(|(min, max)| min <= max).ok_or("write the smallest and the largest, as in 1..49")
}
