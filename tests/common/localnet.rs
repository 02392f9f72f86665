//! A real network for one test.

use std::{
    fs,
    path::{Path, PathBuf},
};

use rustix::process::Signal;
use serde::Deserialize;
use tempfile::TempDir;

use super::{
    NEWEST_ENGINE, Process, engine, free_base_port, randsolomon,
    spare_keys::{validators, with_spare_keys},
    wait_for,
};

#[derive(Clone, Debug, Deserialize)]
pub struct Validator {
    pub name: String,
    pub home: PathBuf,
    pub seat: usize,
    pub peer: String,
    pub rpc: String,
    pub abci: String,
    pub http: String,
    pub metrics: String,
    pub app_pid: u32,
    pub cometbft_pid: u32,
    pub faulty: Option<String>,
}

#[derive(Deserialize)]
struct Manifest {
    chain_id: String,
    chain_hash: String,
    validators: Vec<Validator>,
}

/// A running `randsolomon localnet` on free ports, in a folder of its own.
pub struct Localnet {
    pub process: Process,
    pub chain_id: String,
    pub chain_hash: String,
    pub validators: Vec<Validator>,
    pub dir: TempDir,
}

impl Localnet {
    /// Four validators on the newest engine, with 100 ms between blocks.
    pub fn start() -> Self {
        Self::with(NEWEST_ENGINE, &["--block-time", "100ms"])
    }

    pub fn with(version: &str, args: &[&str]) -> Self {
        Self::in_dir(with_spare_keys(args), version, args)
    }

    /// Starts a network in `dir`, or resumes the one that is there.
    pub fn in_dir(dir: TempDir, version: &str, args: &[&str]) -> Self {
        let path = dir.path().join("localnet.json");
        let _ = fs::remove_file(&path);
        // With 0, a network that resumes keeps its ports.
        let is_new = !dir.path().join("genesis.json").exists();
        let base = if is_new { free_base_port(validators(args)) } else { 0 };
        let mut command = randsolomon(&["localnet", "--base-port", &base.to_string(), "--dir"]);
        command.arg(dir.path()).arg("--cometbft").arg(engine(version)).args(args);
        let mut process = Process::spawn(&mut command);
        let Manifest { chain_id, chain_hash, validators } = wait_for("localnet.json", || {
            if let Some(ended) = process.try_wait() {
                panic!("the localnet ended: {ended:#?}\n{}", logs(dir.path()));
            }
            Some(serde_json::from_slice(&fs::read(&path).ok()?).unwrap())
        });
        Self { process, chain_id, chain_hash, validators, dir }
    }

    pub fn rpc(&self, validator: usize) -> &str {
        &self.validators[validator].rpc
    }

    /// Stops the network cleanly, and gives its folder.
    pub fn stop(mut self) -> TempDir {
        self.process.stop(Signal::TERM).ok();
        std::mem::replace(&mut self.dir, tempfile::tempdir().unwrap())
    }
}

impl Drop for Localnet {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("{}\n{}", self.process.stderr(), logs(self.dir.path()));
        }
    }
}

/// The homes of a localnet that has made no block, for a test that starts their processes itself.
pub fn localnet_homes(args: &[&str]) -> (TempDir, Vec<PathBuf>) {
    let dir = with_spare_keys(args);
    let base = free_base_port(validators(args)).to_string();
    let mut command = randsolomon(&["localnet", "--base-port", &base, "--cometbft", "false"]);
    Process::spawn(command.args(args).arg("--dir").arg(dir.path()))
        .wait()
        .fails_with("CometBFT died");
    let homes = (0..).map(|index| dir.path().join(format!("node{index}")));
    let homes = homes.take_while(|home| home.exists()).collect();
    (dir, homes)
}

/// The end of every log in a localnet's folder.
fn logs(dir: &Path) -> String {
    let homes = fs::read_dir(dir).into_iter().flatten().flatten();
    let paths =
        homes.flat_map(|home| ["randsolomon.log", "cometbft.log"].map(|log| home.path().join(log)));
    let tail = |path: PathBuf| {
        let text = fs::read_to_string(&path).ok()?;
        let lines: Vec<_> = text.lines().collect();
        Some(format!(
            "== {}\n{}\n",
            path.display(),
            lines[lines.len().saturating_sub(8)..].join("\n")
        ))
    };
    paths.filter_map(tail).collect()
}
