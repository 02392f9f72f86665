//! What `draw run` and `verify` share: the flags for what was published, and showing winners.

use std::{collections::HashSet, fs, path::PathBuf};

use anyhow::{Context, Result};

use crate::{
    cli::source::Trust,
    draw::{Expected, Plan, Pool, Receipt, Winner, export},
    files,
    protocol::Hash,
};

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// Check that the draw's plan is the one that was published with this hash
    #[arg(long, value_name = "HASH")]
    pub plan_hash: Option<Hash>,

    /// Also write the draw's winners to this new file, as CSV that stays text in a spreadsheet
    #[arg(long, value_name = "FILE")]
    pub csv: Option<PathBuf>,
}

impl Args {
    /// What the flags say that a document must match.
    pub fn expected(&self, trust: &Trust) -> Expected {
        Expected::default().plan_hash(self.plan_hash).chain(trust.verifier())
    }

    /// Writes the CSV, if one was asked for. It never replaces a file: that could be the list.
    pub fn export(&self, receipt: &Receipt) -> Result<()> {
        let Some(path) = &self.csv else { return Ok(()) };
        let csv = export::to_csv(receipt.winners())?;
        let is_there = fs::metadata(path).is_ok_and(|file| file.len() == csv.len() as u64)
            && fs::read(path).is_ok_and(|bytes| bytes == csv.as_bytes());
        if is_there {
            return Ok(());
        }
        files::create(path, &csv).context("the draw stands, but its CSV was not written")
    }
}

/// What a plan says, in words.
pub fn terms(plan: &Plan) -> String {
    let mut terms =
        format!("The plan draws {} of {}, by {}.", plan.winner_count(), plan.pool(), plan.when());
    if let Some(pin) = plan.committee_hash() {
        terms += &format!(" It pins committee {pin}.");
    }
    if let Pool::Entries(entries) = plan.pool() {
        let distinct =
            entries.iter().map(|entry| crate::draw::likeness(entry)).collect::<HashSet<_>>().len();
        if distinct < entries.len() {
            terms += &format!(
                " Only {distinct} differ by more than case or unseen marks: some hold more than one ticket."
            );
        }
    }
    terms
}

/// A line for each winner, with its place.
pub fn places(winners: &[Winner]) -> impl Iterator<Item = String> {
    let width = winners.len().to_string().len();
    (1..).zip(winners).map(move |(place, winner)| format!("{place:>width$}. {winner}"))
}
