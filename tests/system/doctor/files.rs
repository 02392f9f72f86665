//! Keys, settings and addresses, in a home that has not run yet.

use std::{
    fs::{self, Permissions},
    net::TcpListener,
    os::unix::{
        fs::{PermissionsExt, chown},
        net::UnixListener,
        process::CommandExt,
    },
    process::Command,
    time::SystemTime,
};

use serde_json::json;

use super::{node::*, verdict::*};
use crate::common::*;

const KEY: &str = "config/priv_validator_key.json";
const NODE_KEY: &str = "config/node_key.json";

/// Some damage, what the doctor says of it, and the words with which CometBFT then ends.
type Case = (fn(&Node), &'static str, &'static str, &'static str);

const REFUSED: [Case; 18] = [
    (|node| node.write(SIGNED, ""), "error keys", "it is empty", "PrivValidator state"),
    (|node| node.edit(SIGNED, "\"0\"", "0"), "error keys", "is damaged", "PrivValidator state"),
    (|node| node.remove(SIGNED), "error keys", "state.json is missing", "no such file"),
    (|node| node.edit(KEY, "{", "\u{feff}{"), "error keys", "byte-order", "PrivValidator key"),
    (|node| node.write(NODE_KEY, "{"), "error keys", "node_key.json: CometBFT", "node key"),
    (|node| node.write("config/addrbook.json", ""), "error peers", "delete it", "addrbook.json"),
    (|node| node.set("consensus.timeout_propose", "3"), "error settings", "a unit", "unit"),
    (|node| node.write("data/cs.wal", ""), "error files", "not a folder", "WAL"),
    (|node| node.set("log_level", "loud"), "error settings", "loud", "log level"),
    (|node| node.set("db_backend", "rocksdb"), "error settings", "db_backend", "db_backend"),
    (|node| node.set("statesync.enable", true), "error settings", "rpc_servers", "rpc_servers"),
    (|node| node.set("tx_index.indexer", "psql"), "error settings", "psql-conn", "connection"),
    (|node| node.set("moniker", "zoë"), "error settings", "moniker", "Moniker"),
    (|node| node.set("p2p.persistent_peers", "127.0.0.1:1"), "error settings", "peers", "peers"),
    (|node| node.set("rpc.pprof_laddr", &node.p2p), "error settings", "are both at", "in use"),
    (|node| node.write("config.toml", "log_format = 1"), "error files", "in place", "log_format"),
    (
        |node| node.edit_json(GENESIS, |json| json["validators"][0]["address"] = json!("AB")),
        "error settings",
        "incorrect address",
        "incorrect address",
    ),
    (
        |node| {
            drop(UnixListener::bind(node.at("rpc")).unwrap());
            node.set("rpc.laddr", format!("unix://{}", text(&node.at("rpc"))));
        },
        "error ports",
        "an old socket",
        "in use",
    ),
];

#[test]
fn what_the_engine_refuses_to_start_on_is_an_error() {
    let mut fresh = Node::solo("alpha", COMPACT);
    for (index, (damage, kind, words, refusal)) in REFUSED.into_iter().enumerate() {
        fresh.engine = [NEWEST_ENGINE, OLDEST_ENGINE][index % 2];
        let node = fresh.copy();
        damage(&node);
        node.examine().finds(kind, words);
        node.assert_engine_refuses(refusal);
    }
}

#[test]
fn each_fault_of_a_stopped_node_is_found_with_its_fix() {
    let (node, newest) = (Node::solo("alpha", "rsa"), engine(NEWEST_ENGINE));
    let with = |engine: &_| Verdict::of(&mut doctor(&node.home, engine));
    with(&newest).is_all_well().finds("ok engine", "is CometBFT 0.40.1");
    with(&engine(OLDEST_ENGINE)).is_all_well();
    with(&node.script("echo 0.40.0")).passes().finds("warning engine", "v0.40.1");
    with(&node.script("echo 0.38.19")).finds("error engine", "lets one proposer set the time");
    Verdict::of(&mut doctor(node.dir.path(), &newest)).finds("error settings", "not a node's home");
    assert!(!node.at(STORE).exists());

    let moved = node.copy();
    moved.set("db_dir", text(&node.at("data")));
    moved.set("priv_validator_state_file", "/moved/away/state.json");
    moved.set("rpc.tls_cert_file", "gone.crt");
    moved.set("rpc.tls_key_file", "gone.key");
    moved.set("proxy_app", "unix:///moved/away/abci");
    moved.set("filter_peers", true);
    moved.edit_json(KEY, |key| key["priv_key"]["value"] = key["pub_key"]["value"].clone());
    let taken = TcpListener::bind(&node.p2p).unwrap();
    moved
        .examine()
        .finds("error files", "in another home. set `db_dir = \"data\"`")
        .finds("error files", "state.json, which is missing")
        .finds("error files", "gone.key")
        .finds("error ports", "its folder is missing")
        .finds("error ports", "`p2p.laddr`")
        .finds("error settings", "set `filter_peers = false`")
        .finds("error keys", "`priv_key` is damaged");
    drop(taken);

    let sealed = node.copy();
    fs::set_permissions(sealed.at("data"), Permissions::from_mode(0o500)).unwrap();
    Verdict::of(&mut unprivileged(&sealed)).finds("error files", "cannot write to");
    fs::set_permissions(sealed.at("data"), Permissions::from_mode(0o700)).unwrap();

    let signer = node.copy();
    signer.set("priv_validator_laddr", format!("tcp://127.0.0.1:{}", free_port()));
    signer.remove(KEY);
    signer.examine().is_all_well().finds("ok keys", "remote signer");

    let key_file = node.at("config/randsolomon_key.json");
    fs::set_permissions(key_file, Permissions::from_mode(0o644)).unwrap();
    node.edit(CONFIG, "[mempool]", "[mempool]\nrecheck = false # why not\ntype = \"nop\"");
    node.set("mempool.max_tx_bytes", 99);
    node.set("consensus.create_empty_blocks", false);
    node.set("proxy_app", "tcp://0.0.0.0:1");
    node.set("db_backend", "memdb");
    node.edit("config/randsolomon.toml", "archive =", "archiv =");
    node.edit(CONFIG, "#", "\u{feff}#");
    let store = fs::File::create(node.at(STORE)).unwrap();
    store.set_modified(SystemTime::now() + DEADLINE * 10).unwrap();
    with(&node.script("echo 1.0.1"))
        .finds("error engine", "CometBFT 1.0.1")
        .finds("error keys", "chmod 600")
        .finds("error settings", "set `recheck = true` under [mempool]")
        .finds("error settings", "set `type = \"flood\"` under [mempool]")
        .finds("error settings", "`mempool.max_tx_bytes` is 99")
        .finds("warning settings", "create_empty_blocks")
        .finds("error settings", "did you mean `archive`")
        .finds("error settings", "byte-order mark")
        .finds("error data", "memdb")
        .finds("error data", "the store is damaged")
        .finds("error abci", "set `proxy_app = \"tcp://127.0.0.1:1\"`")
        .finds("error clock", "NTP");

    node.take(KEY, &Node::new("bravo", COMPACT));
    node.examine().finds("error keys", "of different validators");
    node.edit_json("config/randsolomon_key.json", |keys| keys["rsa_key"] = json!("31"));
    node.edit(GENESIS, "enable_height\": \"1\"", "enable_height\": \"0\"");
    node.examine()
        .finds("error keys", "RSA key is damaged")
        .finds("error genesis", "vote_extensions_enable_height");
}

/// Permissions do not bind root, so root runs it as another user, who is given the home.
fn unprivileged(node: &Node) -> Command {
    const NOBODY: u32 = 65_534;
    let program = node.dir.path().join("randsolomon");
    if fs::hard_link(RANDSOLOMON, &program).is_err() {
        assert!(Command::new("cp").args([RANDSOLOMON, text(&program)]).status().unwrap().success());
    }
    let mut command = Command::new(program);
    command.args(["doctor", "--json", "--home", text(&node.home), "--cometbft"]);
    command.arg(node.script("echo 1.0.1"));
    if rustix::process::geteuid().is_root() {
        let folders = ["config", "data"].map(|folder| node.at(folder));
        let files = folders.iter().flat_map(|folder| fs::read_dir(folder).unwrap());
        let paths = files.map(|file| file.unwrap().path()).chain(folders.clone());
        for path in paths.chain([node.dir.path().to_owned(), node.home.clone()]) {
            chown(path, Some(NOBODY), None).unwrap();
        }
        command.uid(NOBODY);
    }
    command
}

#[test]
fn a_chain_that_has_not_begun_is_sound_and_its_genesis_is_weighed() {
    let node = Node::new("alpha", COMPACT);
    node.genesis(&["--genesis-time", "2100-01-01T00:00:00Z"]);
    node.examine().is_all_well().finds("ok genesis", "the chain starts at 2100-01-01T00:00:00Z");
    let running = node.start();
    wait_for("CometBFT to sleep", || running.1.stdout().contains("in the future").then_some(()));
    node.examine_running().is_all_well().finds("ok engine", "waiting for the genesis time");
    running.stop(rustix::process::Signal::KILL);

    // CometBFT has kept that genesis, though it has made no block.
    node.edit_json(GENESIS, |json| {
        json["consensus_params"]["block"]["max_bytes"] = json!("4000");
        json["consensus_params"]["evidence"]["max_bytes"] = json!("0");
    });
    node.examine()
        .finds("error data", "other consensus parameters")
        .finds("error committee", "no room for a round");
    node.remove("data/state.db");
    node.edit(GENESIS, "\"4000\"", "\"400000\"");
    node.examine().is_all_well();
    node.edit(GENESIS, "\"power\":\"10\"", "\"power\":\"1\"");
    node.examine().finds("warning committee", "voting power 1");
}
