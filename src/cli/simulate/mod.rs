//! `randsolomon simulate`

mod progress;
mod trials;

use std::{ops::RangeInclusive, path::PathBuf};

use anyhow::{Context, Result, ensure};

use crate::{
    base::{Beacon, Params},
    cli::output::{self, notice},
    protocol::Cipher,
    testnet::sim::{Explanation, Faults, Simulation, Start},
};

/// Every validator keeps its beacons in memory.
const MAX_ROUNDS: u64 = 1_000_000;

/// Each member's number of seats. The alias makes clap take the whole list as one value.
type Seats = Vec<usize>;

/// Simulate a network of validators in one process, and print its random values
///
/// It needs no CometBFT and opens no port. The same seed always gives the same output. The
/// validators' keys are public, so never use these values for anything real.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  \
    randsolomon simulate --validators 7 --rounds 14 --faulty bad-codeword:1 --faulty grind:1\n  \
    randsolomon simulate --faulty junk-ciphertext:1 --explain\n  \
    randsolomon simulate --seats 5,3,1,1,1 --faulty false-lock:1\n  \
    randsolomon simulate --hostile --seeds 1..100")]
pub struct Args {
    /// The number of validators [default: 4]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=Params::MAX_MEMBERS as i64))]
    validators: Option<u16>,

    /// How shares are encrypted: rsa or ristretto255 [default: rsa]
    #[arg(long, value_name = "CIPHER")]
    cipher: Option<Cipher>,

    /// Each validator's weight in seats, such as 5,3,1,1,1; implies --cipher ristretto255
    #[arg(long, value_name = "A,B,..", allow_hyphen_values = true, value_parser = parse_seats)]
    seats: Option<Seats>,

    /// The number of rounds to run; each gives one value
    #[arg(long, value_name = "R", default_value_t = 10, default_value_if("bias", "true", "10000"), value_parser = clap::value_parser!(u64).range(1..=MAX_ROUNDS))]
    rounds: u64,

    /// The number that decides every random choice
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,

    /// Make the last COUNT validators misbehave in the way that KIND names; may be repeated
    ///
    /// The kinds are silent, bad-codeword, withhold-reveal, false-reveal, equivocate,
    /// empty-proposer and grind. Under rsa there is also junk-ciphertext. Under ristretto255 there
    /// are false-lock, copied-point, blinded-point and cancelling-reveal.
    #[arg(long, value_name = "KIND:COUNT", value_delimiter = ',')]
    faulty: Vec<Faults>,

    /// Also explain one round step by step: the first in which a dealer cheats, or else round 1
    #[arg(long)]
    explain: bool,

    /// Print each round as a line of JSON; an explanation then goes to standard error
    #[arg(long)]
    json: bool,

    /// Test the protocol under faults, crashes and delays that the seed picks, and print a summary
    #[arg(long, help_heading = "Testing", conflicts_with_all = ["validators", "rounds", "faulty", "explain"])]
    hostile: bool,

    /// Test a beacon hosted in another chain, where stake moves, members leave and governance acts
    #[arg(long, help_heading = "Testing", requires = "hostile", conflicts_with = "cipher")]
    hosted: bool,

    /// Run every seed in this range, including both ends, on all cores
    #[arg(long, help_heading = "Testing", value_name = "FROM..TO", requires = "hostile", conflicts_with = "seed", value_parser = parse_seeds)]
    seeds: Option<RangeInclusive<u64>>,

    /// Run this many seeds from a random start, and print their range so that you can replay them
    #[arg(long, help_heading = "Testing", value_name = "COUNT", requires = "hostile", conflicts_with_all = ["seed", "seeds"], value_parser = clap::value_parser!(u32).range(1..))]
    fresh: Option<u32>,

    /// Let one validator of four try to force a bit of each value; runs 10000 rounds by default
    #[arg(long, help_heading = "Testing", conflicts_with_all = ["validators", "seats", "faulty", "explain", "hostile"])]
    bias: bool,

    /// With --bias, write the values to this new file as raw bytes, for a statistical test suite
    #[arg(long, help_heading = "Testing", value_name = "FILE", requires = "bias")]
    out: Option<PathBuf>,
}

