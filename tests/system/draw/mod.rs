//! Draws from the command line: against a real network, and against nodes that lie.

mod raffle;
mod timing;
mod workbooks;

use std::{
    fs,
    io::{BufRead, BufReader, Write},
    net::TcpListener,
    path::Path,
    process::Command,
    thread,
};

use jiff::{SignedDuration, Timestamp};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::common::*;

const LISTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/lists");
const LATER: &str = "2999-01-01T00:00:00Z";
const OTHER_HASH: &str = "1111111111111111111111111111111111111111111111111111111111111111";

fn chain_hash() -> &'static str {
    include_str!("../../../src/proof/example.chain-hash").trim()
}

/// A real proof of round 3 on that chain.
fn proof() -> Value {
    serde_json::from_str(include_str!("../../../src/proof/example.json")).unwrap()
}

/// Plans a rehearsal, since these tests cannot wait five minutes.
fn plan(list: &str, chain_hash: &str, args: &[&str]) -> Ended {
    let list = format!("{LISTS}/{list}");
    run(&[&["draw", "plan", &list, "--rehearsal", "--chain-hash", chain_hash], args].concat())
}

struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> String {
        self.0.path().join(name).display().to_string()
    }

    fn save(&self, name: &str, contents: impl AsRef<[u8]>) -> String {
        fs::write(self.path(name), contents).unwrap();
        self.path(name)
    }
}

/// The address of a node that claims `chain_hash`, and answers every other request with `proof`.
fn mock_node(chain_hash: &str, proof: &Value) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}", listener.local_addr().unwrap());
    let (info, proof) = (json!({"chain_id": "localnet", "hash": chain_hash}), proof.clone());
    thread::spawn(move || {
        for mut socket in listener.incoming().flatten() {
            let lines = BufReader::new(&socket).lines().map_while(Result::ok);
            let head: String = lines.take_while(|line| !line.is_empty()).collect();
            let body = if head.contains("/info") { &info } else { &proof };
            let _ = write!(socket, "HTTP/1.1 200 OK\r\nconnection: close\r\n\r\n{body}");
        }
    });
    address
}

#[test]
fn a_draw_on_a_real_network_verifies_after_the_network_has_stopped() {
    let (net, folder) = (
        Localnet::with(NEWEST_ENGINE, &["--validators", "2", "--block-time", "100ms"]),
        Folder::new(),
    );
    let after = Timestamp::now() + SignedDuration::from_secs(1);
    let args = ["--column", "name", "--winners", "3", "--after", &after.to_string()];
    let plan = folder.save("plan.json", plan("entrants.csv", &net.chain_hash, &args).ok());
    let published = run(&["draw", "hash", &plan]).ok();

    let receipt = run(&["draw", "run", &plan, "--node", net.rpc(0)]).json();
    let again = run(&["draw", "run", &plan, "--node", net.rpc(1)]).json();
    assert_eq!(receipt["winners"].as_array().unwrap().len(), 3);
    assert_eq!(receipt["winners"], again["winners"]);
    let time = |beacon: &Value| beacon["time"].as_str().unwrap().parse::<Timestamp>().unwrap();
    assert!(time(&receipt["proof"]["previous"]["beacon"]) < after);
    assert!(time(&receipt["proof"]["beacon"]) >= after);

    // A later round, with a true proof that it is the first after a later time.
    let later = (time(&receipt["proof"]["beacon"]) + SignedDuration::from_nanos(1)).to_string();
    let args = [
        "draw",
        "plan",
        "--range",
        "1..6",
        "--shuffle",
        "--rehearsal",
        "--after",
        &later,
        "--chain-hash",
    ];
    let later = folder.save("later.json", run(&[&args[..], &[&net.chain_hash]].concat()).ok());
    let later = run(&["draw", "run", &later, "--node", net.rpc(0)]).json();
    let chain_hash = net.chain_hash.clone();
    net.stop();

    let file = folder.save("receipt.json", receipt.to_string());
    let args = ["verify", &file, "--plan-hash", &published, "--chain-hash", &chain_hash, "--json"];
    assert_eq!(run(&args).json()["winners"], receipt["winners"]);
    let liar = mock_node(&chain_hash, &later["proof"]);
    run(&["draw", "run", &plan, "--node", &liar]).fails_with("is the first at or after");
}

