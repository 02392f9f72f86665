//! Four validators on real CometBFT.

use std::{collections::HashSet, process::Command};

use rustix::process::Signal;
use serde_json::Value;

use crate::common::*;

fn get(node: &str, round: u64) -> Value {
    run(&["get", &round.to_string(), "--node", node, "--json", "--unverified"]).json()
}

/// Checks that every node serves the same rounds from 1 to `last`, and gives them.
fn agreed(network: &Localnet, last: u64) -> Vec<Value> {
    let of = |node: &str| (1..=last).map(|round| wait_for_round(node, round)).collect::<Vec<_>>();
    let beacons = of(network.rpc(0));
    network.validators[1..].iter().for_each(|validator| assert_eq!(of(&validator.rpc), beacons));
    assert!((1..).zip(&beacons).all(|(round, beacon)| beacon["round"] == round));
    let distinct: HashSet<_> = beacons.iter().map(|beacon| beacon["randomness"].as_str()).collect();
    assert_eq!(distinct.len(), beacons.len());
    beacons
}

fn four_agree_and_the_light_proxy_accepts(version: &str) {
    let network = Localnet::with(version, &["--block-time", "100ms"]);
    // A script may ask for a value as soon as localnet.json is there.
    for validator in &network.validators {
        assert!(query(&validator.rpc, "/beacon/latest").is_some());
    }
    let beacons = agreed(&network, 45);
    let height = |round: usize| beacons[round - 1]["height"].as_u64().unwrap();
    assert!(
        40.0 / (height(45) - height(5)) as f64 >= 0.9,
        "40 rounds took blocks {} to {}",
        height(5),
        height(45)
    );
    for validator in &network.validators {
        assert_eq!(get(&validator.rpc, 7), beacons[6]);
    }
    let printed =
        |round: &Value| network.process.stdout().contains(round["randomness"].as_str().unwrap());
    wait_for("the localnet to print every round", || beacons.iter().all(printed).then_some(()));

    let finished = &query(network.rpc(0), "/finish/7").unwrap()["height"];
    let results = rpc(network.rpc(0), &format!("block_results?height={finished}")).unwrap();
    let attributes = results["finalize_block_events"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|event| event["attributes"].as_array().unwrap());
    assert!(attributes.into_iter().any(|attribute| attribute["value"] == beacons[6]["randomness"]));

    let trusted = rpc(network.rpc(0), "block?height=1").unwrap();
    let (folder, port) = (tempfile::tempdir().unwrap(), free_port());
    let mut light = Command::new(engine(version));
    light.args([
        "light",
        &network.chain_id,
        "--primary",
        network.rpc(0),
        "--witnesses",
        network.rpc(1),
    ]);
    light.args(["--height", "1", "--hash", trusted["block_id"]["hash"].as_str().unwrap()]);
    light.args(["--laddr", &format!("tcp://127.0.0.1:{port}"), "--home-dir"]).arg(folder.path());
    let _light = Process::spawn(light.arg("--home").arg(folder.path()));
    for round in [1u64, 7, 32, 33] {
        let call = format!("abci_query?path=%22/store/beacons/key%22&data=0x{round:016x}");
        let checked =
            wait_for("the light proxy", || rpc(&format!("http://127.0.0.1:{port}"), &call));
        assert_eq!(checked["response"]["proofOps"]["ops"].as_array().unwrap().len(), 2);
        assert_eq!(
            checked["response"]["value"],
            rpc(network.rpc(2), &call).unwrap()["response"]["value"]
        );
    }

    // Junk through the real engine gets a reason, and the chain goes on.
    let refused = rpc(network.rpc(0), "broadcast_tx_sync?tx=0xdeadbeef").unwrap();
    assert!(
        refused["code"] != 0
            && refused["log"].as_str().unwrap().contains("not a RandSolomon transaction")
    );
    for junk in
        ["path=0xff", "path=0x2f626561636f6e2fc328", "path=%22%22&data=0xff&height=-1&prove=true"]
    {
        let answer = &rpc(network.rpc(0), &format!("abci_query?{junk}")).unwrap()["response"];
        assert!(answer["code"] == 1 && answer["log"] != "", "{junk}: {answer}");
    }
    run(&["get", "999999", "--unverified", "--node", network.rpc(0)])
        .fails_with("has not finished yet");
    wait_for_more(network.rpc(0), 2);
}

#[test]
fn four_agree_on_the_newest_engine() {
    four_agree_and_the_light_proxy_accepts(NEWEST_ENGINE);
}

#[test]
fn four_agree_on_the_oldest_engine() {
    four_agree_and_the_light_proxy_accepts(OLDEST_ENGINE);
}

#[test]
fn the_beacon_outlives_a_killed_validator_which_catches_up_and_then_the_whole_network_resumes() {
    let network = Localnet::start();
    wait_for_round(network.rpc(3), 3);
    let victim = network.validators[3].clone();

    // CometBFT alone: the app stays, and meets a new handshake.
    signal(victim.cometbft_pid, Signal::KILL);
    wait_for("the notice", || {
        network.process.stderr().contains("node3's CometBFT died").then_some(())
    });
    let missed = wait_for_more(network.rpc(0), 4);
    let mut engine = start_engine(&victim.home, NEWEST_ENGINE);
    wait_for_round(&victim.rpc, missed);

    // The app: its engine cannot go on without it, and both start again.
    signal(victim.app_pid, Signal::KILL);
    engine.stop(Signal::KILL);
    let missed = wait_for_more(network.rpc(0), 4);
    let (mut app, mut engine) =
        (start_app(&victim.home), start_engine(&victim.home, NEWEST_ENGINE));
    wait_for_round(&victim.rpc, missed);

    // With another one gone, no round finishes without the one that came back.
    signal(network.validators[0].app_pid, Signal::KILL);
    let last = wait_for_more(network.rpc(1), 6);
    let before = get(network.rpc(1), last);
    assert!(before["dealers"].as_array().unwrap().contains(&victim.seat.into()));

    engine.stop(Signal::TERM);
    app.stop(Signal::INT).ok();
    let (chain_hash, children) = (network.chain_hash.clone(), network.validators.clone());
    let dir = network.stop();
    assert!(children.iter().all(|child| !is_alive(child.app_pid) && !is_alive(child.cometbft_pid)));

    let resumed = Localnet::in_dir(dir, NEWEST_ENGINE, &[]);
    assert_eq!(resumed.chain_hash, chain_hash);
    assert_eq!(agreed(&resumed, last + 5)[last as usize - 1], before);
    run(&["localnet", "--dir", resumed.dir.path().to_str().unwrap(), "--cometbft", RANDSOLOMON])
        .fails_with("another localnet is running");
}

#[test]
fn one_validator_is_a_network_too_at_full_speed() {
    let network = Localnet::with(NEWEST_ENGINE, &["--validators", "1", "--block-time", "0"]);
    assert_eq!(wait_for_round(network.rpc(0), 10)["dealers"], serde_json::json!([0]));

    // With its data gone it could only make another history, so there is nothing to wait for.
    let home = network.validators[0].home.clone();
    let dir = network.stop();
    let mut reset = Command::new(engine(NEWEST_ENGINE));
    Process::spawn(reset.args(["unsafe-reset-all", "--home"]).arg(home)).wait().ok();
    let mut again = randsolomon(&["localnet", "--base-port", "0", "--dir"]);
    again.arg(dir.path()).arg("--cometbft").arg(engine(NEWEST_ENGINE));
    Process::spawn(&mut again).wait().fails_with("one chain hash has one history");
}
