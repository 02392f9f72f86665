//! A plan must be made before its value can be known, or be marked as a rehearsal.

use std::fs;

use jiff::{SignedDuration, Timestamp};

use super::{Folder, LISTS, OTHER_HASH, chain_hash, mock_node, proof};
use crate::common::*;

fn plan(chain_hash: &str, when: &[&str]) -> Ended {
    let common = ["draw", "plan", "--range", "1..6", "--shuffle", "--chain-hash", chain_hash];
    run(&[&common[..], when].concat())
}

/// Checks that a plan is refused for `cause`, and that `--rehearsal` makes it anyway.
#[track_caller]
fn only_rehearsed(chain_hash: &str, when: &[&str], cause: &str) {
    let refused = plan(chain_hash, when);
    refused.fails_with(cause);
    refused.fails_with("--rehearsal");
    assert_eq!(refused.stdout, "");
    assert_eq!(plan(chain_hash, &[when, &["--rehearsal"]].concat()).json()["rehearsal"], true);
}

#[test]
fn a_time_must_be_five_minutes_ahead() {
    let nearly = (Timestamp::now() + SignedDuration::from_secs(299)).to_string();
    for (time, cause) in
        [("2020-01-01T00:00:00Z", "in the past"), (&nearly, "s away"), ("+4m58s", "s away")]
    {
        only_rehearsed(chain_hash(), &["--after", time], cause);
    }
    assert_eq!(plan(chain_hash(), &["--after", "+5m"]).json()["version"], 1);
    let later = plan(chain_hash(), &["--after", "2999-01-01 12:00 UTC"]);
    assert!(later.stderr.contains("before 2999-01-01T11:55:00Z"), "{later:#?}");
    plan(chain_hash(), &["--after", "2999-03-01 18:00"]).fails_with("no time zone");
}

#[test]
fn a_round_must_be_five_minutes_of_blocks_ahead_by_a_node_of_its_chain() {
    let net = Localnet::with(NEWEST_ENGINE, &["--validators", "1", "--block-time", "100ms"]);
    let soon = (wait_for_more(net.rpc(0), 1) + 100).to_string();
    for node in [net.rpc(0), &net.validators[0].http] {
        let round = |round| ["--round", round, "--node", node];
        assert_eq!(plan(&net.chain_hash, &round("100000")).json()["version"], 1);
        only_rehearsed(&net.chain_hash, &round("1"), "in the past");
        only_rehearsed(&net.chain_hash, &round(&soon), "five minutes ahead");
        only_rehearsed(OTHER_HASH, &round("100000"), "cannot check");
    }
    let nobody = format!("http://127.0.0.1:{}", free_port());
    only_rehearsed(&net.chain_hash, &["--round", "100000", "--node", &nobody], "cannot check");
}

#[test]
fn every_command_shows_that_a_draw_is_a_rehearsal() {
    let folder = Folder::new();
    let plan = super::plan("entrants.txt", chain_hash(), &["--winners", "2", "--round", "3"]);
    let plan = folder.save("plan.json", plan.ok());
    let hash = run(&["draw", "hash", &plan]);
    assert!(hash.stderr.contains("rehearsal"), "{hash:#?}");

    let (node, csv) = (mock_node(chain_hash(), &proof()), folder.path("winners.csv"));
    let drawn = run(&["draw", "run", &plan, "--node", &node, "--csv", &csv]);
    assert!(drawn.stderr.contains("REHEARSAL"), "{drawn:#?}");
    let rows = fs::read_to_string(csv).unwrap();
    assert_eq!(rows.lines().filter(|row| row.contains("rehearsal")).count(), 3, "{rows}");

    let receipt = folder.save("receipt.json", drawn.ok());
    let hashes = ["--plan-hash", hash.stdout.trim(), "--chain-hash", chain_hash()];
    let check = |command: &[&str]| run(&[command, &hashes].concat());
    let json = check(&["verify", &receipt, "--json"]).json();
    assert_eq!([&json["rehearsal"], &json["verified"]], [true, false]);
    for command in [
        &["verify", &receipt][..],
        &["draw", "find", &receipt, "--entry", "Zoë Müller"],
        &["draw", "find", &plan, "--entry", "Zoë Müller"],
    ] {
        let shown = check(command);
        assert!(!shown.stderr.contains("Verified"), "{shown:#?}");
        assert!(shown.ok().starts_with("REHEARSAL"));
    }
}

#[test]
fn every_check_prints_the_deadline_as_a_clock_time() {
    let receipt = format!("{LISTS}/../plan-v3/receipt.json");
    let shown = run(&["verify", &receipt, "--unverified"]).ok();
    assert!(shown.contains("publish by 2026-12-21T07:15:24Z\n"), "{shown}");
    let json = run(&["verify", &receipt, "--unverified", "--json"]).json();
    assert_eq!(json["publish_by"], "2026-12-21T07:15:24Z");

    let plan = format!("{LISTS}/../plan-v3/plan.json");
    for command in [&["draw", "hash", &plan][..], &["draw", "find", &plan, "--entry", "Ada"]] {
        let shown = run(command);
        assert!(shown.stderr.contains("before 2026-12-21T07:15:24Z"), "{shown:#?}");
        assert!(!shown.ok().contains("still to run"));
    }
}