#[test]
fn the_examples_verify_a_value_and_run_a_draw() {
    let net = Localnet::with(NEWEST_ENGINE, &["--validators", "1", "--block-time", "100ms"]);
    let example = |name, chain_hash| {
        let path = Path::new(RANDSOLOMON).with_file_name("examples").join(name);
        assert!(path.exists(), "{} is missing: run `cargo build --examples`", path.display());
        Process::spawn(Command::new(path).args([net.rpc(0), chain_hash])).wait()
    };
    let shown = example("verify", &net.chain_hash).ok();
    let words: Vec<_> = shown.split_whitespace().collect();
    assert_eq!(wait_for_round(net.rpc(0), words[1].parse().unwrap())["randomness"], words[3]);
    example("verify", OTHER_HASH).fails_with("another chain");

    let shown = example("draw", &net.chain_hash).ok();
    let starts: Vec<_> = shown.lines().map(|line| &line[..2]).collect();
    assert_eq!(starts, ["pl", "RE", "1.", "2."], "{shown}");
}

#[test]
fn a_pinned_plan_is_drawn_and_verified_only_through_its_committee() {
    let fixture = |name| fs::read_to_string(format!("{LISTS}/../plan-v2/{name}.json")).unwrap();
    let mut receipt: Value = serde_json::from_str(&fixture("receipt")).unwrap();
    let [chain_hash, pin, after] = ["chain_hash", "committee_hash", "after"]
        .map(|key| receipt["plan"][key].as_str().unwrap().to_owned());
    let folder = Folder::new();
    let list = folder.save("list.txt", "Ada\nBoris\nChloé\nDai\nEmeka\n");
    let plan = |pin| {
        let args = ["--chain-hash", &chain_hash, "--committee-hash", pin, "--after", LATER];
        run(&[&["draw", "plan", &list, "--winners", "2"], &args[..]].concat())
            .ok()
            .replace(LATER, &after)
    };
    assert_eq!(plan(&pin), fixture("plan"));
    let (pinned, other) =
        (folder.save("a.json", plan(&pin)), folder.save("b.json", plan(OTHER_HASH)));

    let node = mock_node(&chain_hash, &receipt["proof"]);
    assert_eq!(run(&["draw", "run", &pinned, "--node", &node]).ok(), fixture("receipt"));
    let file = folder.save("receipt.json", fixture("receipt"));
    assert_eq!(run(&["verify", &file, "--unverified", "--json"]).json()["committee_hash"], pin);

    // A pin on the command line adds to the plan's, and never stands in for it.
    let refusal = format!("does not pass through the pinned committee {OTHER_HASH}");
    let pinning = |args: &[&str], pin| {
        run(&[args, &["--chain-hash", &chain_hash, "--committee-hash", pin]].concat())
    };
    run(&["draw", "run", &other, "--node", &node]).fails_with(&refusal);
    pinning(&["draw", "run", &other, "--node", &node], &pin).fails_with(&refusal);
    pinning(&["draw", "run", &pinned, "--node", &node], OTHER_HASH).fails_with(&refusal);
    pinning(&["verify", &file], OTHER_HASH).fails_with(&refusal);
    receipt["plan"]["committee_hash"] = json!(OTHER_HASH);
    receipt["plan_hash"] = json!(run(&["draw", "hash", &other]).ok().trim());
    run(&["verify", &folder.save("other.json", receipt.to_string())]).fails_with(&refusal);
}

#[test]
fn a_node_that_lies_is_refused_and_an_honest_one_is_used() {
    let folder = Folder::new();
    let draw = |chain_hash, when: [&str; 2], nodes: &[&str]| {
        let plan = plan("entrants.txt", chain_hash, &["--winners", "2", when[0], when[1]]).ok();
        let plan = folder.save("plan.json", plan);
        let nodes = nodes.iter().flat_map(|node| ["--node", node]);
        let ended = run(&["draw", "run", &plan].into_iter().chain(nodes).collect::<Vec<_>>());
        assert_eq!(ended.status.success(), !ended.stdout.is_empty(), "{ended:#?}");
        ended
    };
    let mut forged = proof();
    forged["beacon"]["randomness"] = json!(OTHER_HASH);
    let (honest, forger) = (mock_node(chain_hash(), &proof()), mock_node(chain_hash(), &forged));
    let impostor = mock_node(OTHER_HASH, &proof());
    let (third, earlier) = (["--round", "3"], ["--after", "2026-01-01T00:00:00Z"]);

    draw(chain_hash(), ["--round", "4"], &[&honest]).fails_with("of round 3, not 4");
    draw(chain_hash(), earlier, &[&honest]).fails_with("is the first at or after");
    draw(chain_hash(), third, &[&forger]).fails_with("not what the validators signed");
    draw(OTHER_HASH, third, &[&honest]).fails_with("it is on another chain");
    draw(OTHER_HASH, third, &[&impostor]).fails_with("the proof is of another chain");
    assert_eq!(draw(chain_hash(), third, &[&forger, &honest]).json()["proof"], proof());
}

