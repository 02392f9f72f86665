//! `randsolomon proof`

use anyhow::Result;
use jiff::Timestamp;

use super::{
    output::{self, notice},
    source::{Source, parse_round},
    time::parse_time_ahead,
};

/// Print a round's self-contained proof, which `verify` checks with no network
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  randsolomon proof 42 --node http://127.0.0.1:26659 > proof.json"
)]
pub struct Args {
    /// The round
    #[arg(value_parser = parse_round, required_unless_present = "after")]
    round: Option<u64>,

    /// Wait for the first round at or after this time, and prove that it is the first
    #[arg(long, value_name = "TIME", value_parser = parse_time_ahead, conflicts_with = "round")]
    after: Option<Timestamp>,

    /// Wait for the round if it has not finished yet
    #[arg(long, requires = "round")]
    wait: bool,

    #[command(flatten)]
    source: Source,
}

pub fn run(args: Args) -> Result<()> {
    // A proof is only a file until `verify` checks it, so fetching one needs no chain hash.
    let client = args.source.client(true)?;
    let proof = args.source.ask(async {
        Ok(match args.after {
            Some(time) => client.proof_after(time).await,
            None if args.wait => client.wait_for_proof(args.round.unwrap_or_default()).await,
            None => client.proof(args.round.unwrap_or_default()).await,
        }?)
    })?;
    output::document(&proof)?;
    match (args.source.trust.chain_hash, proof.claimed_chain()) {
        (None, Ok(claimed)) => notice(format_args!(
            "Not verified: the proof claims chain hash {claimed}. Check it with `verify`."
        )),
        _ => args.source.say_if_verified(),
    }
    Ok(())
}
