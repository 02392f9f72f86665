//! `randsolomon completions`

use anyhow::Result;
use clap::CommandFactory;

use super::{Cli, output};

/// Print a script with which a shell completes commands and flags
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  randsolomon completions bash > ~/.local/share/bash-completion/completions/randsolomon"
)]
pub struct Args {
    /// The shell that will read it
    shell: clap_complete::Shell,
}

pub fn run(args: Args) -> Result<()> {
    // The library panics if its writer fails, so it does not get standard output.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "randsolomon", &mut script);
    output::lines(String::from_utf8(script)?.lines())
}
