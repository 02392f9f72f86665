//! `randsolomon draw`

pub mod check;
mod export;
mod find;
mod plan;
mod raffle;
pub mod report;
mod run;
mod schedule;
mod tickets;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::output::{self, notice};
use crate::{draw::Plan, node::files};

/// The limit on a plan's or a receipt's file. The largest shuffle's receipt fits, even in UTF-16.
pub const MAX_FILE_BYTES: u64 = 1 << 30;

/// Draw winners, a shuffle or integers, with a receipt that anyone can check
///
/// `draw plan` fixes the entries and a future round. You publish the plan's hash, and then `draw run`
/// waits for that round and prints a receipt with the winners.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  \
    randsolomon draw plan entrants.csv --column name --winners 3 \\\n    \
    --after +1h --chain-hash HASH > plan.json\n  \
    randsolomon draw run plan.json > receipt.json\n  \
    randsolomon verify receipt.json --plan-hash PLAN_HASH --chain-hash HASH")]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Plan(Box<plan::Args>),
    Run(run::Args),
    Find(find::Args),
    /// Print a plan's hash, to compare with the one that was published
    #[command(after_help = "Example:\n  randsolomon draw hash plan.json")]
    Hash {
        /// The plan, or - for standard input
        plan: PathBuf,
    },
}

pub fn run(args: Args) -> Result<()> {
    match args.command {
        Command::Plan(args) => plan::run(*args),
        Command::Find(args) => find::run(args),
        Command::Run(args) => run::run(args),
        Command::Hash { plan } => {
            let plan = read_plan(&plan)?;
            notice(report::terms(&plan));
            output::notices(report::deadline(&plan));
            output::line(plan.hash())
        }
    }
}

fn read_plan(path: &Path) -> Result<Plan> {
    let text = files::read_text(path, MAX_FILE_BYTES)?;
    Plan::from_json(&text).with_context(|| path.display().to_string())
}