#[test]
fn a_receipt_is_held_to_what_was_published() {
    let folder = Folder::new();
    let as_windows_saves = |text: &str| -> Vec<u8> {
        let text = format!("\u{feff} {}", text.replace('\n', " \r\n"));
        text.encode_utf16().flat_map(u16::to_le_bytes).collect()
    };
    let planned = plan("entrants.txt", chain_hash(), &["--shuffle", "--round", "3"]);
    let plan = folder.save("plan.json", as_windows_saves(&planned.stdout));
    let (node, csv) = (mock_node(chain_hash(), &proof()), folder.path("winners.csv"));
    let drawn = run(&["draw", "run", &plan, "--node", &node, "--csv", &csv]);
    let file = folder.save("receipt.json", as_windows_saves(&drawn.stdout));
    let mut receipt: Value = serde_json::from_str(&drawn.stdout).unwrap();

    let shown = run(&["verify", &file, "--unverified", "--csv", &csv]).ok();
    let plan_hash = receipt["plan_hash"].as_str().unwrap();
    let first = format!("1. {}\n", receipt["winners"][0].as_str().unwrap());
    assert!(shown.contains(&format!("\n{first}")) && drawn.stderr.contains(&first), "{shown}");
    assert!(shown.contains(plan_hash) && shown.contains(chain_hash()), "{shown}");
    assert!(planned.stderr.contains(plan_hash), "{planned:#?}");
    assert!(fs::read_to_string(&csv).unwrap().contains("\"'=1+1\","));

    run(&["verify", &file, "--plan-hash", OTHER_HASH]).fails_with("not the one that was named");
    run(&["verify", &file, "--chain-hash", OTHER_HASH]).fails_with("for another chain");
    run(&["verify", &file, "--round", "4"]).fails_with("of round 3, not 4");
    run(&["verify", &file, "--unverified", "--csv", &plan]).fails_with("CSV was not written");
    run(&["verify", &plan]).fails_with("this is a plan");
    receipt["winners"].as_array_mut().unwrap().swap(0, 1);
    run(&["verify", &folder.save("swapped.json", receipt.to_string())]).fails_with("gives place 1");
}

#[test]
fn the_same_list_gives_the_same_plan_however_it_was_saved() {
    let args = ["--winners", "2", "--round", "9", "--column", "name"];
    let plain = plan("entrants.txt", chain_hash(), &args[..4]).ok();
    assert!(plain.contains("\"Zoë Müller\""), "{plain}");
    assert_eq!(plan("entrants.csv", chain_hash(), &args).ok(), plain);
    plan("windows-1252.csv", chain_hash(), &args).fails_with("--encoding");
    let stated = [&args[..], &["--encoding", "windows-1252"]].concat();
    assert_eq!(plan("windows-1252.csv", chain_hash(), &stated).ok(), plain);
    plan("entrants.csv", chain_hash(), &args[..4]).fails_with("row 1 has several columns");
}

#[test]
fn a_receipt_needs_both_hashes_or_the_flag_that_waives_them() {
    let file = format!("{LISTS}/../plan-v3/receipt.json");
    let receipt: Value = serde_json::from_slice(&fs::read(&file).unwrap()).unwrap();
    let plan_hash = ["--plan-hash", receipt["plan_hash"].as_str().unwrap()];
    let chain_hash = ["--chain-hash", receipt["plan"]["chain_hash"].as_str().unwrap()];
    let (folder, both) = (Folder::new(), [plan_hash, chain_hash].concat());
    let csv = folder.path("winners.csv");

    for command in [&["verify", "--json", "--csv", &csv][..], &["draw", "find", "--entry", "Ada"]] {
        let check = |flags: &[&str]| run(&[command, &[&file], flags].concat());
        for flags in [&[][..], &plan_hash, &chain_hash] {
            let refused = check(flags);
            for flag in ["--plan-hash", "--chain-hash", "--unverified"] {
                refused.fails_with(flag);
            }
            assert!(refused.stdout.is_empty() && !fs::exists(&csv).unwrap());

            let waived = check(&[flags, &["--unverified"]].concat());
            assert!(waived.stderr.contains("Not verified") && !waived.stderr.contains("Verified"));
            assert!(!waived.ok().contains("\"verified\":true"));
            let _ = fs::remove_file(&csv);
        }
        check(&["--unverified", "--plan-hash", OTHER_HASH])
            .fails_with("not the one that was named");
        assert!(check(&both).stderr.contains("Verified against"));
        let _ = fs::remove_file(&csv);
    }
    assert_eq!(run(&[&["verify", &file, "--json"], &both[..]].concat()).json()["verified"], true);

    let proof = folder.save("proof.json", receipt["proof"].to_string());
    run(&["verify", &proof]).fails_with("give --chain-hash, or --unverified");
    let waived = run(&["verify", &proof, "--unverified"]);
    assert!(waived.stderr.starts_with("Not verified") && waived.ok().starts_with("round"));
}
