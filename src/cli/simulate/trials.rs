//! The long runs: `simulate --hostile` and `simulate --bias`.

use std::{
    fs::File,
    io::Write,
    ops::RangeInclusive,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail, ensure};
use serde_json::json;

use super::{Args, progress::Progress};
use crate::{
    base::Beacon,
    cli::output::{self, notice},
    protocol::Cipher,
    testnet::sim::{self, Combine, Event, Plan, Report, Start, bias},
};

pub fn hostile(args: &Args, start: &Start) -> Result<()> {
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
    let seats = Vec::from_iter(start.seats.iter().flatten().map(usize::to_string)).join(",");
    let seats = if seats.is_empty() { seats } else { format!(" --seats {seats}") };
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

/// `count` seeds from a random start below 2⁵², so that any JSON reader keeps them exact.
fn fresh(count: u32) -> Result<RangeInclusive<u64>> {
    let first = getrandom::u64().context("cannot draw a seed")? >> 12;
    Ok(first..=first + u64::from(count) - 1)
}

/// The attack forces every bit of the paper's combine, so more rounds of that would show no more.
const LINEAR_ROUNDS: u64 = 1000;

pub fn bias(args: &Args, cipher: Cipher) -> Result<()> {
    let create = |path: &PathBuf| File::create_new(path).with_context(|| cannot_write(path));
    let out = args.out.as_ref().map(|path| create(path).map(|file| (file, path))).transpose()?;
    let (n, linear_rounds) = (args.validators(), args.rounds.min(LINEAR_ROUNDS));
    let mut bytes = Vec::new();
    let (ours, papers) = Progress::of(args.rounds + linear_rounds, "rounds", |progress| {
        let ours = bias::attack(Combine::Hashed, cipher, n, args.rounds, args.seed, |beacon| {
            bytes.extend(beacon.randomness.0);
            progress.end(beacon.round);
        })?;
        let each = |beacon: &Beacon| progress.end(beacon.round);
        anyhow::Ok((
            ours,
            bias::attack(Combine::Linear, cipher, n, linear_rounds, args.seed, each)?,
        ))
    })?;
    if let Some((mut file, path)) = out {
        file.write_all(&bytes).with_context(|| cannot_write(path))?;
    }

    if args.json {
        output::json_line(&json!({ "hashed": ours, "linear": papers }))?;
    } else {
        for (combine, score) in [("our combine", ours), ("the paper's combine", papers)] {
            let (bias::Score { rounds, wins, blocks }, sigma) = (score, score.deviations());
            output::line(format_args!(
                "{combine}: the wanted bit in {wins} of {rounds} rounds ({blocks} blocks), \
                 {sigma:+.2} standard deviations from chance"
            ))?;
        }
    }
    match (ours.is_chance(), papers.is_chance()) {
        (false, _) => bail!("the attack has biased the beacon"),
        (_, true) => bail!("the attack did not beat the paper's combine: give it more --rounds"),
        _ => Ok(()),
    }
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}
