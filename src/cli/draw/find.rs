//! `randsolomon draw find`

use std::{collections::BTreeMap, path::PathBuf};

use anyhow::{Context, Result, bail, ensure};
use clap::ArgGroup;

use super::{
    MAX_FILE_BYTES,
    check::{Kind, Published},
    report,
    tickets::Code,
};
use crate::{
    cli::{
        output::{self, notice},
        spelling::{self, Plain},
    },
    draw::{Award, Plan, Pool, Winner, entry},
    node::files,
};

/// How many near misses are offered.
const SUGGESTIONS: usize = 8;

/// Look for your own entry in a plan, or in a receipt to see what it won
///
/// A receipt is checked as `verify` checks it, so it needs --plan-hash and --chain-hash.
#[derive(clap::Args)]
#[command(
    group(ArgGroup::new("who").required(true).multiple(true).args(["entry", "code"])),
    after_help = "Examples:\n  randsolomon draw find receipt.json --entry 'Ada Quill' --plan-hash HASH --chain-hash HASH\n  \
    randsolomon draw find plan.json --entry 'Ada Quill' --code CODE"
)]
pub struct Args {
    /// The plan or the receipt, or - for standard input
    file: PathBuf,

    /// The entry, in any letter case
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    entry: Option<String>,

    /// The code that the organiser of a private draw gave you
    #[arg(long)]
    code: Option<String>,

    #[command(flatten)]
    published: Published,
}

pub fn run(args: Args) -> Result<()> {
    let text = files::read_text(&args.file, MAX_FILE_BYTES)?;
    let find = || match Kind::of(&text)? {
        Kind::Plan => {
            let plan = Plan::from_json(&text)?;
            args.published.expected().verifier_for(&plan)?;
            find(&args, &plan, None)?;
            notice(match args.published.plan_hash {
                Some(_) => "The plan has the hash that you gave.".to_owned(),
                None => format!("Compare its hash with the published one: {}", plan.hash()),
            });
            output::notices(report::deadline(&plan));
            Ok(())
        }
        Kind::Receipt => {
            let receipt = args.published.receipt(&text, None)?;
            find(&args, receipt.plan(), Some(receipt.winners()))?;
            notice(args.published.verdict(&receipt));
            Ok(())
        }
        Kind::Proof => bail!("this is a proof, and only a plan or a receipt has entries"),
    };
    find().with_context(|| args.file.display().to_string())
}

fn find(args: &Args, plan: &Plan, winners: Option<&[Winner]>) -> Result<()> {
    let Pool::Entries(entries) = plan.pool() else {
        bail!("it draws integers, and has no entries")
    };
    let wanted = args.entry.as_deref().map(entry::normalise);
    let (found, is_confirmed) = match (plan.raffle().private, &args.code, wanted.as_deref()) {
        (true, Some(code), wanted) => by_code(entries, code.parse()?, wanted)?,
        (true, None, _) => bail!("the draw is private: give --code, which the organiser has"),
        (false, None, Some(wanted)) => (by_name(entries, wanted)?, true),
        (false, ..) => bail!("the draw is not private, and has no codes: give --entry alone"),
    };

    let weights = plan.raffle().weights.as_deref();
    let total = weights.map_or(entries.len() as u64, |weights| weights.iter().sum());
    let mut held = BTreeMap::<&str, u64>::new();
    for index in found {
        *held.entry(&entries[index]).or_default() += weights.map_or(1, |weights| weights[index]);
    }
    output::lines(report::mark(plan))?;
    for (entry, chances) in held {
        let outcome = winners.map(|winners| format!(" {}", outcome(entry, winners, plan)));
        let outcome = outcome.unwrap_or_default();
        output::line(format_args!(
            "{entry} is entered, with {chances} of {total} chances.{outcome}"
        ))?;
    }
    notice(report::terms(plan));
    ensure!(
        is_confirmed,
        "the ticket above has this code, but it could not be confirmed as made for {:?}: give the \
         entry just as the organiser listed it, and ask them if that fails too",
        wanted.unwrap_or_default()
    );
    Ok(())
}

/// A name that is only near is suggested, and never taken as found.
fn by_name(entries: &[String], wanted: &str) -> Result<Vec<usize>> {
    let (likeness, mut other) = (spelling::likeness(wanted), String::new());
    let is_alike = |&index: &usize| {
        spelling::write_likeness(&entries[index], &mut other);
        other == likeness
    };
    let found: Vec<_> = (0..entries.len()).filter(is_alike).collect();
    if !found.is_empty() {
        return Ok(found);
    }
    let plain = Plain::of(wanted);
    let mut near: Vec<_> =
        entries.iter().filter_map(|it| Some((plain.distance(&Plain::of(it))?, it))).collect();
    near.sort_unstable();
    near.dedup();
    let offers = near.iter().take(SUGGESTIONS).map(|(_, entry)| format!("{entry:?}"));
    let offers = offers.reduce(|a, b| a + " or " + &b).map(|it| format!(". Did you mean {it}?"));
    bail!("{wanted:?} is not among its entries{}", offers.unwrap_or_default())
}

/// The tickets with this code, and whether nothing speaks against their being the entrant's.
fn by_code(entries: &[String], code: Code, wanted: Option<&str>) -> Result<(Vec<usize>, bool)> {
    let locator = code.locator();
    let start = entries.partition_point(|sealed| *sealed < locator);
    let tickets = (start..entries.len()).take_while(|&at| entries[at].starts_with(&locator));
    ensure!(tickets.clone().next().is_some(), "no entry has this code");
    let Some(wanted) = wanted else {
        notice("Give --entry too, to check that this ticket is yours and nobody else's.");
        return Ok((vec![start], true));
    };
    // Only a dishonest plan has several, so the search need not be fast for many.
    let unseal = |at: usize| Some((at, code.unseal(&entries[at], wanted)?));
    let exact = entries.binary_search(&code.seal(wanted)).ok().map(|at| (at, wanted.to_owned()));
    let own = exact.or_else(|| tickets.take(SUGGESTIONS).find_map(unseal));
    output::notices(own.iter().map(|(_, entry)| format!("This ticket was made for {entry:?}.")));
    Ok(own.map_or((vec![start], false), |(at, _)| (vec![at], true)))
}

fn outcome(entry: &str, winners: &[Winner], plan: &Plan) -> String {
    let places = (1..).zip(winners).zip(plan.awards());
    let won = places.filter(|((_, winner), _)| matches!(winner, Winner::Entry(it) if it == entry));
    let told: Vec<_> = won
        .map(|((place, _), award)| match award {
            Award::Winner => format!("It wins place {place}."),
            Award::Prize(prize) => format!("It wins place {place}: {prize}."),
            Award::Reserve(number) => format!("It is reserve {number}."),
        })
        .collect();
    if told.is_empty() { "It was not drawn.".to_owned() } else { told.join(" ") }
}
