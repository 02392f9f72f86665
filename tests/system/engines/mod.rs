//! The app beside engines of other releases and settings, and as a child of `localnet`.

mod access;
mod children;
mod clock;

use std::{fs, process::Command};

use serde_json::Value;
use tendermint_proto::v0_38::abci::RequestInfo;

use crate::{by_hand::found_chain, common::*};

#[test]
fn start_warns_once_of_a_flawed_engine_and_of_a_genesis_with_power_1() {
    let (_dir, homes) = found_chain(1);
    let home = &homes[0];
    let path = home.file("genesis.json");
    let genesis = fs::read_to_string(&path).unwrap();
    fs::write(&path, genesis.replace("\"power\": \"10\"", "\"power\": \"1\"")).unwrap();

    let mut app = start_app(&home.path);
    for version in ["0.39.0", "0.38.26", "0.38.25", "0.38.19"] {
        let mut abci = home.connect(&mut app);
        let (version, abci_version) = (version.to_owned(), "2.0.0".to_owned());
        let info = RequestInfo { version, abci_version, ..Default::default() };
        assert_eq!(abci.info(info.clone()), abci.info(info), "it is served all the same");
    }
    let log = app.stop(rustix::process::Signal::TERM).stderr;
    let warnings: Vec<_> = log.lines().filter(|line| line.contains("WARN")).collect();
    let expected: [&[_]; 3] = [
        &["voting power 1"],
        &["0.38.25", "GHSA-xhmq-g59g-c4cv", OLDEST_ENGINE],
        &["0.38.19", "lets one proposer set the time", OLDEST_ENGINE],
    ];
    assert_eq!(warnings.len(), expected.len(), "{log}");
    for (warning, words) in warnings.iter().zip(expected) {
        assert!(words.iter().all(|word| warning.contains(word)), "{warning}");
    }
}

#[test]
fn a_home_typed_as_people_paste_runs_on_an_engine_whose_rpc_has_tls() {
    let dir = tempfile::tempdir().unwrap();
    let home = dir.path().to_str().unwrap();
    let cometbft = |command| {
        let mut cometbft = Command::new(engine(NEWEST_ENGINE));
        Process::spawn(cometbft.args([command, "--home", home])).wait().ok()
    };
    cometbft("init");
    fs::remove_file(dir.path().join("config/genesis.json")).unwrap();
    let shown: Value = serde_json::from_str(&cometbft("show-validator")).unwrap();

    let [p2p, rpc, http, absent] = [(); 4].map(|()| free_port());
    let (one, other) = ("AB".repeat(20), "cd".repeat(20));
    let peers = format!("tcp://{one}@localhost:{absent}\r,\r,{other}@tcp://127.0.0.1:{absent}\n");
    let mut init = randsolomon(&["init", "--home", ".", "--chain-id", "pasted", "--name", "a"]);
    init.current_dir(home)
        .args(["--consensus-key", shown["value"].as_str().unwrap(), "--peers", &peers])
        .args(["--p2p-address", &format!("localhost:{p2p}")])
        .args(["--rpc-address", &format!("http://127.0.0.1:{rpc}/")])
        .args(["--abci-address", "unix://abci.sock"])
        .args(["--http-address", &format!("localhost:{http}")]);
    Process::spawn(&mut init).wait().ok();
    let card = format!("{home}/config/randsolomon_card.json");
    run(&["genesis", &card, "--home", home]).ok();

    fs::write(dir.path().join("config/tls.pem"), include_str!("tls.pem")).unwrap();
    let config = edit_engine_config(dir.path(), |config| {
        config["rpc"]["tls_cert_file"] = "tls.pem".into();
        config["rpc"]["tls_key_file"] = "tls.pem".into();
        config["consensus"]["timeout_commit"] = "50ms".into();
    });
    let ids = format!("{},{other}", one.to_lowercase());
    assert_eq!(config["p2p"]["unconditional_peer_ids"].as_str(), Some(&*ids));

    let (app, _engine) = (start_app(dir.path()), start_engine(dir.path(), NEWEST_ENGINE));
    // A proof has CometBFT's header in it, which the app asks for through the RPC.
    let node = format!("http://127.0.0.1:{http}");
    wait_for("a proof", || http_get(&format!("{node}/proof/5")).filter(|(code, _)| *code == 200));
    let (_, refusal) = http_get(&format!("http://127.0.0.1:{rpc}/status")).unwrap();
    assert!(refusal.contains("HTTPS"), "{refusal}");
    assert!(!app.stderr().contains("cannot send"), "{}", app.stderr());
}
