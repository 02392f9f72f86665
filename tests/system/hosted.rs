//! `examples/raffle.rs` on four real validators, and `audit --hosted` on its blocks.

use std::{
    fs,
    os::unix::{fs::MetadataExt, net::UnixStream},
    path::{Path, PathBuf},
    process::Command,
};

use rustix::process::Signal;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use tempfile::TempDir;

use crate::common::*;

fn raffle(args: &[&str]) -> Command {
    let path = Path::new(RANDSOLOMON).with_file_name("examples").join("raffle");
    assert!(path.exists(), "{} is missing: run `cargo build --examples`", path.display());
    let mut command = Command::new(path);
    command.args(args);
    command
}

/// The app and CometBFT of a home, with or without its beacon key.
fn start(home: &Path, has_key: bool) -> [Process; 2] {
    let socket = home.join("data/abci.sock");
    let key = has_key.then(|| home.join("beacon.json"));
    let app = Process::spawn(raffle(&["start"]).arg(&socket).args(key));
    wait_for("the app to listen", || UnixStream::connect(&socket).ok());
    assert_eq!(socket.metadata().unwrap().mode() & 0o777, 0o600);
    [start_engine(home, NEWEST_ENGINE), app]
}

fn kill(node: &mut [Process; 2]) {
    node.iter_mut().for_each(|process| drop(process.stop(Signal::KILL)));
}

fn height(node: &str) -> u64 {
    let status = wait_for("the RPC", || rpc(node, "status"));
    status["sync_info"]["latest_block_height"].as_str().unwrap().parse().unwrap()
}

/// Waits until the transaction is in a block.
fn send(node: &str, transaction: &str) {
    let call = format!("broadcast_tx_sync?tx=0x{}", hex::encode(transaction));
    assert_eq!(wait_for("the mempool", || rpc(node, &call))["code"], 0);
    wait_for("a block", || (rpc(node, "num_unconfirmed_txs")?["total"] == "0").then_some(()));
}

fn read_json(path: PathBuf) -> Value {
    serde_json::from_slice(&fs::read(path).unwrap()).unwrap()
}

fn edit_genesis(homes: &[PathBuf], edit: impl Fn(&mut Value)) {
    for path in homes.iter().map(|home| home.join("config/genesis.json")) {
        let mut genesis = read_json(path.clone());
        edit(&mut genesis);
        fs::write(path, genesis.to_string()).unwrap();
    }
}

/// The homes of four validators. Of what `localnet` writes, only CometBFT's files are used.
fn raffle_homes() -> (TempDir, Vec<PathBuf>) {
    let (dir, homes) = localnet_homes(&["--cipher", "ristretto255", "--block-time", "100ms"]);
    let entry = |home: &PathBuf| {
        let key = read_json(home.join("config/priv_validator_key.json"));
        let mut keygen = raffle(&["keygen", "localnet", key["address"].as_str().unwrap()]);
        Process::spawn(keygen.arg(home.join("beacon.json"))).wait().json()
    };
    let entries: Value = homes.iter().map(entry).collect();
    edit_genesis(&homes, |genesis| {
        (genesis["app_state"], genesis["app_hash"]) = (entries.clone(), json!(""));
    });
    (dir, homes)
}

fn winner(node: &str, id: &str) -> String {
    wait_for("a winner", || Some(query(node, "/winners")?.get(id)?.as_str()?.to_owned()))
}

#[test]
fn a_chain_that_discards_its_blocks_draws_nothing_until_it_has_a_new_salt() {
    let (_dir, homes) = raffle_homes();
    let node = rpc_address(&homes[0]);
    let launch = || {
        for home in &homes {
            let mut reset = Command::new(engine(NEWEST_ENGINE));
            Process::spawn(reset.args(["unsafe-reset-all", "--home"]).arg(home)).wait().ok();
        }
        let nodes: Vec<_> = homes.iter().map(|home| start(home, true)).collect();
        ["enter Ada", "draw 1"].into_iter().for_each(|transaction| send(&node, transaction));
        nodes
    };
    let mut nodes = launch();
    assert_eq!((winner(&node, "1"), query(&node, "/alarms")), ("Ada".into(), Some(json!([]))));

    nodes.iter_mut().for_each(kill);
    nodes = launch();
    let asked = height(&node);
    wait_for("more blocks", || (height(&node) > asked + 8).then_some(()));
    assert_eq!(query(&node, "/winners"), Some(json!({})));
    assert!(query(&node, "/alarms").unwrap()[0].as_str().unwrap().contains("a new salt"));

    nodes.iter_mut().for_each(kill);
    edit_genesis(&homes, |genesis| genesis["genesis_time"] = json!("2020-01-01T00:00:00Z"));
    let _nodes = launch();
    assert_eq!(winner(&node, "1"), "Ada");
}

#[test]
fn a_raffle_runs_inside_its_own_chain_and_waits_while_too_many_lack_keys() {
    let (_dir, homes) = raffle_homes();
    let mut nodes: Vec<_> = (0..4).map(|index| start(&homes[index], index < 2)).collect();
    let rpcs: Vec<_> = homes.iter().map(|home| rpc_address(home)).collect();

    for transaction in ["enter Ada", "enter Boris", "draw 1", "enter Late"] {
        send(&rpcs[0], transaction);
    }
    let posing = hex::encode(b"\x0a\x0d\x12\x0brandsolomon\x12\x02\x12\x00\x1a");
    assert_eq!(rpc(&rpcs[0], &format!("broadcast_tx_sync?tx=0x{posing}")).unwrap()["code"], 1);
    let asked = height(&rpcs[0]);
    wait_for("more blocks", || (height(&rpcs[0]) > asked + 6).then_some(()));
    assert_eq!(query(&rpcs[0], "/winners"), Some(json!({})));
    let audit = |rounds| run(&["audit", rounds, "--hosted", "--node", &rpcs[1], "--json"]);
    audit("1").fails_with("no record of round 1");

    // This one replays every block, and then three of four have keys.
    kill(&mut nodes[2]);
    nodes[2] = start(&homes[2], true);
    let first = winner(&rpcs[0], "1");
    send(&rpcs[0], "draw 2");
    for node in &rpcs {
        assert_eq!([winner(node, "1"), winner(node, "2")], [&first, "Late"]);
    }

    run(&["get", "--unverified", "--node", &rpcs[1]]).fails_with("hosted inside another chain");
    let lines = audit("1..2").ok();
    let rounds: Vec<Value> = lines.lines().map(|line| line.parse().unwrap()).collect();
    assert_eq!((rounds.len(), &rounds[0]["cheats"]), (2, &json!([])));
    let randomness = hex::decode(rounds[0]["randomness"].as_str().unwrap()).unwrap();
    let field = |bytes: &[u8]| [&(bytes.len() as u64).to_be_bytes(), bytes].concat();
    let one = 1u64.to_be_bytes().to_vec();
    let tag = field(b"randsolomon/v1/request");
    let value =
        Sha256::digest([tag, field(b"localnet"), one.clone(), field(&randomness), one].concat());
    let ticket = |name: &&str| Sha256::digest([&value[..], name.as_bytes()].concat());
    assert_eq!(["Ada", "Boris"].into_iter().min_by_key(ticket), Some(&*first));
}
