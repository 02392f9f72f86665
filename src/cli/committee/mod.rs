//! `randsolomon committee`

mod approve;
mod describe;
mod propose;
mod show;
mod submit;

use anyhow::{Result, anyhow};

use super::source::DEFAULT_NODE;
use crate::engine::rpc::{Rpc, RpcError};

/// Show the committee, or change it with a file that k members sign
#[derive(clap::Args)]
#[command(after_help = "Example:
  randsolomon committee propose --add echo.card.json > change.json
  randsolomon committee approve change.json --home alpha > alpha.approval.json    # k members do this
  randsolomon committee submit change.json *.approval.json")]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Show(show::Args),
    Propose(propose::Args),
    Approve(approve::Args),
    Submit(submit::Args),
}

/// The one node that an operator's command talks to.
#[derive(clap::Args)]
pub struct NodeArg {
    /// A node's CometBFT RPC address
    #[arg(long = "node", value_name = "RPC", env = "RANDSOLOMON_NODE", default_value = DEFAULT_NODE, value_parser = first_node)]
    pub rpc: Rpc,
}

impl NodeArg {
    /// Puts the node's address before its error.
    pub fn blame(&self, error: RpcError) -> anyhow::Error {
        anyhow!("{}: {error}", self.rpc)
    }
}

/// `RANDSOLOMON_NODE` may hold a list, for the commands that fail over.
fn first_node(list: &str) -> Result<Rpc, RpcError> {
    list.split(',').next().unwrap_or_default().parse()
}

pub fn run(args: Args) -> Result<()> {
    match args.command {
        Command::Show(args) => show::run(args),
        Command::Propose(args) => propose::run(args),
        Command::Approve(args) => approve::run(args),
        Command::Submit(args) => submit::run(args),
    }
}
