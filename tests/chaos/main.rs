//! Kills, pauses and network faults against a real network: `make chaos`.
//!
//! `CHAOS_KILLS` is the least number of SIGKILLs, and `CHAOS_SEED` repeats a run's choices, though not
//! the processes' own timing. `CHAOS_ENGINE` names another release of CometBFT, and `CHAOS_CIPHER`
//! another cipher than `rsa`.
//!
//! Each validator has a network namespace, inside namespaces of the run's own, so no process, link or
//! rule outlives it. A failed run leaves its homes and logs in `target/tmp/chaos`.

#[path = "../common/mod.rs"]
pub mod common;
mod hosts;
mod observer;
mod relay;
mod storm;
mod supervisor;

use std::{env, fs, path::Path, process::Command, time::Instant};

use hosts::{Hosts, VALIDATORS};
use observer::Observer;
use storm::Storm;
use supervisor::Supervisor;

const DEFAULT_KILLS: u64 = 200;

/// Set in the copy of this test that runs inside its namespaces.
const INSIDE: &str = "CHAOS_INSIDE";

#[test]
fn no_beacon_is_lost_or_changed_and_the_beacon_resumes() {
    let dir = Path::new(env!("CARGO_TARGET_TMPDIR")).join("chaos");
    if env::var_os(INSIDE).is_some() {
        return run(&dir);
    }
    assert!(rustix::process::geteuid().is_root(), "this test makes namespaces, and needs root");
    let _ = fs::remove_dir_all(&dir);

    // The copy is process 1 of namespaces that have no name outside it. However it ends, and
    // however this process does, the kernel removes every validator, link and rule with it.
    let status = Command::new("setpriv")
        .args(["--pdeathsig", "KILL", "unshare", "--net", "--pid", "--mount-proc", "--kill-child"])
        .arg(env::current_exe().unwrap())
        .args(["--nocapture", "--exact", std::thread::current().name().unwrap()])
        .env(INSIDE, "1")
        .status()
        .expect("setpriv and unshare come with util-linux");
    assert!(status.success(), "the run failed: its homes and logs are in {}", dir.display());
    fs::remove_dir_all(&dir).unwrap();
}

fn run(dir: &Path) {
    let setting = |name| env::var(name).ok().map(|text| text.parse::<u64>().expect(name));
    let seed = setting("CHAOS_SEED").unwrap_or_else(|| getrandom::u32().unwrap().into());
    let kills = setting("CHAOS_KILLS").unwrap_or(DEFAULT_KILLS);
    println!("\nCHAOS_SEED={seed} CHAOS_KILLS={kills}");

    let start = Instant::now();
    let hosts = Hosts::create();
    let (supervisor, chain_hash) = Supervisor::found_chain(dir);
    let observer = Observer::start();
    let mut storm = Storm::new(seed, &hosts, supervisor, &observer);
    storm.rage(kills);

    let rounds = observer.latest();
    storm.until("every node to serve every round again", || observer.has_reread(rounds));
    for node in 0..VALIDATORS {
        let mut audit = hosts::command(node, common::RANDSOLOMON);
        audit.args(["audit", &format!("1..{rounds}"), "--chain-hash", &chain_hash]);
        let audit = common::Process::spawn(audit.env_remove("RANDSOLOMON_NODE")).wait();
        assert!(audit.stderr.contains("Contributions nullified: 0."), "{}", audit.stderr);
        observer.check_audit(&audit.ok(), rounds);
    }

    println!("\nSeed {seed}, {:.0?}\n{storm}", start.elapsed());
    println!("Rounds: {rounds}, all on every node and audited there");
    println!("Answers compared with the first that was served: {}", observer.comparisons());
}
