//! `randsolomon doctor`

use std::path::PathBuf;

use anyhow::{Result, bail};

use super::{block_on, output};
use crate::{
    node::{
        home::Home,
        operator::doctor::{self, Finding, Level},
    },
    testnet::localnet,
};

/// Check that a node can start and vote, and say how to mend each fault
///
/// It changes nothing, and works whether or not the node runs. It exits with 1 if it finds an error.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  randsolomon doctor --home alpha")]
pub struct Args {
    /// The node's home, which is also CometBFT's
    #[arg(long, value_name = "DIR")]
    home: PathBuf,

    /// The CometBFT binary that starts this node [default: the one on PATH]
    #[arg(long, value_name = "PATH", env = "RANDSOLOMON_COMETBFT", hide_env_values = true)]
    cometbft: Option<PathBuf>,

    /// Print each finding as a line of JSON
    #[arg(long)]
    json: bool,
}

pub fn run(Args { home, cometbft, json }: Args) -> Result<()> {
    let binary = match cometbft {
        Some(named) => Some(localnet::find_engine(Some(&named))?),
        None => localnet::find_engine(None).ok(),
    };
    let home = Home::new(home);
    let findings = block_on(async { Ok(doctor::examine(&home, binary.as_deref()).await) })?;
    let print = if json { output::json_line } else { print };
    let printed = findings.iter().try_for_each(print);
    // The exit code is the verdict, even if nobody reads the rest.
    match findings.iter().filter(|finding| finding.level == Level::Error).count() {
        0 => printed,
        1 => bail!("found 1 error"),
        errors => bail!("found {errors} errors"),
    }
}

fn print(Finding { level, check, message, mend }: &Finding) -> Result<()> {
    let level = match level {
        Level::Ok => "ok",
        Level::Warning => "warning",
        Level::Error => "ERROR",
    };
    output::line(format_args!("{level:<8} {check:<9} {message}"))?;
    mend.iter().try_for_each(|mend| output::line(format_args!("{:<18} To mend: {mend}", "")))
}
