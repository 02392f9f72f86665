//! Child processes, none of which outlives the test that started it.

use std::{
    fs::{self, File},
    os::unix::process::CommandExt,
    process::{Child, Command, ExitStatus, Stdio},
};

use rustix::process::{Pid, Signal, kill_process, kill_process_group};
use serde_json::Value;
use tempfile::TempDir;

use super::{RANDSOLOMON, wait_for};

/// A command of ours that has ended.
#[derive(Debug)]
pub struct Ended {
    pub status: ExitStatus,
    pub stdout: String,
    pub stderr: String,
}

impl Ended {
    /// Its standard output, given that it succeeded.
    #[track_caller]
    pub fn ok(self) -> String {
        assert!(self.status.success(), "{self:#?}");
        self.stdout
    }

    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.ok()).unwrap()
    }

    /// Checks that it failed with an error, and not a panic, that says `cause`.
    #[track_caller]
    pub fn fails_with(&self, cause: &str) {
        assert!(matches!(self.status.code(), Some(1 | 2)), "{self:#?}");
        assert!(self.stderr.contains(cause), "expected {cause:?} in {self:#?}");
    }
}

pub fn randsolomon(args: &[&str]) -> Command {
    let mut command = Command::new(RANDSOLOMON);
    command.args(args).stdin(Stdio::null());
    for variable in ["RANDSOLOMON_NODE", "RANDSOLOMON_CHAIN_HASH", "RANDSOLOMON_CIPHER", "RUST_LOG"]
    {
        command.env_remove(variable);
    }
    command
}

/// Runs our binary to its end.
pub fn run(args: &[&str]) -> Ended {
    Process::spawn(&mut randsolomon(args)).wait()
}

/// A process group that is killed when this is dropped, or when the test process ends in any way.
///
/// Its leader is a shell that waits for the end of a pipe, which only the test process holds open.
pub struct Group(Child);

impl Group {
    pub fn start() -> Self {
        let mut leader = Command::new("/bin/sh");
        leader.args(["-c", "trap '' HUP INT TERM; read _; kill -KILL 0"]).stdin(Stdio::piped());
        leader.stdout(Stdio::null()).stderr(Stdio::null()).process_group(0);
        Self(leader.spawn().unwrap())
    }

    pub fn spawn(&self, command: &mut Command) -> Child {
        command.process_group(self.0.id().cast_signed()).spawn().unwrap()
    }

    pub fn kill(&self) {
        let _ = kill_process_group(Pid::from_child(&self.0), Signal::KILL);
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        self.kill();
        let _ = self.0.wait();
    }
}

/// A process in a [`Group`] of its own, with its output in files.
pub struct Process {
    child: Child,
    group: Group,
    output: TempDir,
}

impl Process {
    pub fn spawn(command: &mut Command) -> Self {
        let output = tempfile::tempdir().unwrap();
        let file = |name| File::create(output.path().join(name)).unwrap();
        let group = Group::start();
        let child = group.spawn(command.stdout(file("stdout")).stderr(file("stderr")));
        Self { child, group, output }
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    /// The processes of its group that have not ended: itself, and what it started.
    pub fn group(&self) -> Vec<u32> {
        let entries = fs::read_dir("/proc").unwrap().flatten();
        let pids = entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok());
        let leader = self.group.0.id();
        pids.filter(|&pid| pid != leader && group_of(pid) == Some(leader)).collect()
    }

    /// What it has printed so far.
    pub fn stdout(&self) -> String {
        fs::read_to_string(self.output.path().join("stdout")).unwrap()
    }

    pub fn stderr(&self) -> String {
        fs::read_to_string(self.output.path().join("stderr")).unwrap()
    }

    pub fn try_wait(&mut self) -> Option<Ended> {
        let status = self.child.try_wait().unwrap()?;
        Some(Ended { status, stdout: self.stdout(), stderr: self.stderr() })
    }

    pub fn wait(&mut self) -> Ended {
        wait_for("a process to end", || self.try_wait())
    }

    /// Sends it a signal, and waits for its end.
    pub fn stop(&mut self, with: Signal) -> Ended {
        signal(self.id(), with);
        self.wait()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.group.kill();
        let _ = self.child.wait();
    }
}

/// Signals a process that this test started. It may have ended already.
pub fn signal(pid: u32, signal: Signal) {
    let _ = kill_process(Pid::from_raw(pid.cast_signed()).unwrap(), signal);
}

pub fn is_alive(pid: u32) -> bool {
    group_of(pid).is_some()
}

/// The group of a process that has not ended. One that only waits to be reaped has ended.
fn group_of(pid: u32) -> Option<u32> {
    let stat = fs::read_to_string(format!("/proc/{pid}/stat")).ok()?;
    let fields: Vec<_> = stat.rsplit_once(") ")?.1.split(' ').collect();
    // Its first thread may end before the others, which then still hold its files.
    (fields[0] != "Z" || fields[17] != "1").then(|| fields[2].parse().ok())?
}
