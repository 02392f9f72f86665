//! A chain whose genesis time is still to come.

use std::fs;

use crate::common::*;

#[test]
fn a_reader_is_told_when_the_chain_starts() {
    let dir = tempfile::tempdir().unwrap();
    let (home, config) = (dir.path().to_str().unwrap(), dir.path().join("config"));
    let [rpc, p2p, abci, http] = [(); 4].map(|()| format!("127.0.0.1:{}", free_port()));
    let mut init = randsolomon(&["init", "--home", home, "--chain-id", "early", "--name", "alpha"]);
    init.args(["--rpc-address", &rpc, "--p2p-address", &p2p]);
    Process::spawn(init.args(["--abci-address", &abci, "--http-address", &http])).wait().ok();
    let card = config.join("randsolomon_card.json").display().to_string();
    let genesis = run(&["genesis", &card, "--genesis-time", "2100-01-01T00:00:00Z"]).ok();
    fs::write(config.join("genesis.json"), genesis).unwrap();
    let _node = (start_app(dir.path()), start_engine(dir.path(), NEWEST_ENGINE));
    wait_for("the HTTP API", || http_get(&format!("http://{http}/info")));

    let start = "the chain starts at 2100-01-01T00:00:00Z, in ";
    let both = format!("{rpc},{http}");
    for command in [&["get", "--unverified"][..], &["get", "1", "--unverified"], &["proof", "1"]] {
        run(&[command, &["--node", &http]].concat()).fails_with(start);
        run(&[command, &["--node", &both]].concat()).fails_with(start);
        // CometBFT opens no port until then.
        run(&[command, &["--node", &rpc]].concat())
            .fails_with("only a node's HTTP address answers");
    }
    for command in [
        &["watch", "--unverified"][..],
        &["get", "1", "--wait", "--unverified"],
        &["proof", "--after", "2099-01-01T00:00Z"],
    ] {
        let mut waiter = Process::spawn(randsolomon(command).args(["--node", &http]));
        wait_for("word of the start", || waiter.stderr().contains(start).then_some(()));
        assert!(waiter.try_wait().is_none());
    }
}
