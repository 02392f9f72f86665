//! The guards of `committee`, on real CometBFT.

use std::{fs, path::Path};

use rustix::process::Signal;
use serde_json::json;

use super::desk::*;
use crate::common::*;

#[test]
fn a_chain_that_has_not_started_is_called_so() {
    let desk = Desk::new();
    let [(home, alpha, node), (_, bravo, _)] =
        ["alpha", "bravo"].map(|name| desk.init("early", name, &[]));
    run(&["genesis", &alpha, &bravo, "--home", text(&home)]).ok();
    let _alpha = start_node(&home, "100ms");
    wait_for("the RPC", || query(&node, "/status"));

    let ask = |args: &[&str]| run(&[args, &["--node", &node]].concat());
    let early = "the chain has not made its first block";
    ask(&["committee", "propose", "--remove", "bravo"]).fails_with(early);
    let shown = ask(&["committee", "show"]);
    assert!(shown.stderr.contains(early) && shown.ok().contains("bravo"));
    let status = ask(&["status"]);
    status.fails_with("not healthy");
    assert!(status.stdout.starts_with("The chain has not started"), "{status:#?}");
    assert!(ask(&["status", "--json"]).stdout.contains(r#""condition":"not_started""#));
}

#[test]
fn with_one_of_four_down_only_a_change_that_leaves_enough_running_is_sent() {
    let (net, desk) = (Localnet::start(), Desk::new());
    let node = net.rpc(0);
    let homes: Vec<_> = net.validators[..3].iter().map(|one| one.home.clone()).collect();
    let approved = |name, edits: &[&str]| desk.approved(name, node, edits, &homes);

    let add = approved("add", &["--add", &desk.init(&net.chain_id, "echo", &[]).1]);
    let remove_live = approved("live", &["--remove", "node1"]);
    // New keys that were in the home when its operator approved, and have since been moved.
    let mut moved = approved("moved", &["--replace", &desk.rotate(&homes[1])]);
    moved.extend(["--node", net.rpc(1)].map(str::to_owned));
    let key = Path::new("config/randsolomon_key.2.json");
    fs::rename(homes[1].join(key), desk.path("key")).unwrap();
    // The same keys, which the home now lacks as its operator approves.
    let lacking = approved("lacking", &["--replace", &desk.path("rotated.card")]);
    assert_eq!(read_json(&lacking[2])["lacks_new_keys"], json!(true));
    assert_eq!(read_json(&moved[2])["version"], json!(1));
    let remove_dead = approved("dead", &["--remove", "node3"]);

    // The last blocks still have its votes.
    signal(net.validators[3].cometbft_pid, Signal::KILL);
    let cases = [
        (add, "(node3: not voting; echo: not seen"),
        (remove_live, "20 of its 30 voting power"),
        (moved, "node1: without the new keys"),
        (lacking, "node1: without the new keys"),
    ];
    for (mut submit, cause) in cases.map(|(files, cause)| (start_submit(node, &files), cause)) {
        submit.wait().fails_with(cause);
    }
    assert_eq!(
        (show(node)["number"].take(), show(node)["waiting"].take()),
        (json!(1), json!(null))
    );

    assert!(submit(node, &remove_dead).ok().contains("Committee 2 is in force: N = 3"));
    wait_for_dealing(node, "node1");
}
