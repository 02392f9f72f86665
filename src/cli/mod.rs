//! The command line: a file a command, with parsing and printing only.
//!
//! Results go to standard output. Logs, notices and progress go to standard error. The exit code
//! is 0 for success, 1 for a failure, and 2 for a command line that makes no sense.

mod audit;
mod committee;
mod completions;
mod containers;
mod doctor;
mod draw;
mod faulty;
mod genesis;
mod get;
mod init;
pub mod lists;
mod localnet;
mod logging;
mod output;
mod proof;
mod signals;
mod simulate;
mod source;
mod spelling;
mod start;
mod status;
mod sync;
pub mod time;
mod usage;
mod verify;
mod watch;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::node::stderr;

/// A public randomness beacon that validators run beside CometBFT.
#[derive(Parser)]
#[command(
    name = "randsolomon",
    version,
    after_help = "Example:\n  randsolomon localnet    # four validators on this machine\n  source localnet/env     # in another terminal: names their address and chain hash\n  randsolomon get         # their latest value, verified"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    logging: logging::Args,
}

#[derive(Subcommand)]
enum Command {
    Get(get::Args),
    Watch(watch::Args),
    Proof(proof::Args),
    Verify(verify::Args),
    Audit(audit::Args),
    Draw(draw::Args),
    Localnet(localnet::Args),
    Simulate(simulate::Args),
    Init(init::Args),
    Genesis(genesis::Args),
    Start(start::Args),
    Sync(sync::Args),
    Committee(committee::Args),
    Status(status::Args),
    Doctor(doctor::Args),
    Completions(completions::Args),
    #[command(hide = true)]
    Faulty(faulty::Args),
    #[command(hide = true)]
    Containers(containers::Args),
}

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    let Cli { command, logging } = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(error) => return usage::report(error),
    };
    logging.install();
    let code = match run(command) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if error.is::<output::Closed>() => ExitCode::SUCCESS,
        Err(error) => {
            logging.report(&error);
            ExitCode::FAILURE
        }
    };
    stderr::flush();
    code
}

fn run(command: Command) -> anyhow::Result<()> {
    // These run until they are stopped, and must do so whether or not their logs are read.
    if matches!(
        command,
        Command::Start(_) | Command::Faulty(_) | Command::Localnet(_) | Command::Watch(_)
    ) {
        stderr::detach();
    }
    match command {
        Command::Get(args) => get::run(args),
        Command::Watch(args) => watch::run(args),
        Command::Proof(args) => proof::run(args),
        Command::Verify(args) => verify::run(args),
        Command::Audit(args) => audit::run(args),
        Command::Draw(args) => draw::run(args),
        Command::Localnet(args) => localnet::run(args),
        Command::Simulate(args) => simulate::run(args),
        Command::Init(args) => init::run(args),
        Command::Genesis(args) => genesis::run(args),
        Command::Start(args) => start::run(args),
        Command::Sync(args) => sync::run(args),
        Command::Committee(args) => committee::run(args),
        Command::Status(args) => status::run(args),
        Command::Doctor(args) => doctor::run(args),
        Command::Completions(args) => completions::run(args),
        Command::Containers(args) => containers::run(args),
        Command::Faulty(args) => faulty::run(args),
    }
}

/// Runs a command's async part, on this thread.
fn block_on<T>(command: impl Future<Output = anyhow::Result<T>>) -> anyhow::Result<T> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let result = runtime.block_on(command);
    // Long enough for a Commit to reach the disk, and no hostage to a reader that has stalled.
    runtime.shutdown_timeout(std::time::Duration::from_secs(5));
    result
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn every_command_has_an_example_in_its_help() {
        fn check(command: &clap::Command) {
            let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
            assert!(help.contains("randsolomon "), "{} has no example", command.get_name());
            command.get_subcommands().filter(|command| !command.is_hide_set()).for_each(check);
        }
        super::Cli::command().debug_assert();
        check(&super::Cli::command());
    }
}
