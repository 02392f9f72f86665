//! `randsolomon committee show`

use anyhow::Result;
use serde::Serialize;

use super::{NodeArg, describe};
use crate::{
    api::{CommitteeView, Status},
    cli::{
        block_on,
        output::{self, notice},
    },
    engine::rpc::RpcError,
    operator::governance,
    protocol::{Committee, Member},
};

/// List the members, and any approved change that waits to take effect
#[derive(clap::Args)]
#[command(after_help = "Example:\n  randsolomon committee show --node http://127.0.0.1:26657")]
pub struct Args {
    #[command(flatten)]
    node: NodeArg,

    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Shown {
    #[serde(flatten)]
    committee: CommitteeView,
    waiting: Option<CommitteeView>,
}

pub fn run(Args { node, json }: Args) -> Result<()> {
    let fetch = async || -> Result<_, RpcError> {
        let status: Status = node.rpc.query("/status").await?;
        let waiting = match status.waiting_committee {
            Some(number) => Some(governance::committee(&node.rpc, &status, number).await?),
            None => None,
        };
        Ok((governance::committee(&node.rpc, &status, status.committee).await?, waiting))
    };
    let (committee, waiting) = block_on(async { fetch().await.map_err(|e| node.blame(e)) })?;

    if waiting.as_ref().unwrap_or(&committee).is_lopsided() {
        notice(describe::LOPSIDED);
    }
    if json {
        let waiting = waiting.as_ref().map(CommitteeView::from);
        return output::json_line(&Shown { committee: (&committee).into(), waiting });
    }
    list(&committee, "is in force")?;
    match waiting {
        Some(waiting) => list(&waiting, "is approved, and waits for the open rounds to finish"),
        None => output::line("No change is waiting."),
    }
}

fn list(committee: &Committee, state: &str) -> Result<()> {
    let (number, params) = (committee.number(), describe::params(committee));
    output::line(format_args!("Committee {number} {state}: {params}"))?;
    output::line(format_args!("Hash {}\n", committee.hash()))?;
    let names = committee.members().iter().map(|member| member.card.name().chars().count());
    let width = names.max().unwrap_or_default().max("name".len());
    output::line(format_args!("seat  {:<width$}  power  RSA   signing key", "name"))?;
    for (seat, Member { card, power }) in committee.members().iter().enumerate() {
        let (name, bits, key) = (card.name(), 8 * card.rsa_key().size(), card.signing_key());
        output::line(format_args!("{seat:<4}  {name:<width$}  {power:<5}  {bits}  {key}"))?;
    }
    output::line("")
}
