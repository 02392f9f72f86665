//! `randsolomon draw find`

use std::{collections::BTreeMap, path::PathBuf};

use anyhow::{Context, Result, bail, ensure};
use clap::ArgGroup;

use super::{
    MAX_FILE_BYTES,
    check::{Kind, Published},
    export, report,
    tickets::Code,
};
use crate::{
    cli::{
        lists,
        output::{self, notice},
    },
    draw::{Award, Plan, Pool, Winner, entry},
    node::files,
};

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

    /// The entry, in any letter case. In a private draw, exactly as the organiser gave it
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
    let found = match (plan.raffle().private, &args.code, wanted) {
        (true, Some(code), wanted) => vec![by_code(entries, code.parse()?, wanted)?],
        (true, None, _) => bail!("the draw is private: give --code, which the organiser has"),
        (false, None, Some(wanted)) => by_name(entries, &wanted)?,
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
    Ok(())
}

fn by_name(entries: &[String], wanted: &str) -> Result<Vec<usize>> {
    let likeness = lists::likeness(wanted);
    let is_alike = |&index: &usize| lists::likeness(&entries[index]) == likeness;
    let found: Vec<_> = (0..entries.len()).filter(is_alike).collect();
    ensure!(!found.is_empty(), "{wanted:?} is not among its entries");
    Ok(found)
}

fn by_code(entries: &[String], code: Code, wanted: Option<String>) -> Result<usize> {
    let locator = code.locator();
    let index = entries.iter().position(|sealed| sealed.starts_with(&locator));
    let index = index.context("no entry has this code")?;
    let Some(wanted) = wanted else {
        notice("Give --entry too, to check that this ticket is yours and nobody else's.");
        return Ok(index);
    };
    let place = |entry: String| entries.binary_search(&code.seal(&entry)).ok();
    export::readings(&wanted).find_map(place).with_context(|| {
        format!("an entry has this code, but it is not {wanted:?}: check the spelling and the case")
    })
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
