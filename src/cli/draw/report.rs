//! Showing a plan and its winners, in the terminal and as CSV.

use std::{borrow::Cow, fs, path::PathBuf};

use anyhow::{Context, Result, ensure};

use super::{export, raffle::read_tickets, tickets::Saved};
use crate::{
    cli::spelling,
    draw::{Award, Plan, Pool, Receipt, Winner},
    node::files,
};

/// The first line of every result of a rehearsal.
const REHEARSAL: &str = "REHEARSAL: this is a trial run, not a fair draw.";

/// The flags that say how to deliver the winners.
#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// Also write the winners to this new CSV file, with no cell that a spreadsheet would run or rewrite
    #[arg(long, value_name = "FILE")]
    pub csv: Option<PathBuf>,

    /// Name a private draw's winners, from the file that `draw plan --private` wrote
    #[arg(long, value_name = "TICKETS.csv")]
    pub tickets: Option<PathBuf>,
}

impl Args {
    /// The tickets of a private plan, if they were given.
    pub fn tickets(&self, plan: &Plan) -> Result<Option<Saved>> {
        let Some(path) = &self.tickets else { return Ok(None) };
        ensure!(plan.raffle().private, "--tickets is for a private draw, and this one is not");
        read_tickets(path).map(Some)
    }

    /// Writes the CSV, if one was asked for. It never replaces a file: that could be the list.
    pub fn export(&self, plan: &Plan, winners: &[Winner]) -> Result<()> {
        let Some(path) = &self.csv else { return Ok(()) };
        let csv = export::to_csv(plan, winners)?;
        let is_there = fs::metadata(path).is_ok_and(|file| file.len() == csv.len() as u64)
            && fs::read(path).is_ok_and(|bytes| bytes == csv.as_bytes());
        if is_there {
            return Ok(());
        }
        let create = if self.tickets.is_some() { files::create_secret } else { files::create };
        create(path, &csv).context("the draw stands, but its CSV was not written")
    }
}

/// The winners, by name if there are tickets.
pub fn winners(receipt: &Receipt, tickets: Option<Saved>) -> Result<Cow<'_, [Winner]>> {
    let Some(tickets) = tickets else { return Ok(receipt.winners().into()) };
    let named = tickets.unseal(receipt.winners());
    Ok(named.context("the draw stands, but --tickets does not name its winners")?.into())
}

/// The line that goes before a plan's results, if it is a rehearsal.
pub fn mark(plan: &Plan) -> Option<&'static str> {
    plan.is_rehearsal().then_some(REHEARSAL)
}

/// When the hash of a plan that is no rehearsal is due.
pub fn deadline(plan: &Plan) -> Option<String> {
    let due = match plan.when().publish_by() {
        Some(time) => format!("before {time}"),
        None => format!("five minutes before {}", plan.when()),
    };
    (!plan.is_rehearsal())
        .then(|| format!("The draw is fair only if the plan hash was public {due}."))
}

/// What a plan says, in words.
pub fn terms(plan: &Plan) -> String {
    let repeats = match plan.pool() {
        Pool::Entries(entries) if !plan.raffle().private => {
            spelling::repeats(entries.len(), |at| &entries[at]).len()
        }
        _ => 0,
    };
    terms_with(plan, repeats)
}

/// The same, for a caller who knows how many of its entries repeat an earlier one.
pub fn terms_with(plan: &Plan, repeats: usize) -> String {
    let (raffle, places) = (plan.raffle(), plan.winner_count());
    let title = raffle.title.as_ref().map_or(String::new(), |title| format!(" \"{title}\""));
    let kind = if plan.is_rehearsal() { "rehearsal plan" } else { "plan" };
    let mut terms =
        format!("The {kind}{title} draws {places} of {}, by {}.", plan.pool(), plan.when());
    if !raffle.prizes.is_empty() {
        let prizes = raffle.prizes.iter().map(|prize| format!("{} × {}", prize.count, prize.name));
        terms += &format!(" The prizes: {}.", prizes.collect::<Vec<_>>().join("; "));
    }
    match raffle.reserves {
        0 => {}
        1 => terms += " The last place is a reserve.",
        reserves => terms += &format!(" The last {reserves} places are reserves."),
    }
    if let Some(weights) = &raffle.weights {
        let (total, most) = (weights.iter().sum::<u64>(), weights.iter().max().unwrap_or(&0));
        terms += &format!(" Chances go by weight: {total} in all, and at most {most} an entry.");
    }
    if let Some(pin) = plan.committee_hash() {
        terms += &format!(" It pins committee {pin}.");
    }
    if raffle.private {
        terms += " It is private: nobody can check that its entries are real or all different.";
    } else if repeats > 0 {
        terms += &format!(
            " Only {} entries differ by more than letter case or invisible marks: some entrants \
             hold several tickets, and can win more than once.",
            plan.pool().size() - repeats as u64
        );
    }
    terms
}

/// A line for each winner, with its place and what it gets.
pub fn places(plan: &Plan, winners: &[Winner]) -> impl Iterator<Item = String> {
    let width = winners.len().to_string().len();
    (1..).zip(winners).zip(plan.awards()).map(move |((place, winner), award)| match award {
        Award::Winner => format!("{place:>width$}. {winner}"),
        _ => format!("{place:>width$}. {award}: {winner}"),
    })
}
