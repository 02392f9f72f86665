//! A validator whose data is in trouble: each cause is named, no key is lost, and it comes back.

use std::{
    fs,
    path::{Path, PathBuf},
};

use rustix::process::Signal;

use crate::common::*;

const STORE: &str = "data/randsolomon.redb";

/// The files that no recovery may change.
fn precious(home: &Path) -> [Vec<u8>; 4] {
    [
        "config/randsolomon_key.json",
        "config/priv_validator_key.json",
        "config/node_key.json",
        "data/priv_validator_state.json",
    ]
    .map(|file| fs::read(home.join(file)).unwrap())
}

fn refuses_to_start(home: &Path, causes: &[&str]) {
    let ended = start_app(home).wait();
    causes.iter().for_each(|cause| ended.fails_with(cause));
    assert!(!ended.stderr.contains("panicked"), "{ended:#?}");
}

#[test]
fn a_damaged_validator_says_so_and_deals_again_after_a_reset() {
    let net = Localnet::with(NEWEST_ENGINE, &["--block-time", "100ms", "--cipher", "ristretto255"]);
    let first = wait_for_round(net.rpc(3), 1);
    wait_for_round(net.rpc(3), 10);
    let (validators, hash) = (net.validators.clone(), net.chain_hash.clone());
    let (Validator { home, seat, rpc, .. }, healthy) = (&validators[3], &validators[0].rpc);
    let sync = |more: &[&str]| {
        let mut command = randsolomon(&["sync", "--chain-hash", &hash, "--from", healthy]);
        command.args(["--from", &validators[1].rpc]).args(more).arg("--home").arg(home);
        Process::spawn(&mut command).wait()
    };
    refuses_to_start(home, &["another process has the store open"]);
    sync(&["--reset"]).fails_with("`randsolomon start` is running");

    let _dir = net.stop();
    let start = |home: &PathBuf| [start_app(home), start_engine(home, NEWEST_ENGINE)];
    let (keys, store) = (precious(home), fs::read(home.join(STORE)).unwrap());

    let genesis_file = home.join("config/genesis.json");
    let genesis = fs::read_to_string(&genesis_file).unwrap();
    let binding = home.join("config/randsolomon_chain.json");
    fs::remove_file(&binding).unwrap();
    fs::write(&genesis_file, genesis.replace(r#""genesis_time": "2"#, r#""genesis_time": "3"#))
        .unwrap();
    refuses_to_start(home, &["belongs to another chain", "sync --reset"]);
    fs::write(&genesis_file, genesis).unwrap();
    let _ = fs::remove_file(&binding);

    let mut scrambled = store.clone();
    scrambled.chunks_mut(4096).skip(1).for_each(|page| page[2..64].fill(0xff));
    for damaged in [&[][..], &store[..store.len() / 2], b"not a store", &scrambled] {
        fs::write(home.join(STORE), damaged).unwrap();
        refuses_to_start(home, &["randsolomon.redb", "damaged", "sync --reset"]);
    }
    let damaged = fs::read(home.join(STORE)).unwrap();

    // CometBFT waits for its app with its databases open.
    let mut engine = start_engine(home, NEWEST_ENGINE);
    wait_for("CometBFT to dial", || engine.stdout().contains("failed to connect").then_some(()));
    sync(&["--reset"]).fails_with("CometBFT is running");
    engine.stop(Signal::KILL);

    let _others: Vec<_> = validators[..3].iter().map(|validator| start(&validator.home)).collect();
    wait_for_more(healthy, 2);
    sync(&[]).fails_with("add --reset");
    assert!(sync(&["--reset"]).ok().contains("state sync"));
    assert!(precious(home) == keys);
    let mut folders = fs::read_dir(home.join("data")).unwrap().map(|entry| entry.unwrap().path());
    let aside = folders.find(|path| path.to_string_lossy().contains("before-reset")).unwrap();
    assert!(fs::read(aside.join("randsolomon.redb")).unwrap() == damaged);
    assert!(aside.join("blockstore.db").is_dir());

    let _recovered = start(home);
    assert_eq!(wait_for_round(rpc, 1), first);
    wait_for("it to deal again", || {
        let beacon = query(healthy, "/beacon/latest")?;
        beacon["dealers"].as_array()?.contains(&(*seat).into()).then_some(())
    });
}

/// No permission stops root, so a folder where the store should be stands in for a file that cannot be
/// written. The store's own tests fill a disk.
#[test]
fn a_store_that_cannot_be_written_is_named_and_a_lost_signing_state_is_not_made_up() {
    let dir = tempfile::tempdir().unwrap();
    let home = dir.path().to_str().unwrap();
    run(&["init", "--home", home, "--chain-id", "damaged", "--name", "alpha"]).ok();
    let genesis = run(&["genesis", &format!("{home}/config/randsolomon_card.json")]).ok();
    fs::write(dir.path().join("config/genesis.json"), genesis).unwrap();

    fs::create_dir(dir.path().join(STORE)).unwrap();
    refuses_to_start(dir.path(), &["cannot be read or written", "permissions"]);

    fs::remove_dir_all(dir.path().join("data")).unwrap();
    let (from, hash) = (format!("127.0.0.1:{}", free_port()), "0".repeat(64));
    run(&["sync", "--reset", "--home", home, "--from", &from, "--chain-hash", &hash])
        .fails_with("could sign twice");
}
