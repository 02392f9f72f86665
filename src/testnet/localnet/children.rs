//! The child processes of a local network.

use std::{
    ffi::OsStr,
    fmt,
    fs::File,
    os::unix::fs::OpenOptionsExt,
    path::{Path, PathBuf},
    process::{ExitStatus, Stdio},
    time::Duration,
};

use futures_util::future::{join_all, select_all};
use rustix::process::{Pid, Signal, kill_process};
use tokio::process::Command;

use super::{
    LocalnetError,
    manifest::Validator,
    programs::{tethered, this_program, with_timer_slack},
};
use crate::node::files::{FileError, shell_word};

/// How long a child has to stop before it is killed.
const GRACE: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Role {
    App,
    Cometbft,
}

struct Child {
    process: tokio::process::Child,
    role: Role,
    validator: String,
    log: PathBuf,
    /// The command that starts it, as a person would type it.
    command: String,
}

/// A child that exited, or that someone else killed.
#[derive(Debug)]
pub struct Death {
    pub validator: String,
    what: String,
    log: PathBuf,
    command: String,
}

impl fmt::Display for Death {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { validator, what, log, command } = self;
        let log = log.display();
        write!(f, "{validator}'s {what}. Its log is {log}. To start it again: {command}")
    }
}

/// They are killed if this is dropped before they are [stopped](Self::stop), or if this process is.
#[derive(Default)]
pub struct Children(Vec<Child>);

impl Children {
    /// Starts a validator's app, and notes its process id.
    pub(super) fn start_app(&mut self, validator: &mut Validator) -> Result<(), LocalnetError> {
        let this = this_program()?;
        validator.app_pid = match &validator.faulty {
            Some(kind) => self.start(validator, Role::App, &this, &["faulty", "--kind", kind]),
            None => self.start(validator, Role::App, &this, &["start"]),
        }?;
        Ok(())
    }

    pub(super) fn start_cometbft(
        &mut self,
        validator: &mut Validator,
        cometbft: &Path,
    ) -> Result<(), LocalnetError> {
        validator.cometbft_pid =
            with_timer_slack(|| self.start(validator, Role::Cometbft, cometbft, &["start"]))?;
        Ok(())
    }

    fn start(
        &mut self,
        validator: &Validator,
        role: Role,
        program: &Path,
        arguments: &[&str],
    ) -> Result<u32, LocalnetError> {
        let log = validator.home.join(match role {
            Role::App => "randsolomon.log",
            Role::Cometbft => "cometbft.log",
        });
        let open = || File::options().create(true).append(true).mode(0o600).open(&log);
        let open = || open().map_err(|error| FileError::new(&log, error));
        let mut arguments: Vec<_> = arguments.iter().map(OsStr::new).collect();
        arguments.extend([OsStr::new("--home"), validator.home.as_os_str()]);
        let process = Command::from(tethered(&this_program()?, program))
            .args(&arguments)
            // CometBFT lets this override --home.
            .env_remove("CMTHOME")
            .env_remove("TMHOME")
            .stdin(Stdio::null())
            .stdout(open()?)
            .stderr(open()?)
            .kill_on_drop(true)
            .spawn()
            .map_err(|cause| LocalnetError::Spawn { program: program.to_owned(), cause })?;

        let pid = process.id().unwrap_or_default();
        let words = [program.as_os_str()].into_iter().chain(arguments).map(shell_word);
        let command = Vec::from_iter(words).join(" ");
        self.0.push(Child { process, role, validator: validator.name.clone(), log, command });
        Ok(pid)
    }

    /// Waits for the next child to end. Gives nothing when none is left.
    pub async fn next_death(&mut self) -> Option<Death> {
        if self.0.is_empty() {
            return None;
        }
        let waits = self.0.iter_mut().map(|child| Box::pin(child.process.wait()));
        let (status, index, _) = select_all(waits).await;
        let Child { role, validator, log, command, .. } = self.0.swap_remove(index);
        let program = match role {
            Role::App => "app",
            Role::Cometbft => "CometBFT",
        };
        let status = status.as_ref().map_or_else(ToString::to_string, ExitStatus::to_string);
        Some(Death { validator, what: format!("{program} died ({status})"), log, command })
    }

    /// Stops every CometBFT before the apps, since one that loses its app does not stop cleanly.
    pub async fn stop(mut self) {
        for role in [Role::Cometbft, Role::App] {
            let children = self.0.iter_mut().filter(|child| child.role == role);
            join_all(children.map(|child| stop(&mut child.process))).await;
        }
    }
}

async fn stop(process: &mut tokio::process::Child) {
    // An error from either signal means that the process has ended already.
    if let Some(pid) = process.id().and_then(|id| Pid::from_raw(id.cast_signed())) {
        let _ = kill_process(pid, Signal::TERM);
        // A paused process acts on no signal until it runs again.
        let _ = kill_process(pid, Signal::CONT);
    }
    if tokio::time::timeout(GRACE, process.wait()).await.is_err() {
        let _ = process.kill().await;
    }
}
