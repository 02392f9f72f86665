//! `committee submit` sends nothing that looks as if it would halt the chain.

use std::{
    sync::{
        Arc, LazyLock,
        atomic::{AtomicBool, Ordering},
    },
    time::Instant,
};

use serde_json::{Value, json};

use super::{
    mock::{self, ANSWERS, Chain, Request},
    start, start_submit,
};
use crate::common::*;

/// A node of a running chain, and whether it has been sent a transaction.
fn node(edit: impl Fn(&str, &mut Value) + Send + Sync + 'static) -> (String, Arc<AtomicBool>) {
    let (chain, was_sent) = (Chain::running(), Arc::new(AtomicBool::new(false)));
    let sent = Arc::clone(&was_sent);
    let node = mock::node(move |request: &Request, answer| {
        chain.play(request, answer);
        sent.fetch_or(request.key == "broadcast_tx_sync", Ordering::Relaxed);
        edit(&request.key, answer);
    });
    (node, was_sent)
}

fn one_down(key: &str, answer: &mut Value) {
    if key == "commit" {
        answer["signed_header"]["commit"]["signatures"][3] = json!({
            "block_id_flag": 1, "validator_address": "", "timestamp": "0001-01-01T00:00:00Z", "signature": null,
        });
    }
}

fn echo_is_a_peer(key: &str, answer: &mut Value) {
    one_down(key, answer);
    if key == "net_info" {
        answer["peers"][0]["node_info"]["moniker"] = json!("echo");
    }
}

/// It takes longer than the least that a watch lasts.
fn echo_is_syncing(key: &str, answer: &mut Value) {
    static BEGAN: LazyLock<Instant> = LazyLock::new(Instant::now);
    echo_is_a_peer(key, answer);
    match key {
        "dump_consensus_state" if BEGAN.elapsed().as_secs() < 6 => {
            answer["peers"][0]["peer_state"]["round_state"]["height"] = json!("0");
        }
        "broadcast_tx_sync" if BEGAN.elapsed().as_secs() < 6 => {
            *answer = json!({"code": 3, "log": "sent before echo had caught up"});
        }
        _ => {}
    }
}

fn one_never_reveals(key: &str, answer: &mut Value) {
    if key == "/finish" {
        answer["revealers"] = json!([0, 1, 2]);
    }
}

fn catching_up(key: &str, answer: &mut Value) {
    if key == "status" {
        answer["sync_info"]["catching_up"] = json!(true);
    }
}

fn halted(key: &str, answer: &mut Value) {
    if key == "/status" {
        answer["height"] = ANSWERS[key]["height"].clone();
    }
}

/// Enough for five members by the chain's own rule, and not by CometBFT's.
fn tight(key: &str, answer: &mut Value) {
    if key == "consensus_params" {
        answer["consensus_params"]["block"]["max_bytes"] = json!("20000");
        answer["consensus_params"]["evidence"]["max_bytes"] = json!("0");
    }
}

#[test]
fn a_change_is_sent_only_if_enough_members_are_seen_or_it_is_forced() {
    type Case = (fn(&str, &mut Value), &'static [&'static str], Result<&'static str, &'static str>);
    let cases: [Case; 9] = [
        (|_, _| {}, &[], Ok("Watching")),
        (echo_is_a_peer, &[], Ok("echo: known only as a peer of that name")),
        (echo_is_syncing, &[], Ok("echo: known only as a peer of that name")),
        (one_down, &["--force"], Ok("Sent")),
        (one_down, &[], Err("30 of its 50 voting power, where blocks need 34, and 3 of its 5")),
        (one_never_reveals, &[], Err("40 of its 50 voting power, where blocks need 34, and 3 of")),
        (catching_up, &[], Err("is still catching up")),
        (halted, &["--timeout", "2s"], Err("0 of its 50 voting power")),
        (tight, &[], Err("would halt the chain: with a committee of 5, a block has no room")),
    ];
    let started = cases.map(|(edit, flags, expected)| {
        let (node, was_sent) = node(edit);
        (start_submit(&[&node], flags), was_sent, expected)
    });
    for (mut submit, was_sent, expected) in started {
        match expected {
            Ok(words) => {
                wait_for("the change to be sent", || {
                    assert!(submit.try_wait().is_none(), "{}", submit.stderr());
                    submit.stderr().contains("Sent").then_some(())
                });
                assert!(submit.stderr().contains(words), "{}", submit.stderr());
            }
            Err(words) => {
                let refused = submit.wait();
                refused.fails_with(words);
                refused.fails_with("--force");
            }
        }
        assert_eq!(was_sent.load(Ordering::Relaxed), expected.is_ok());
    }
}

#[test]
fn propose_warns_by_the_engines_figures() {
    let warnings = |block_bytes: u64, evidence_bytes: u64| {
        let (node, _) = node(move |key, answer| {
            if key == "consensus_params" {
                let params = &mut answer["consensus_params"];
                params["block"]["max_bytes"] = json!(block_bytes.to_string());
                params["evidence"]["max_bytes"] = json!(evidence_bytes.to_string());
            }
        });
        let ended = start(&["committee", "propose", "--remove", "node3"], &[&node]).wait();
        assert!(ended.status.success(), "{ended:#?}");
        ended.stderr
    };
    // Three members: a set of 200 + 3 × 977, three REVEALs of 977, and 731 + 3 × 3358.
    assert!(warnings(16_866, 0).contains("no room for a round: that takes 16867 bytes"));
    assert!(warnings(16_867, 0).contains("no room for a change of committee"));
    assert!(warnings(20_000, 10_000).contains("no room for evidence"));
    assert!(!warnings(30_000, 10_000).contains("room"));
}
