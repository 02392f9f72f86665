//! What an operator sees: `status`, metrics, logs, `doctor` and completions.

use std::{fs, net::TcpListener, os::unix::fs::PermissionsExt};

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::{
    common::*,
    doctor::{
        node::{COMPACT, GENESIS, Node, STORE, text},
        verdict::{Verdict, doctor},
    },
};

/// The value of the first series of this name whose labels hold `label`.
fn metric(page: &str, name: &str, label: &str) -> f64 {
    let prefix = format!("randsolomon_{name}{{");
    let line = page.lines().find(|line| line.starts_with(&prefix) && line.contains(label));
    let line = line.unwrap_or_else(|| panic!("no {name} with {label} in {page}"));
    line.rsplit(' ').next().unwrap().parse().unwrap()
}

fn status(node: &str) -> Option<Value> {
    let ended = run(&["status", "--json", "--node", node]);
    let status: Value = serde_json::from_str(&ended.stdout).ok()?;
    assert_eq!(status["healthy"], ended.status.success(), "{ended:#?}");
    Some(status)
}

fn names(list: &Value) -> Vec<&str> {
    let mut names: Vec<_> = list.as_array().unwrap().iter().filter_map(Value::as_str).collect();
    names.sort_unstable();
    names
}

#[test]
fn status_and_metrics_name_who_holds_the_beacon_up() {
    let net = Localnet::with(NEWEST_ENGINE, &["--block-time", "100ms", "--cipher", COMPACT]);
    let (node, scrape) = (net.rpc(0), || http_get(&net.validators[0].metrics).unwrap().1);
    wait_for_round(node, 8);
    let told = wait_for("health", || {
        Some(run(&["status", "--node", node])).filter(|told| told.status.success())
    });
    assert!(told.stdout.starts_with("The beacon is healthy."));
    let examine = || Verdict::of(&mut doctor(&net.validators[0].home, &engine(NEWEST_ENGINE)));
    let has_votes = |found: &String| found.contains("other validators' votes");
    wait_for("a block with node0's vote", || Some(examine()).filter(|v| v.0.iter().any(has_votes)))
        .passes()
        .finds("ok keys", "node0 has seat")
        .finds("ok clock", "from the other validators' votes");

    let page = scrape();
    let sum = |page: &str, name| -> f64 {
        (0..4).map(|index| metric(page, name, &format!("\"node{index}\""))).sum()
    };
    let rounds = metric(&page, "round_blocks_count", "");
    assert!(rounds >= 8.0 && metric(&page, "latest_round", "chain_id=\"localnet\"") >= rounds);
    assert!(metric(&page, "round_blocks_sum", "") >= rounds);
    assert_eq!(sum(&page, "member_dealings_total"), 3.0 * rounds);
    assert_eq!(sum(&page, "member_reveals_total"), 3.0 * rounds);
    assert_eq!(sum(&page, "member_nullifications_total"), 0.0);
    assert!(metric(&page, "abci_call_duration_seconds_count", "\"finalize_block\"") >= rounds);
    assert!(metric(&page, "abci_call_duration_seconds_sum", "\"extend_vote\"") > 0.0);
    assert_monitoring_knows(&page);

    // With one member gone the others are used in every round, and only it misses its turns.
    signal(net.validators[3].app_pid, Signal::KILL);
    wait_for("node3 to be absent", || status(node).filter(|s| s["absent"] == json!(["node3"])));
    let before = scrape();
    wait_for_more(node, 4);
    let after = scrape();
    let growth = |name, member| metric(&after, name, member) - metric(&before, name, member);
    for name in ["member_missing_dealings_total", "member_missing_reveals_total"] {
        assert!(growth(name, "node3") >= 3.0);
        assert_eq!(growth(name, "node3"), sum(&after, name) - sum(&before, name));
    }
    assert_eq!(growth("member_reveals_total", "node3"), 0.0);

    // With two gone the chain halts, and only CometBFT knows why.
    signal(net.validators[2].app_pid, Signal::KILL);
    let halted = wait_for("a halt", || status(node).filter(|s| s["condition"] == "halted"));
    assert_eq!(names(&halted["not_voting"]), ["node2", "node3"]);
    let told = run(&["status", "--node", node]);
    told.fails_with("not healthy");
    assert!(told.stdout.contains("halted") && told.stdout.contains("not voting"), "{told:#?}");
    assert!(metric(&scrape(), "latest_round_age_seconds", "") >= 10.0);
    // The halt is no fault of this node's.
    examine().passes().finds("warning engine", "no recent round").finds("ok vote", "signs");
    run(&["status", "--node", net.rpc(3)]).fails_with("cannot be reached");
}

/// Checks that the alert rules use only metrics that exist, and that the manual lists them all.
fn assert_monitoring_knows(page: &str) {
    let declared = page.lines().filter_map(|line| line.strip_prefix("# TYPE ")?.split(' ').next());
    for name in declared {
        let short = name.strip_prefix("randsolomon_").unwrap();
        assert!(include_str!("../../docs/monitoring.md").contains(&format!("`{short}`")), "{name}");
    }
    let rules = include_str!("../../deploy/prometheus/alerts.yml");
    let words = rules.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    for name in words.filter(|word| word.starts_with("randsolomon_")) {
        assert!(page.contains(&format!("\n{name}{{")), "{name}");
    }
}

