//! `randsolomon committee show`

use anyhow::Result;
use serde::Serialize;

use super::{NodeArgs, describe};
use crate::{
    cli::{
        block_on,
        output::{self, notice},
    },
    client::api::CommitteeView,
    node::operator::governance::{self, Committees},
    protocol::{Member, StandaloneCommittee},
};

/// List the members, and any approved change that waits to take effect
#[derive(clap::Args)]
#[command(after_help = "Example:\n  randsolomon committee show --node http://127.0.0.1:26657")]
pub struct Args {
    #[command(flatten)]
    nodes: NodeArgs,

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

pub fn run(Args { nodes, json }: Args) -> Result<()> {
    let committees = block_on(async { Ok(governance::committees(&nodes.all()).await?) })?;
    if let Some(caution) = committees.caution() {
        notice(format_args!("warning: {caution}"));
    }
    notice(
        "Not verified: this trusts the node. Take a hash for --committee-hash from the validators \
         or from a node of your own, because a former member's node can show an old committee.",
    );
    let Committees { in_force: committee, waiting, .. } = committees;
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

fn list(committee: &StandaloneCommittee, state: &str) -> Result<()> {
    let (number, params) = (committee.number(), describe::params(committee));
    output::line(format_args!("Committee {number} {state}: {params}"))?;
    output::line(format_args!("The cipher is {}", committee.cipher()))?;
    output::line(format_args!("Hash {}", committee.hash()))?;
    output::line("")?;
    let names = committee.members().iter().map(|member| member.card.name().chars().count());
    let width = names.max().unwrap_or_default().max("name".len());
    output::line(format_args!(
        "seat  {:<width$}  power  {:<12}  signing key",
        "name", "encryption"
    ))?;
    for (seat, Member { card, power }) in committee.members().iter().enumerate() {
        let (name, key) = (card.name(), card.signing_key());
        let kind = card.encryption_key().kind().to_string();
        output::line(format_args!("{seat:<4}  {name:<width$}  {power:<5}  {kind:<12}  {key}"))?;
    }
    output::line("")
}
