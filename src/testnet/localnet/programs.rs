//! Finding the two programs of a node, and starting them.

use std::{
    env,
    ffi::OsString,
    io,
    os::unix::{
        fs::PermissionsExt,
        process::{CommandExt, parent_id},
    },
    path::{Path, PathBuf},
    process::Command,
};

use super::LocalnetError;
use crate::node::cometbft::release::NEWEST;

pub fn this_program() -> Result<PathBuf, LocalnetError> {
    env::current_exe()
        .map_err(|cause| LocalnetError::Spawn { program: "randsolomon".into(), cause })
}

/// Finds the `named` binary. With no name, it looks where `make` installs CometBFT, then on `PATH`,
/// and then where `go install` puts it.
pub fn find_cometbft(named: Option<&Path>) -> Result<PathBuf, LocalnetError> {
    let path = env::var_os("PATH").unwrap_or_default();
    let on_path = |name: &Path| env::split_paths(&path).map(|folder| folder.join(name)).collect();
    let candidates: Vec<PathBuf> = match named {
        Some(name) if name.components().count() == 1 => {
            [vec![Path::new(".").join(name)], on_path(name)].concat()
        }
        Some(name) => vec![name.to_owned()],
        None => {
            let built =
                env::current_exe().ok().and_then(|exe| Some(exe.parent()?.parent()?.to_owned()));
            let built = built
                .map(|target| target.join("cometbft").join(NEWEST.to_string()).join("cometbft"));
            let go = env::home_dir().map(|home| home.join("go/bin/cometbft"));
            built.into_iter().chain(on_path(Path::new("cometbft"))).chain(go).collect()
        }
    };
    let is_program = |path: &PathBuf| {
        path.metadata().is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0)
    };
    candidates.into_iter().find(is_program).ok_or_else(|| {
        let missing = match named {
            Some(name) => format!("{} is not a program", name.display()),
            None => "no CometBFT was found".to_owned(),
        };
        LocalnetError::NoCometbft(format!(
            "{missing}. Install CometBFT with Go 1.25 or later (`{}`), and put it on PATH or name \
             it with --cometbft",
            NEWEST.install_command()
        ))
    })
}

/// A command that runs `program` as a child that dies with this process, even after a SIGKILL.
///
/// Only the child can ask the kernel for that. So the child starts as `this` program, which asks,
/// and then becomes `program`. The child is tied to the thread that spawns it, so that thread must
/// last as long as the process does.
pub fn tethered(this: &Path, program: &Path) -> Command {
    let mut command = Command::new(this);
    command.args(["localnet", "--child-of", &std::process::id().to_string(), "--"]).arg(program);
    command
}

/// The child's side of [`tethered`]. It returns only if it fails.
pub fn exec_tethered(parent: u32, program: &OsString, arguments: &[OsString]) -> io::Error {
    // SIGKILL ends a paused process too, and both programs are made to be killed at any moment.
    #[cfg(any(target_os = "linux", target_os = "freebsd"))]
    if let Err(error) =
        rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::KILL))
    {
        return error.into();
    }
    if parent_id() != parent {
        return io::Error::other("the localnet has ended");
    }
    Command::new(program).args(arguments).exec()
}

/// Runs `spawn`, and gives the processes that it starts the timer slack of CometBFT's systemd unit.
///
/// Whenever CometBFT wakes, Go's scheduler and its monitor thread sleep for 3 and 20 µs. Linux merges
/// those sleeps if it may end each a little late, which saves about a quarter of CometBFT's CPU.
#[cfg(target_os = "linux")]
pub fn with_timer_slack<T>(spawn: impl FnOnce() -> T) -> T {
    use rustix::thread::set_current_timer_slack;

    const NANOSECONDS: u64 = 2_000_000;
    // A kernel that refuses costs only CPU.
    let _ = set_current_timer_slack(NANOSECONDS.try_into().ok());
    let spawned = spawn();
    let _ = set_current_timer_slack(None);
    spawned
}

#[cfg(not(target_os = "linux"))]
pub fn with_timer_slack<T>(spawn: impl FnOnce() -> T) -> T {
    spawn()
}
