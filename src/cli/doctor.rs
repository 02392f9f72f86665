//! `randsolomon doctor`

use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::{block_on, output};
use crate::{
    node::operator::doctor::{self, Finding, Level},
    testnet::localnet::find_cometbft,
};

/// Check that a node can start and vote, and say how to fix each problem
///
/// It changes nothing, and works whether or not the node is running. Run it as the node's user.
/// The exit code is 1 if it finds an error, and 0 if it finds only warnings or nothing.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  randsolomon doctor --home alpha")]
pub struct Args {
    /// The node's home directory, which it shares with CometBFT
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
    let found = find_cometbft(cometbft.as_deref());
    let binary = if cometbft.is_some() { Some(found?) } else { found.ok() };
    let findings = block_on(async { Ok(doctor::examine(&home, binary.as_deref()).await) })?;
    let printed = findings.iter().try_for_each(if json { output::json_line } else { print });
    // The exit code is the verdict, even if nobody reads the findings.
    let errors = findings.iter().filter(|finding| finding.level == Level::Error).count();
    ensure!(errors == 0, "found {errors} error{}", if errors == 1 { "" } else { "s" });
    printed
}

fn print(Finding { level, check, message, fix }: &Finding) -> Result<()> {
    let level = format!("{level:?}").to_lowercase().replace("error", "ERROR");
    output::line(format_args!("{level:<8} {check:<9} {message}"))?;
    fix.iter().try_for_each(|fix| output::line(format_args!("{:<18} To fix: {fix}", "")))
}
