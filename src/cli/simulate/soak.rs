//! `randsolomon simulate --hostile`

use std::ops::RangeInclusive;

use anyhow::{Context, Result, ensure};

use super::{Args, progress::Progress};
use crate::{
    cli::output::{self, notice},
    testnet::sim::{self, Event, Plan, Report, Start},
};

pub fn run(args: &Args, start: &Start) -> Result<()> {
    let seeds = match args.fresh {
        Some(count) => Some(fresh(count)?),
        None => args.seeds.clone(),
    };
    match &seeds {
        Some(seeds) => notice(format_args!("Seeds {}..{}", seeds.start(), seeds.end())),
        None if start.is_hosted => notice(format_args!("Seed {}", args.seed)),
        None => output::notices(Plan::of(args.seed, start).to_string().lines()),
    }
    let seeds = seeds.unwrap_or(args.seed..=args.seed);
    let total = (seeds.end() - seeds.start()).saturating_add(1);
    let seats = start.seats.as_ref().map(|seats| format!(" --seats {seats}")).unwrap_or_default();
    let rules =
        if start.is_hosted { "--hosted".into() } else { format!("--cipher {}", start.cipher) };
    let replay = format!("{} simulate --hostile {rules}{seats}", output::program());
    let report = Progress::of(total, "seeds", |progress| {
        sim::soak(seeds, start, |seed, event| match event {
            Event::Began => progress.begin(seed),
            Event::Passed => progress.end(seed),
            Event::Failed(violation) => {
                progress.notices([
                    format!("FAILED seed {seed}: {violation}"),
                    format!("  replay: {replay} --seed {seed}"),
                ]);
                progress.end(seed);
            }
        })
    })?;

    let Report { seeds, failures, counts, most_work_percent } = &report;
    if args.json {
        output::json_line(&report)?;
    } else {
        counts.0.iter().try_for_each(|(what, n)| output::line(format_args!("{n:>9}  {what}")))?;
        output::line(format_args!(
            "{most_work_percent:>8}%  of its bound on work, at most, for a seed that passed"
        ))?;
        output::line(format_args!("{} of {seeds} seeds passed", seeds - failures.len() as u64))?;
    }
    let failed = Vec::from_iter(failures.keys());
    ensure!(failed.is_empty(), "{} of {seeds} seeds failed: {failed:?}", failed.len());
    Ok(())
}

/// So many seeds from a random place among 2⁵², all of which any reader of JSON keeps exact.
fn fresh(count: u32) -> Result<RangeInclusive<u64>> {
    let first = getrandom::u64().context("cannot draw a seed")? >> 12;
    Ok(first..=first + u64::from(count) - 1)
}