#[test]
fn status_and_metrics_name_whose_reveals_a_stalled_beacon_waits_for() {
    let args = ["--block-time", "500ms", "--faulty", "withhold-reveal:1"];
    let net = Localnet::with(NEWEST_ENGINE, &args);
    signal(net.validators[2].app_pid, Signal::KILL);
    wait_for("a stall", || {
        let stalled = status(net.rpc(0)).filter(|s| s["condition"] == "stalled")?;
        (names(&stalled["not_revealing"]) == ["node2", "node3"]).then_some(())
    });
    let page = http_get(&net.validators[0].metrics).unwrap().1;
    assert!(metric(&page, "member_awaited_reveals", "node3") >= 1.0);
    assert!(metric(&page, "idle_blocks", "") >= 1.0);
}

#[test]
fn status_and_metrics_name_a_cheat() {
    let net =
        Localnet::with(NEWEST_ENGINE, &["--block-time", "100ms", "--faulty", "junk-ciphertext:1"]);
    let cheat = json!([net.validators[3].name]);
    wait_for("a nullification", || status(net.rpc(0)).filter(|s| s["nullified"] == cheat));
    let page = http_get(&net.validators[0].metrics).unwrap().1;
    assert!(metric(&page, "member_nullifications_total", "node3") >= 1.0);
    assert_eq!(metric(&page, "member_nullifications_total", "node0"), 0.0);
}

#[test]
fn a_running_node_logs_json_bears_the_doctor_and_stays_with_its_chain() {
    let name = "a \"quoted\" \\ name";
    let solo = Node::solo(name, "rsa");
    let start = || {
        Process::spawn(randsolomon(&["start", "--log-format", "json", "--home"]).arg(&solo.home))
    };
    let taken = TcpListener::bind(&solo.metrics).unwrap();
    start().wait().fails_with("the `metrics_address` in randsolomon.toml");
    drop(taken);

    let mut app = start();
    wait_for("the app", || app.stderr().contains("waiting for CometBFT").then_some(()));
    let mut cometbft = start_engine(&solo.home, OLDEST_ENGINE);
    wait_for_round(&solo.rpc, 3);
    solo.examine_running().is_all_well().finds("ok engine", "CometBFT is CometBFT 0.38.26");
    let page = http_get(&format!("http://{}/metrics", solo.metrics)).unwrap().1;
    assert!(metric(&page, "member_dealings_total", r#"member="a \"quoted\" \\ name""#) >= 3.0);
    wait_for_more(&solo.rpc, 1);

    cometbft.stop(Signal::TERM);
    let log = app.stop(Signal::TERM).stderr;
    let events: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(
        events.iter().all(|event| event["level"].is_string() && event["timestamp"].is_string())
    );
    assert!(events.iter().any(|event| event["message"] == "beacon" && event["round"] == 3));

    // Rule 6: a relaunch with the same chain id and the same cards is another chain.
    solo.remove(STORE);
    solo.remove(GENESIS);
    solo.genesis(&["--genesis-time", "2021-01-01T00:00:00Z"]);
    let refused = start().wait();
    refused.fails_with("key serves one chain only");
    assert_eq!(serde_json::from_str::<Value>(&refused.stderr).unwrap()["level"], "ERROR");
    solo.examine().finds("error keys", "have served chain hash");
}

#[test]
fn init_rotates_keys_and_sets_peers_and_loses_nothing() {
    let solo = Node::solo("alpha", "rsa");
    let init = |args: &[&str]| run(&[&["init", "--home", text(&solo.home)], args].concat());
    let read = |name| fs::read_to_string(solo.at("config").join(name)).unwrap();
    let keys = read("randsolomon_key.json");
    let first: Value = serde_json::from_str(&read("randsolomon_card.json")).unwrap();
    let rotated = init(&["--rotate"]).ok();
    assert_eq!(rotated, read("randsolomon_card.2.json"));
    let second: Value = serde_json::from_str(&rotated).unwrap();
    for field in ["chain_id", "name", "consensus_key", "signing_key", "rsa_modulus"] {
        let is_new = ["signing_key", "rsa_modulus"].contains(&field);
        assert_eq!(first[field] != second[field], is_new, "{field}");
    }
    let mode = solo.at("config/randsolomon_key.2.json").metadata().unwrap().permissions().mode();
    assert_eq!(mode & 0o777, 0o600);
    init(&["--rotate", "--chain-id", "other"]).fails_with("this home is of chain solo");
    init(&["--rotate", "--p2p-address", "127.0.0.1:1"]).fails_with("cannot be used with");
    run(&["init", "--rotate", "--home", text(solo.dir.path())]).fails_with("not a node's home");

    let own = solo.cometbft(&["show-node-id"]);
    let peer = format!("{}@127.0.0.1:2", "ab".repeat(20));
    init(&["--peers", &format!("{}@127.0.0.1:1, {peer}", own.trim())]).ok();
    assert!(read("config.toml").contains(&format!("persistent_peers = \"{peer}\"")));
    init(&["--peers", "127.0.0.1:2"]).fails_with("ID@HOST:PORT");
    init(&["--peers", &peer, "--name", "bravo"]).fails_with("both --chain-id and --name");
    assert_eq!(read("randsolomon_key.json"), keys);
}

#[test]
fn completions_know_the_commands() {
    for shell in ["bash", "zsh", "fish"] {
        let script = run(&["completions", shell]).ok();
        assert!(
            ["approve", "rotate", "doctor"].iter().all(|word| script.contains(word)),
            "{shell}"
        );
    }
    run(&["completions", "csh"]).fails_with("possible values");
}
