//! However `localnet` or a test run is ended, it leaves no child.

use std::{fs, os::unix::fs::PermissionsExt, path::Path, process::Command};

use rustix::process::Signal;

use crate::common::*;

/// A localnet of one validator, run by `launcher`.
fn localnet(launcher: &[&str], dir: &Path, cometbft: &Path) -> Process {
    let mut command = Command::new(launcher[0]);
    command.args(&launcher[1..]).args([RANDSOLOMON, "localnet", "--validators", "1"]);
    command.args(["--base-port", "0", "--block-time", "50ms", "--dir"]).arg(dir);
    Process::spawn(command.arg("--cometbft").arg(cometbft))
}

fn wait_for_another_beacon(localnet: &mut Process) {
    let before = localnet.stdout().lines().count();
    wait_for("a beacon", || {
        assert!(localnet.try_wait().is_none(), "{}", localnet.stderr());
        (localnet.stdout().lines().count() > before + 1).then_some(())
    });
}

#[test]
fn no_child_outlives_a_kill_a_hangup_or_a_closed_pipe_and_the_chain_goes_on() {
    let (dir, cometbft) = (tempfile::tempdir().unwrap(), engine(NEWEST_ENGINE));

    let mut killed = localnet(&["nohup"], dir.path(), &cometbft);
    wait_for_another_beacon(&mut killed);
    signal(killed.id(), Signal::HUP);
    wait_for_another_beacon(&mut killed);
    let group = killed.group();
    assert_eq!(group.len(), 3);
    group.into_iter().for_each(|pid| signal(pid, Signal::STOP));
    killed.stop(Signal::KILL);
    wait_for("the children to end", || killed.group().is_empty().then_some(()));

    let mut hung_up = localnet(&["env", "--default-signal=HUP"], dir.path(), &cometbft);
    wait_for_another_beacon(&mut hung_up);
    hung_up.stop(Signal::HUP).ok();
    assert_eq!(hung_up.group(), [0; 0]);

    let mut piped = localnet(&["sh", "-c", "\"$@\" | head -n 1", "sh"], dir.path(), &cometbft);
    assert!(piped.wait().ok().starts_with("round"));
    assert_eq!(piped.group(), [0; 0]);
}

/// Runs a copy of itself, which starts a node and is killed.
#[test]
fn no_node_outlives_a_test_run_that_is_killed() {
    const DIR: &str = "RANDSOLOMON_TEST_DOOMED_DIR";
    if let Some(dir) = std::env::var_os(DIR) {
        let mut network = localnet(&["env"], dir.as_ref(), &engine(NEWEST_ENGINE));
        panic!("this run was not killed: {:?}", network.wait());
    }
    let (dir, test) = (tempfile::tempdir().unwrap(), std::thread::current());
    let mut copy = Command::new(std::env::current_exe().unwrap());
    copy.args(["--exact", test.name().unwrap()]).env(DIR, dir.path()).env("TMPDIR", dir.path());
    let mut doomed = Process::spawn(&mut copy);
    let manifest = wait_for("its node", || fs::read(dir.path().join("localnet.json")).ok());
    let manifest: serde_json::Value = serde_json::from_slice(&manifest).unwrap();
    let pids = ["app_pid", "cometbft_pid"]
        .map(|key| manifest["validators"][0][key].as_u64().unwrap() as u32);
    assert!(pids.into_iter().all(is_alive));
    doomed.stop(Signal::KILL);
    wait_for("the node to end", || (!pids.into_iter().any(is_alive)).then_some(()));
}

#[test]
fn no_child_outlives_a_start_that_is_cut_short() {
    let dir = tempfile::tempdir().unwrap();
    let stuck = dir.path().join("stuck");
    fs::write(&stuck, "#!/bin/sh\nexec sleep 1000\n").unwrap();
    fs::set_permissions(&stuck, fs::Permissions::from_mode(0o755)).unwrap();
    for (with, processes) in [(Signal::KILL, 2), (Signal::KILL, 3), (Signal::TERM, 3)] {
        let mut starting = localnet(&["env"], dir.path(), &stuck);
        wait_for("a child", || (starting.group().len() >= processes).then_some(()));
        starting.stop(with);
        wait_for("the children to end", || starting.group().is_empty().then_some(()));
    }

    let mut failed = localnet(&["env"], dir.path(), Path::new("false"));
    failed.wait().fails_with("node0's CometBFT died");
    assert_eq!(failed.group(), [0; 0]);
}

#[test]
#[cfg(target_os = "linux")]
fn the_engine_has_the_timer_slack_that_its_systemd_unit_gives() {
    let dir = tempfile::tempdir().unwrap();
    let teller = dir.path().join("teller");
    fs::write(&teller, "#!/bin/sh\nexec cat /proc/self/timerslack_ns\n").unwrap();
    fs::set_permissions(&teller, fs::Permissions::from_mode(0o755)).unwrap();
    localnet(&["env"], dir.path(), &teller).wait().fails_with("node0's CometBFT died");
    assert_eq!(fs::read_to_string(dir.path().join("node0/cometbft.log")).unwrap(), "2000000\n");
    let unit = include_str!("../../../deploy/systemd/randsolomon-engine.service");
    assert!(unit.contains("\nTimerSlackNSec=2ms\n"));
}
