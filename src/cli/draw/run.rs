//! `randsolomon draw run`

use std::path::PathBuf;

use anyhow::Result;

use super::{read_plan, report};
use crate::{
    base::Hash,
    cli::{
        block_on,
        output::{self, notice},
        source::Source,
    },
    client::Client,
    draw::{Expected, Receipt, When},
};

/// How many winners are shown beside the receipt.
const SHOWN: usize = 100;

/// Wait for a plan's round, verify it, and print the receipt with the winners in order
#[derive(clap::Args)]
#[command(after_help = "Example:\n  \
    randsolomon draw run plan.json --node http://127.0.0.1:26657 --csv winners.csv > receipt.json")]
pub struct Args {
    /// The plan, or - for standard input
    plan: PathBuf,

    #[command(flatten)]
    source: Source,

    /// Check that the plan is the one that was published with this hash
    #[arg(long, value_name = "HASH")]
    plan_hash: Option<Hash>,

    #[command(flatten)]
    report: report::Args,
}

pub fn run(args: Args) -> Result<()> {
    let plan = read_plan(&args.plan)?;
    let expected =
        Expected::default().plan_hash(args.plan_hash).chain(args.source.trust.verifier());
    let verifier = expected.verifier_for(&plan)?;
    let tickets = args.report.tickets(&plan)?;
    let client = Client::with_verifier(&args.source.nodes, verifier)?;
    notice(report::terms(&plan));
    notice(format_args!("Plan hash: {}", plan.hash()));
    notice(format_args!("Waiting for {}.", plan.when()));
    let proof = block_on(async {
        Ok(match plan.when() {
            When::After(time) => client.proof_after(time).await,
            When::Round(round) => client.wait_for_proof(round).await,
        }?)
    })?;

    let receipt = Receipt::draw(plan, proof)?;
    output::text(receipt.to_json())?;
    let (round, chain_hash) = (receipt.beacon().round, verifier.chain_hash());
    output::notices(report::mark(receipt.plan()));
    notice(format_args!("Round {round} matches the plan's chain hash {chain_hash}. It draws:"));
    let winners = report::winners(&receipt, tickets)?;
    let (shown, rest) = winners.split_at(SHOWN.min(winners.len()));
    output::notices(report::places(receipt.plan(), shown));
    if !rest.is_empty() {
        notice(format_args!("The receipt has the other {}.", rest.len()));
    }
    if !receipt.plan().is_rehearsal() {
        let due = receipt.publish_by();
        notice(format_args!("The draw is fair only if the plan hash was published before {due}."));
    }
    args.report.export(receipt.plan(), &winners)
}
