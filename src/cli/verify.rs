//! `randsolomon verify`

use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use jiff::Timestamp;
use serde_json::json;

use super::{
    draw::{
        MAX_FILE_BYTES,
        check::{Kind, Published},
        report,
    },
    output::{self, notice},
    source::parse_round,
    time::parse_time,
};
use crate::{
    client::cometbft::rpc::MAX_ANSWER_BYTES,
    draw::{DrawError, When},
    node::files,
};

const NOT_A_RECEIPT: &str =
    "this is a proof, and --plan-hash, --csv and --tickets are for a draw's receipt";

/// Check a proof, or recompute a draw from its receipt, with no network
///
/// A proof needs --chain-hash. A receipt needs --plan-hash too, and the command prints the time before
/// which that hash must have been published.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  randsolomon verify proof.json --chain-hash HASH\n  \
    randsolomon verify receipt.json --plan-hash PLAN_HASH --chain-hash HASH")]
pub struct Args {
    /// The proof or the receipt, or - for standard input
    file: PathBuf,

    #[command(flatten)]
    published: Published,

    /// Also check that the proof is of this round
    #[arg(long, value_parser = parse_round)]
    round: Option<u64>,

    /// Also check that the proof is of the first round at or after this time
    #[arg(long, value_name = "TIME", value_parser = parse_time, conflicts_with = "round")]
    after: Option<Timestamp>,

    #[command(flatten)]
    report: report::Args,

    /// Print the result as a line of JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    fn when(&self) -> Option<When> {
        self.round.map(When::Round).or(self.after.map(When::After))
    }
}

pub fn run(args: Args) -> Result<()> {
    let text = files::read_text(&args.file, MAX_FILE_BYTES)?;
    verify(&args, &text).with_context(|| args.file.display().to_string())
}

fn verify(args: &Args, text: &str) -> Result<()> {
    match Kind::of(text)? {
        Kind::Proof => verify_proof(args, text),
        Kind::Plan => {
            bail!("this is a plan: `draw hash` shows its hash, and `draw run` makes its receipt")
        }
        Kind::Receipt => verify_receipt(args, text),
    }
}

fn verify_proof(args: &Args, text: &str) -> Result<()> {
    let limit = MAX_ANSWER_BYTES >> 20;
    ensure!(text.len() <= MAX_ANSWER_BYTES, "it is larger than a proof's limit of {limit} MiB");
    ensure!(args.report.csv.is_none() && args.report.tickets.is_none(), NOT_A_RECEIPT);
    let proof = match args.published.expected().round(args.when()).verify_proof(text) {
        Err(error @ DrawError::NoChain) => bail!(
            "{error}: give --chain-hash, or --unverified to check only that the file agrees with itself"
        ),
        Err(DrawError::NoPlan) => bail!(NOT_A_RECEIPT),
        verdict => verdict?,
    };
    output::beacon(proof.claim(), args.json)?;
    notice(match args.published.trust.chain_hash {
        Some(chain_hash) => format!("Verified against chain hash {chain_hash}."),
        None => "Not verified: this could be any chain. Give --chain-hash to verify it.".to_owned(),
    });
    Ok(())
}

fn verify_receipt(args: &Args, text: &str) -> Result<()> {
    let receipt = args.published.receipt(text, args.when())?;
    let (plan, winners, beacon) = (receipt.plan(), receipt.winners(), receipt.beacon());
    let (named, raffle) = (report::winners(&receipt, args.report.tickets(plan)?)?, plan.raffle());
    args.report.export(plan, &named)?;

    let (plan_hash, chain_hash) = (plan.hash(), plan.chain_hash());
    if args.json {
        // A script that looks only at this field must not accept a rehearsal.
        let is_verified = args.published.is_complete() && !plan.is_rehearsal();
        let mut result = json!({
            "plan_hash": plan_hash, "chain_hash": chain_hash, "beacon": beacon, "winners": winners,
            "verified": is_verified, "publish_by": receipt.publish_by(),
        });
        let optional = [
            ("rehearsal", plan.is_rehearsal().then(|| json!(true))),
            ("committee_hash", plan.committee_hash().map(|pin| json!(pin))),
            ("title", raffle.title.as_ref().map(|title| json!(title))),
            ("prizes", (!raffle.prizes.is_empty()).then(|| json!(raffle.prizes))),
            ("reserves", (raffle.reserves > 0).then(|| json!(raffle.reserves))),
            ("names", args.report.tickets.is_some().then(|| json!(named))),
        ];
        for (key, value) in optional.into_iter().filter_map(|(key, value)| Some((key, value?))) {
            result[key] = value;
        }
        output::json_line(&result)?;
    } else {
        output::lines(report::mark(plan))?;
        output::lines(&raffle.title)?;
        output::lines(report::places(plan, &named))?;
        output::lines([
            "",
            &format!("plan hash  {plan_hash}"),
            &format!("chain hash {chain_hash}"),
            &format!("publish by {}", receipt.publish_by()),
        ])?;
        output::beacon(beacon, false)?;
    }
    notice(report::terms(plan));
    notice(args.published.verdict(&receipt));
    Ok(())
}
