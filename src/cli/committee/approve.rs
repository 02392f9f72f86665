//! `randsolomon committee approve`

use std::{
    io::{self, BufRead, Read},
    path::PathBuf,
};

use anyhow::{Context, Result, bail};

use super::describe;
use crate::{
    cli::output::{self, notice},
    home::{EngineConfig, Home, genesis_file, key_file},
    operator::change_file::Proposal,
};

const MAX_ANSWER_BYTES: u64 = 100;

/// Show what a change does, ask, and print this member's approval. It needs no network
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  randsolomon committee approve change.json --home alpha > alpha.approval.json"
)]
pub struct Args {
    /// The change, as `committee propose` printed it
    file: PathBuf,

    /// The member's home, with its keys and the genesis
    #[arg(long, value_name = "DIR")]
    home: PathBuf,

    /// Approve without asking
    #[arg(long, short)]
    yes: bool,
}

pub fn run(Args { file, home, yes }: Args) -> Result<()> {
    let proposal = Proposal::read(&file)?;
    let home = Home::new(home);
    let genesis = genesis_file::read(&EngineConfig::read(&home)?.genesis_file)?;
    let held = key_file::read_all(&home, Some(&genesis.chain.id))?;
    let keys = proposal.approver(&genesis, &held).with_context(|| file.display().to_string())?;

    describe::tell(&proposal);
    let name = keys.card().name();
    // Anyone can make a card with any name.
    if held.iter().all(|keys| proposal.new.seat_of(keys.card()).is_none()) {
        notice(format_args!(
            "warning: this takes {name}'s own seat away: the new committee has no key of this home"
        ));
    }
    if !yes {
        ask(name)?;
    }
    output::document(&proposal.approve(keys))?;
    notice(format_args!("Approved as {name}."));
    Ok(())
}

fn ask(name: &str) -> Result<()> {
    notice(format_args!("Approve this change as {name}? It cannot be taken back. [y/N]"));
    let mut answer = Vec::new();
    if io::stdin().lock().take(MAX_ANSWER_BYTES).read_until(b'\n', &mut answer)? == 0 {
        bail!("not approved: there was no answer. Answer at a terminal, or give --yes");
    }
    match answer.trim_ascii().to_ascii_lowercase().as_slice() {
        b"y" | b"yes" => Ok(()),
        _ => bail!("not approved: the answer was not yes"),
    }
}