fn parse_seats(text: &str) -> Result<Seats> {
    let max = Params::MAX_MEMBERS;
    let read = |(member, text): (usize, &str)| {
        let seats = text.trim().parse().ok().filter(|seats| (1..=max).contains(seats));
        seats.with_context(|| {
            format!(
                "member {member} needs a number of seats from 1 to {max}: write one for each, \
                 such as 5,3,1,1,1"
            )
        })
    };
    let seats: Seats = text.split(',').enumerate().map(read).collect::<Result<_>>()?;
    let total: usize = seats.iter().sum();
    ensure!(total <= max, "that is {total} seats, and a committee has at most {max}");
    Ok(seats)
}

fn parse_seeds(text: &str) -> Result<RangeInclusive<u64>, &'static str> {
    let ends = text.split_once("..").and_then(|(from, to)| from.parse().ok().zip(to.parse().ok()));
    let seeds = ends.map(|(from, to)| from..=to).filter(|seeds| !seeds.is_empty());
    seeds.ok_or("write FROM..TO, such as 1..100, with the lower number first")
}

impl Args {
    /// The first committee, as far as the flags decide it.
    fn start(&self) -> Result<Start> {
        let is_hosted = self.hosted;
        let Some(seats) = &self.seats else {
            let cipher =
                if is_hosted { Cipher::Ristretto255 } else { self.cipher.unwrap_or_default() };
            return Ok(Start { cipher, seats: None, is_hosted });
        };
        ensure!(
            self.cipher != Some(Cipher::Rsa),
            "--seats needs --cipher ristretto255: under rsa every member has one seat"
        );
        if let Some(validators) = self.validators {
            let members = seats.len();
            ensure!(
                usize::from(validators) == members,
                "--seats has {members} members, and --validators is {validators}: leave --validators out"
            );
        }
        Ok(Start { cipher: Cipher::Ristretto255, seats: Some(seats.clone()), is_hosted })
    }

    fn validators(&self) -> usize {
        self.validators.map_or(4, usize::from)
    }
}

pub fn run(args: Args) -> Result<()> {
    let start = args.start()?;
    match args {
        Args { hostile: true, .. } => trials::hostile(&args, &start),
        Args { bias: true, .. } => trials::bias(&args, start.cipher),
        _ => show(&args, &start),
    }
}

/// Prints the beacons of a calm network.
fn show(args: &Args, Start { cipher, seats, .. }: &Start) -> Result<()> {
    let seats = seats.clone().unwrap_or_else(|| vec![1; args.validators()]);
    let mut simulation = Simulation::new(*cipher, &seats, args.seed, &args.faulty)?;
    let Params { n, f, k } = simulation.committee().params();
    notice(format_args!(
        "Simulating N = {n}, f = {f}, k = {k} with seed {}, under {cipher}",
        args.seed
    ));
    let is_weighted = simulation.committee().seats().is_weighted();
    if is_weighted {
        notice(format_args!("  the members, counted from 0, hold {seats:?} seats"));
    }
    let who = if is_weighted { "member" } else { "seat" };
    for (place, kind) in simulation.faulty() {
        notice(format_args!("  {who} {place} is faulty: {kind}"));
    }

    // The round to explain, and whether it has a cheat.
    let mut chosen: Option<(Explanation, bool)> = None;
    for _ in 0..args.rounds {
        let beacon = simulation.next_beacon()?;
        let Beacon { round, time, randomness, nullified, .. } = &beacon;
        let has_cheat = !nullified.is_empty();
        if is_weighted && has_cheat && !args.json {
            let cheats = format_args!("nullified members {nullified:?}");
            output::line(format_args!("round {round:<4} {time:.3}  {randomness}  {cheats}"))?;
        } else {
            output::beacon(&beacon, args.json)?;
        }
        if args.explain && chosen.as_ref().is_none_or(|&(_, had_cheat)| has_cheat && !had_cheat) {
            chosen = simulation.explain().map(|explanation| (explanation, has_cheat));
        }
    }
    match chosen.map(|(explanation, _)| format!("\n{explanation}")) {
        Some(text) if args.json => output::notices(text.lines()),
        Some(text) => output::lines(text.lines())?,
        None => {}
    }
    if let Some(excess) = simulation.excess() {
        notice(format_args!(
            "warning: {excess}: these values may have been known early, or steered"
        ));
    }
    Ok(())
}
