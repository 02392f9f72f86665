//! `randsolomon committee submit`

use std::{path::PathBuf, time::Duration};

use anyhow::{Result, anyhow};

use super::{NodeArg, describe};
use crate::{
    cli::{
        block_on,
        output::{self, notice},
        time::parse_duration,
    },
    operator::{
        change_file::Proposal,
        governance::{self, Stage, SubmitError},
    },
};

/// Send a change with its approvals, and wait until it is in force
#[derive(clap::Args)]
#[command(after_help = "Example:\n  randsolomon committee submit change.json *.approval.json")]
pub struct Args {
    /// The change, as `committee propose` printed it
    file: PathBuf,

    /// The approvals of at least k members, as `committee approve` printed them
    #[arg(value_name = "APPROVAL")]
    approvals: Vec<PathBuf>,

    #[command(flatten)]
    node: NodeArg,

    /// How long to wait
    #[arg(long, value_name = "DURATION", default_value = "5m", value_parser = parse_duration)]
    timeout: Duration,
}

pub fn run(Args { file, approvals, node, timeout }: Args) -> Result<()> {
    let proposal = Proposal::read(&file)?;
    let approvals = proposal.read_approvals(&approvals)?;
    let Proposal { old, new, change } = &proposal;

    let progress = |stage| match stage {
        Stage::Proposed => notice("Sent. Waiting for a block to hold it."),
        Stage::Approved => notice("Approved. Waiting for the open rounds to finish."),
        Stage::InForce => {}
    };
    let submitted = governance::submit(&node.rpc, old, change, approvals, timeout, progress);
    block_on(async {
        submitted.await.map_err(|error| match error {
            SubmitError::Rpc(error) => node.blame(error),
            refusal => anyhow!("{}: {refusal}", file.display()),
        })
    })?;
    output::line(format_args!("Committee {} is in force: {}", new.number(), describe::params(new)))
}
