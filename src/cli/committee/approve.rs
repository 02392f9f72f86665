//! `randsolomon committee approve`

use std::{
    io::{self, BufRead, Read},
    path::PathBuf,
};

use anyhow::{Result, anyhow, bail};

use super::describe;
use crate::{
    cli::output::{self, notice},
    node::{
        home::Home,
        operator::{
            approval_file::{ApproveError, Approver, Fate},
            change_file::Proposal,
        },
    },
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
    let approver = Approver::new(&proposal, &Home::new(home)).map_err(|error| match error {
        ApproveError::Home(error) => error.into(),
        refusal => anyhow!("{}: {refusal}", file.display()),
    })?;

    describe::tell(&proposal);
    let name = approver.name();
    match approver.fate {
        Fate::Stays => {}
        Fate::MovesToNewKeys => notice(format_args!(
            "This home holds {name}'s new keys, and the approval vouches that its node does too."
        )),
        Fate::LacksKeys | Fate::Leaves => notice(format_args!(
            "warning: this takes {name}'s own seat away: the new committee has no key of this home"
        )),
    }
    if !yes {
        ask(name)?;
    }
    output::document(&approver.approve())?;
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
