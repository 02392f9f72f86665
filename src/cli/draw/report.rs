//! What `draw run` and `verify` share: holding a plan to what was published, and showing winners.

use std::{collections::HashSet, fs, path::PathBuf};

use anyhow::{Context, Result, ensure};

use crate::{
    cli::source::Trust,
    draw::{DrawError, Plan, Pool, Receipt, Winner, export},
    files,
    proof::Verifier,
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
    /// The verifier of the plan's chain, given that the plan agrees with every hash that was named.
    pub fn verifier_for(&self, plan: &Plan, trust: &Trust) -> Result<Verifier> {
        if let Some(expected) = self.plan_hash {
            ensure!(plan.hash() == expected, DrawError::OtherPlan { found: plan.hash(), expected });
        }
        let verifier = trust.verifier().unwrap_or(Verifier::new(plan.chain_hash()));
        let (found, expected) = (plan.chain_hash(), verifier.chain_hash());
        ensure!(
            found == expected,
            "the plan is for another chain: its chain hash is {found}, not {expected}"
        );
        Ok(verifier)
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
