//! The progress and the summary of an audit, of either kind of beacon.

use std::{fmt::Display, ops::RangeInclusive};

use anyhow::{Result, bail};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::cli::output::notice;

/// A range of more rounds than this gets a progress bar, if standard error is a terminal.
const LONG_RANGE: u64 = 20;

pub struct Tally {
    progress: ProgressBar,
    count: u64,
    mismatches: u64,
    cheats: usize,
}

impl Tally {
    pub fn new(rounds: &RangeInclusive<u64>) -> Result<Self> {
        let count = rounds.end() - rounds.start() + 1;
        let bar = if count > LONG_RANGE { ProgressBar::new(count) } else { ProgressBar::hidden() };
        let progress = bar
            .with_style(ProgressStyle::with_template("{wide_bar} {pos}/{len} rounds, {eta} left")?)
            .with_finish(ProgressFinish::AndClear);
        Ok(Self { progress, count, mismatches: 0, cheats: 0 })
    }

    /// Counts a round that matches its blocks, and prints it clear of the bar.
    pub fn matched(&mut self, cheats: usize, print: impl FnOnce() -> Result<()>) -> Result<()> {
        self.cheats += cheats;
        self.progress.suspend(print)?;
        self.progress.inc(1);
        Ok(())
    }

    pub fn mismatched(&mut self, cause: impl Display) {
        self.mismatches += 1;
        self.progress.suspend(|| notice(format_args!("MISMATCH: {cause}")));
        self.progress.inc(1);
    }

    /// Gives the summary, which is an error if any round did not match.
    pub fn finish(self) -> Result<()> {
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
