//! `randsolomon simulate`

mod attack;
mod progress;
mod soak;

use std::{ops::RangeInclusive, path::PathBuf};

use anyhow::Result;

use super::output::{self, notice};
use crate::{
    protocol::Params,
    sim::{Explanation, Faults, Simulation},
};

/// Every validator keeps its beacons in memory.
const MAX_ROUNDS: u64 = 1_000_000;

/// Run the app in one process, with no engine, and print its beacons
///
/// The same seed gives the same bytes. The keys are public, so the values are only for show.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  \
    randsolomon simulate --validators 7 --rounds 14 --faulty bad-codeword:1 --faulty grind:1\n  \
    randsolomon simulate --faulty junk-ciphertext:1 --explain\n  \
    randsolomon simulate --hostile --seeds 1..100")]
pub struct Args {
    /// How many validators
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = clap::value_parser!(u16).range(1..=Params::MAX_MEMBERS as i64))]
    validators: u16,

    /// How many beacons to make
    #[arg(long, value_name = "R", default_value_t = 10, default_value_if("bias", "true", "10000"), value_parser = clap::value_parser!(u64).range(1..=MAX_ROUNDS))]
    rounds: u64,

    /// The number that decides every random choice
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,

    /// Make the last validators faulty; may be repeated
    ///
    /// The kinds are silent, junk-ciphertext, bad-codeword, withhold-reveal, false-reveal,
    /// equivocate, empty-proposer and grind.
    #[arg(long, value_name = "KIND:COUNT", value_delimiter = ',')]
    faulty: Vec<Faults>,

    /// Then walk through one round in the paper's words: the first with a cheat, if there is one
    #[arg(long)]
    explain: bool,

    /// Print each beacon as a line of JSON; an explanation then goes to standard error
    #[arg(long)]
    json: bool,

    /// Instead, test the app under the faults, crashes and delays that the seed picks
    #[arg(long, help_heading = "Testing", conflicts_with_all = ["validators", "rounds", "faulty", "explain"])]
    hostile: bool,

    /// Run each of these seeds, both ends included, on all cores
    #[arg(long, help_heading = "Testing", value_name = "FROM..TO", requires = "hostile", conflicts_with = "seed", value_parser = parse_seeds)]
    seeds: Option<RangeInclusive<u64>>,

    /// Run this many seeds that nobody has run, and say which
    #[arg(long, help_heading = "Testing", value_name = "COUNT", requires = "hostile", conflicts_with_all = ["seed", "seeds"], value_parser = clap::value_parser!(u32).range(1..))]
    fresh: Option<u32>,

    /// Instead, let one validator of four try to force a bit, by default for 10000 rounds
    #[arg(long, help_heading = "Testing", conflicts_with_all = ["validators", "faulty", "explain", "hostile"])]
    bias: bool,

    /// Write the attacked rounds' randomness to this new file as raw bytes, for a statistical suite
    #[arg(long, help_heading = "Testing", value_name = "FILE", requires = "bias")]
    out: Option<PathBuf>,
}

fn parse_seeds(text: &str) -> Result<RangeInclusive<u64>, &'static str> {
    let ends = text.split_once("..").and_then(|(from, to)| from.parse().ok().zip(to.parse().ok()));
    let seeds = ends.map(|(from, to)| from..=to).filter(|seeds| !seeds.is_empty());
    seeds.ok_or("write FROM..TO, such as 1..100, with the lower number first")
}

pub fn run(args: Args) -> Result<()> {
    match args {
        Args { hostile: true, .. } => soak::run(&args),
        Args { bias: true, .. } => attack::run(&args),
        _ => show(&args),
    }
}

fn show(args: &Args) -> Result<()> {
    let mut simulation = Simulation::new(args.validators.into(), args.seed, &args.faulty)?;
    let (Params { n, f, k }, faulty) = (simulation.params(), simulation.faulty_seats());
    notice(format_args!("Simulating N = {n}, f = {f}, k = {k} with seed {}", args.seed));
    faulty.iter().for_each(|(seat, kind)| notice(format_args!("  seat {seat} is faulty: {kind}")));

    // The round to explain, and whether it has a cheat.
    let mut chosen: Option<(Explanation, bool)> = None;
    for _ in 0..args.rounds {
        let beacon = simulation.next_beacon()?;
        output::beacon(&beacon, args.json)?;
        let has_cheat = !beacon.nullified.is_empty();
        if args.explain && chosen.as_ref().is_none_or(|&(_, had_cheat)| has_cheat && !had_cheat) {
            chosen = simulation.explain().map(|explanation| (explanation, has_cheat));
        }
    }
    if let Some((explanation, _)) = chosen {
        for line in format!("\n{explanation}").lines() {
            if args.json { notice(line) } else { output::line(line)? }
        }
    }
    if faulty.len() > f {
        notice(format_args!(
            "warning: {} of {n} validators were faulty, and the beacon tolerates f = {f}: these \
             values may have been known early, or steered",
            faulty.len()
        ));
    }
    Ok(())
}
