//! Starting a child that cannot outlive this process, even if that is killed.
//!
//! The kernel does it, but only the child can ask for it. So the child starts as a copy of this
//! program, which asks, and then becomes the program that was wanted, under the same process id.

use std::{
    ffi::OsString,
    io,
    os::unix::process::{CommandExt, parent_id},
    path::Path,
    process::Command,
};

/// A command that runs `program`, given the path of `this` program. The tether is to the thread that
/// spawns it, which must last as long as the process does.
pub fn command(this: &Path, program: &Path) -> Command {
    let mut command = Command::new(this);
    command.args(["localnet", "--child-of", &std::process::id().to_string(), "--"]).arg(program);
    command
}

/// The child's side. It returns only with a failure.
pub fn exec(parent: u32, program: &OsString, arguments: &[OsString]) -> io::Error {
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
