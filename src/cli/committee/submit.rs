//! `randsolomon committee submit`

use std::{path::PathBuf, time::Duration};

use anyhow::{Result, anyhow};

use super::{NodeArgs, describe};
use crate::{
    cli::{
        block_on,
        output::{self, notice},
        time::parse_duration,
    },
    node::operator::{
        approval_file::Approvals,
        change_file::Proposal,
        governance::{Progress, Submission, SubmitError},
    },
};

/// Send a change with its approvals, and wait until it is in force
///
/// It first watches a few blocks, and sends nothing unless it sees enough of the new committee
/// running. A newcomer is seen as a peer of a --node that goes by its name, or as a --node itself.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  randsolomon committee submit change.json *.approval.json")]
pub struct Args {
    /// The change, as `committee propose` printed it
    file: PathBuf,

    /// The approvals of at least k members, as `committee approve` printed them
    #[arg(value_name = "APPROVAL")]
    approvals: Vec<PathBuf>,

    #[command(flatten)]
    nodes: NodeArgs,

    /// How long to wait
    #[arg(long, value_name = "DURATION", default_value = "5m", value_parser = parse_duration)]
    timeout: Duration,

    /// Send it without looking at who is running, though that may halt the chain for good
    #[arg(long)]
    force: bool,
}

pub fn run(Args { file, approvals, nodes, timeout: limit, force }: Args) -> Result<()> {
    let proposal = &Proposal::read(&file)?;
    let approvals = &Approvals::read(proposal, &approvals)?;

    let tell = |progress| {
        notice(match progress {
            Progress::Watching => "Watching a few blocks, to see who is running.",
            Progress::Sent => "Sent. Waiting for a block to hold it.",
            Progress::Approved => "Approved. Waiting for the open rounds to finish.",
        });
    };
    let submission = Submission { nodes: &nodes.all(), proposal, approvals, force, limit };
    block_on(async {
        submission.run(tell).await.map_err(|error| match error {
            SubmitError::Ask(error) => error.into(),
            refusal => anyhow!("{}: {refusal}", file.display()),
        })
    })?;
    let new = &proposal.new;
    output::line(format_args!("Committee {} is in force: {}", new.number(), describe::params(new)))
}
