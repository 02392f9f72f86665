//! `randsolomon simulate`

mod attack;
mod progress;
mod show;
mod soak;

use std::{ops::RangeInclusive, path::PathBuf};

use anyhow::{Result, ensure};

use crate::{
    base::Params,
    protocol::Cipher,
    testnet::sim::{Faults, SeatCounts, Start},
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
    randsolomon simulate --seats 5,3,1,1,1 --faulty false-lock:1\n  \
    randsolomon simulate --hostile --seeds 1..100")]
pub struct Args {
    /// How many validators [default: 4]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=Params::MAX_MEMBERS as i64))]
    validators: Option<u16>,

    /// How shares are encrypted: rsa or ristretto255 [default: rsa]
    #[arg(long, value_name = "CIPHER")]
    cipher: Option<Cipher>,

    /// Give each validator so many seats, as in 5,3,1,1,1; implies --cipher ristretto255
    #[arg(long, value_name = "A,B,..", allow_hyphen_values = true)]
    seats: Option<SeatCounts>,

    /// How many beacons to make
    #[arg(long, value_name = "R", default_value_t = 10, default_value_if("bias", "true", "10000"), value_parser = clap::value_parser!(u64).range(1..=MAX_ROUNDS))]
    rounds: u64,

    /// The number that decides every random choice
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,

    /// Make the last validators faulty; may be repeated
    ///
    /// The kinds are silent, bad-codeword, withhold-reveal, false-reveal, equivocate,
    /// empty-proposer and grind. Under rsa there is also junk-ciphertext. Under ristretto255 there
    /// are false-lock, copied-point, blinded-point and cancelling-reveal.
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

    /// Run the rules of a beacon inside another chain, whose stake moves and whose members leave
    #[arg(long, help_heading = "Testing", requires = "hostile", conflicts_with = "cipher")]
    hosted: bool,

    /// Run each of these seeds, both ends included, on all cores
    #[arg(long, help_heading = "Testing", value_name = "FROM..TO", requires = "hostile", conflicts_with = "seed", value_parser = parse_seeds)]
    seeds: Option<RangeInclusive<u64>>,

    /// Run this many seeds that nobody has run, and say which
    #[arg(long, help_heading = "Testing", value_name = "COUNT", requires = "hostile", conflicts_with_all = ["seed", "seeds"], value_parser = clap::value_parser!(u32).range(1..))]
    fresh: Option<u32>,

    /// Instead, let one validator of four try to force a bit, by default for 10000 rounds
    #[arg(long, help_heading = "Testing", conflicts_with_all = ["validators", "seats", "faulty", "explain", "hostile"])]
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
        Args { hostile: true, .. } => soak::run(&args, &start),
        Args { bias: true, .. } => attack::run(&args, start.cipher),
        _ => show::run(&args, &start),
    }
}
