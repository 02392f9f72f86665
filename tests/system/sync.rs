//! Joining a running chain on real CometBFT: by state sync after pruning, and by block sync.

use std::{fs, path::Path};

use rustix::process::Signal;
use serde_json::Value;

use crate::common::*;

const PAUSE: &str = r#"timeout_commit = "150ms""#;
const NO_PAUSE: &str = r#"timeout_commit = "0s""#;

/// A home on free ports.
struct Node {
    home: String,
    rpc: String,
    addresses: Vec<String>,
}

impl Node {
    fn new(dir: &Path, name: &str) -> Self {
        let flag = |kind| format!("--{kind}-address=127.0.0.1:{}", free_port());
        let addresses = ["rpc", "p2p", "http"].map(flag).to_vec();
        let rpc = addresses[0].replace("--rpc-address=", "http://");
        Self { home: dir.join(name).display().to_string(), rpc, addresses }
    }

    fn set_up(&self, args: &[&str]) -> Ended {
        Process::spawn(randsolomon(args).args(["--home", &self.home]).args(&self.addresses)).wait()
    }

    /// Makes a validator's keys, and gives the path of its card.
    fn init(&self, name: &str) -> String {
        self.set_up(&["init", "--chain-id", "joined", "--name", name]).ok();
        self.edit("config.toml", r#"timeout_commit = "1s""#, PAUSE);
        format!("{}/config/randsolomon_card.json", self.home)
    }

    /// Starts a chain of this one validator, whose evidence expires within a second.
    fn found(
        &self,
        engine: &str,
        pause: &str,
        settings: &[(&str, &str)],
    ) -> ([Process; 2], String) {
        let mut genesis = run(&["genesis", &self.init("founder")]).json();
        let evidence = &mut genesis["consensus_params"]["evidence"];
        evidence["max_age_num_blocks"] = "5".into();
        evidence["max_age_duration"] = "1000000000".into();
        fs::write(format!("{}/config/genesis.json", self.home), genesis.to_string()).unwrap();
        self.edit("config.toml", PAUSE, pause);
        settings.iter().for_each(|(old, new)| self.edit("randsolomon.toml", old, new));

        let processes = self.start(engine);
        wait_for_round(&self.rpc, 1);
        let status = query(&self.rpc, "/status").unwrap();
        (processes, status["chain_hash"].as_str().unwrap().to_owned())
    }

    fn sync(&self, from: &Node, chain_hash: &str, more: &[&str]) -> Ended {
        self.set_up(&[&["sync", "--from", &from.rpc, "--chain-hash", chain_hash], more].concat())
    }

    fn edit(&self, file: &str, old: &str, new: &str) {
        let path = format!("{}/config/{file}", self.home);
        let text = fs::read_to_string(&path).unwrap();
        assert!(text.contains(old), "{path} lacks {old}");
        fs::write(path, text.replace(old, new)).unwrap();
    }

    fn start(&self, engine: &str) -> [Process; 2] {
        [start_app(self.home.as_ref()), start_engine(self.home.as_ref(), engine)]
    }

    fn earliest_block(&self) -> Option<u64> {
        rpc(&self.rpc, "status")?["sync_info"]["earliest_block_height"].as_str()?.parse().ok()
    }

    fn ask(&self, chain_hash: &str, args: &[&str]) -> Ended {
        run(&[args, &["--node", &self.rpc, "--chain-hash", chain_hash]].concat())
    }

    fn verified(&self, chain_hash: &str, round: u64) -> Value {
        self.ask(chain_hash, &["get", &round.to_string(), "--json"]).json()
    }
}

fn join_after_pruning(engine: &str) {
    let dir = tempfile::tempdir().unwrap();
    let [founder, follower] = ["founder", "follower"].map(|name| Node::new(dir.path(), name));
    let settings = [("blocks = 100000", "blocks = 90"), ("interval = 10000", "interval = 20")];
    let ([mut app, mut cometbft], hash) = founder.found(engine, NO_PAUSE, &settings);
    let first = founder.verified(&hash, 1);
    wait_for("pruning", || founder.earliest_block().filter(|&earliest| earliest > 5));
    // From here on, the blocks that it keeps must last until the follower has chosen a snapshot.
    cometbft.stop(Signal::TERM);
    app.stop(Signal::TERM).ok();
    founder.edit("config.toml", NO_PAUSE, PAUSE);
    let _founder = founder.start(engine);
    wait_for_more(&founder.rpc, 1);

    follower.sync(&founder, &"0".repeat(64), &[]).fails_with("another chain");
    follower.sync(&founder, &hash, &["--archive"]).fails_with("give an archive node");
    assert!(!Path::new(&follower.home).exists());
    assert!(follower.sync(&founder, &hash, &[]).ok().contains("state sync"));
    assert!(abci_address(follower.home.as_ref()).unwrap().starts_with("unix://"));
    let [mut app, mut cometbft] = follower.start(engine);
    wait_for_round(&follower.rpc, 1);
    let recent = wait_for_more(&founder.rpc, 1);
    wait_for_round(&follower.rpc, recent + 3);

    assert!(app.stderr().contains("restored a snapshot"), "{}", app.stderr());
    assert_eq!(follower.verified(&hash, 1), first);
    follower.ask(&hash, &["audit", &recent.to_string()]).ok();
    for node in [&founder, &follower] {
        node.ask(&hash, &["audit", "1"]).fails_with("needs an archive node");
    }
    assert_eq!(founder.verified(&hash, 1), first);

    // With state sync still enabled in its settings, it restarts like any other node.
    cometbft.stop(Signal::TERM);
    app.stop(Signal::TERM).ok();
    let _follower = follower.start(engine);
    wait_for_round(&follower.rpc, wait_for_more(&founder.rpc, 1));
}

#[test]
fn a_follower_joins_by_state_sync_after_pruning_on_the_newest_engine() {
    join_after_pruning(NEWEST_ENGINE);
}

#[test]
fn a_follower_joins_by_state_sync_after_pruning_on_the_oldest_engine() {
    join_after_pruning(OLDEST_ENGINE);
}

#[test]
fn block_sync_serves_a_chain_with_no_snapshot_and_crosses_a_committee_change() {
    let dir = tempfile::tempdir().unwrap();
    let [founder, second, archive] =
        ["founder", "second", "archive"].map(|name| Node::new(dir.path(), name));
    let (_founder, hash) =
        founder.found(NEWEST_ENGINE, PAUSE, &[("interval = 10000", "interval = 0")]);

    let card = second.init("second");
    assert!(second.sync(&founder, &hash, &[]).ok().contains("block sync"));
    let _second = second.start(NEWEST_ENGINE);
    wait_for_round(&second.rpc, wait_for_more(&founder.rpc, 1));

    let save = |name: &str, ended: Ended| {
        let path = dir.path().join(name).display().to_string();
        fs::write(&path, ended.ok()).unwrap();
        path
    };
    let change =
        save("change", run(&["committee", "propose", "--node", &founder.rpc, "--add", &card]));
    let approval =
        save("approval", run(&["committee", "approve", &change, "--home", &founder.home, "--yes"]));
    run(&["committee", "submit", &change, &approval, "--node", &founder.rpc]).ok();
    let after = wait_for_more(&founder.rpc, 3);

    // The second validator has snapshots, which an archive must not use.
    wait_for("a snapshot", || query(&second.rpc, "/snapshots")?.get(0).cloned());
    assert!(archive.sync(&second, &hash, &["--archive"]).ok().contains("block sync"));
    let _archive = archive.start(NEWEST_ENGINE);
    wait_for_round(&archive.rpc, after + 2);
    assert_eq!(archive.earliest_block(), Some(1));
    for (round, committee) in [(1, 1), (after, 2)] {
        assert_eq!(archive.verified(&hash, round)["committee"], committee);
        archive.ask(&hash, &["audit", &round.to_string()]).ok();
    }
}

#[test]
fn two_histories_of_one_genesis_are_refused_until_the_operator_replaces_the_record() {
    let dir = tempfile::tempdir().unwrap();
    let [one, other, follower] =
        ["one", "other", "follower"].map(|name| Node::new(dir.path(), name));
    run(&["genesis", &one.init("founder"), "--home", &one.home]).ok();
    let copy = std::process::Command::new("cp").args(["-a", &one.home, &other.home]).status();
    assert!(copy.unwrap().success());
    fs::remove_file(format!("{}/config/node_key.json", other.home)).unwrap();
    other.set_up(&["init"]).ok();
    let [first, _second] = [&one, &other].map(|node| node.start(NEWEST_ENGINE));
    let values = [&one, &other].map(|node| wait_for_round(&node.rpc, 1)["randomness"].clone());

    let status = query(&one.rpc, "/status").unwrap();
    let refused =
        follower.sync(&one, status["chain_hash"].as_str().unwrap(), &["--from", &other.rpc]);
    refused.fails_with(&format!("{} and {} hold different histories", one.rpc, other.rpc));
    values.iter().for_each(|value| refused.fails_with(value.as_str().unwrap()));
    assert!(!Path::new(&follower.home).exists());

    // A home that has recorded one history is not set up to follow the other.
    let hash = status["chain_hash"].as_str().unwrap();
    follower.sync(&one, hash, &["--archive"]).ok();
    let processes = follower.start(NEWEST_ENGINE);
    wait_for_round(&follower.rpc, 1);
    drop((processes, first));
    let refused = follower.sync(&other, hash, &["--reset"]);
    refused.fails_with(&format!("{}: this is another history", other.rpc));
    refused.fails_with("randsolomon sync --reset --replace-history");

    // Its new record is the source's, so it still takes no part until it has caught up.
    follower.sync(&other, hash, &["--reset", "--replace-history"]).ok();
    let [app, _cometbft] = follower.start(NEWEST_ENGINE);
    assert_eq!(wait_for_round(&follower.rpc, 1)["randomness"], values[1]);
    assert!(app.stderr().contains("regained the history"), "{}", app.stderr());
}
