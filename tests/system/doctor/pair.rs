//! A validator with a peer, who has the power to go on without it.

use rustix::process::Signal;
use serde_json::json;

use super::{node::*, verdict::Verdict};
use crate::common::*;

fn pair() -> [Node; 2] {
    let [strong, weak] = ["strong", "weak"].map(|name| Node::new(name, COMPACT));
    strong.genesis(&[text(&weak.at("config/randsolomon_card.json"))]);
    strong.edit_json(GENESIS, |json| {
        let mut validators = json["validators"].as_array_mut().unwrap().iter_mut();
        validators.find(|validator| validator["name"] == "strong").unwrap()["power"] =
            json!("9000");
        // Blocks are kept until their evidence expires.
        json["consensus_params"]["evidence"]["max_age_num_blocks"] = json!("2");
        json["consensus_params"]["evidence"]["max_age_duration"] = json!("1");
    });
    weak.take(GENESIS, &strong);
    let peer = format!("{}@{}", strong.cometbft(&["show-node-id"]).trim(), strong.p2p);
    weak.set("p2p.persistent_peers", peer);
    [strong, weak]
}

fn wait_for_block(node: &Node, height: u64) {
    wait_for("a block", || {
        query(&node.rpc, "/status")?["height"].as_u64().filter(|&h| h >= height)
    });
}

fn wait_for_consensus(node: &Node) {
    let is_syncing = || Some(rpc(&node.rpc, "status")?["sync_info"]["catching_up"] == true);
    wait_for("the end of block sync", || is_syncing().filter(|is_syncing| !is_syncing));
}

#[test]
fn a_validator_that_has_lost_data_is_told_how_to_get_it_from_its_peers() {
    let [strong, weak] = pair();
    let crowded = weak.copy();
    crowded.set("p2p.max_num_inbound_peers", 0);
    crowded.examine().passes().finds("warning peers", "too low for a committee of 2");

    weak.edit("config/randsolomon.toml", "retain_blocks = 100000", "retain_blocks = 10");
    weak.edit("config/randsolomon.toml", "snapshot_interval = 10000", "snapshot_interval = 0");
    let (hurried, running) = (strong.start(), weak.start());
    wait_for("pruning", || {
        rpc(&weak.rpc, "status").filter(|status| {
            !["0", "1"].contains(&status["sync_info"]["earliest_block_height"].as_str().unwrap())
        })
    });
    wait_for_consensus(&weak);
    weak.examine_running().passes().finds("ok keys", "weak has seat");
    running.stop(Signal::KILL);
    weak.examine().passes();
    let guarded = weak.copy();
    guarded.set("consensus.double_sign_check_height", 1000);
    guarded.examine().passes().finds("warning vote", "that many blocks");

    let newcomer = Node::new("newcomer", COMPACT);
    newcomer.take(GENESIS, &strong);
    newcomer.take("config/priv_validator_key.json", &Node::new("other", COMPACT));
    newcomer.examine().finds("error keys", "not the one on this home's card");

    weak.remove(STORE);
    weak.examine().finds("error data", "has pruned all before").finds("error data", "sync --reset");
    weak.assert_engine_refuses("is too far below block store base");

    let hash = query(&strong.rpc, "/status").unwrap()["chain_hash"].as_str().unwrap().to_owned();
    let sync = ["sync", "--reset", "--from", &strong.rpc, "--chain-hash", &hash, "--home"];
    run(&[&sync[..], &[text(&weak.home)]].concat()).ok();
    weak.examine()
        .passes()
        .finds("ok sync", "will restore")
        .finds("warning vote", "catch up")
        .finds("warning history", "from its peers");
    Verdict::of(weak.doctor().env("TMPDIR", weak.at("absent"))).finds("error sync", "$TMPDIR");
    let faults: [(_, &str, _); 3] = [
        ("statesync.trust_period", "1ms", "older than `trust_period`"),
        ("statesync.trust_hash", &"AB".repeat(32), "is not that block's"),
        ("statesync.rpc_servers", &[weak.rpc.as_str(); 2].join(","), "no server gives block"),
    ];
    for (key, value, words) in faults {
        let stale = weak.copy();
        stale.set(key, value);
        stale.examine().finds("error sync", words);
    }

    // An engine that has read a bad signing state never signs, whatever becomes of the file.
    // Its peer slows down, so that it has time to catch up.
    hurried.stop(Signal::KILL);
    strong.set("consensus.timeout_commit", "200ms");
    let _strong = strong.start();
    weak.set("statesync.enable", false);
    let signed = weak.read(SIGNED);
    weak.edit_json(SIGNED, |state| state["height"] = json!("900000"));
    let _weak = weak.start();
    wait_for_block(&weak, 1);
    weak.write(SIGNED, &signed);
    wait_for_consensus(&weak);
    wait_for("a verdict", || {
        let Verdict(findings) = weak.examine_running();
        eprintln!("{findings:#?}");
        findings.into_iter().find(|found| found.contains("has signed no vote"))
    });
}
