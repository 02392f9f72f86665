//! `randsolomon committee`

mod approve;
mod describe;
mod propose;
mod show;
mod submit;

use anyhow::Result;

use super::source::{DEFAULT_NODE, NodeList, NodeParser};
use crate::client::cometbft::rpc::Rpc;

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

/// The nodes that an operator's command talks to.
#[derive(clap::Args)]
pub struct NodeArgs {
    /// A node's CometBFT RPC address; may be repeated, and then one that is behind is passed over
    #[arg(long = "node", value_name = "RPC", env = "RANDSOLOMON_NODE", hide_env_values = true, default_value = DEFAULT_NODE, value_parser = NodeParser)]
    nodes: Vec<NodeList>,
}

impl NodeArgs {
    pub fn all(self) -> Vec<Rpc> {
        NodeList::join(self.nodes)
    }
}

pub fn run(args: Args) -> Result<()> {
    match args.command {
        Command::Show(args) => show::run(args),
        Command::Propose(args) => propose::run(args),
        Command::Approve(args) => approve::run(args),
        Command::Submit(args) => submit::run(args),
    }
}
