//! `status` tells a halted chain from a fault at the asker's end.

use jiff::SignedDuration;
use serde_json::{Value, json};

use super::{
    mock::{self, Chain, Request},
    start,
};
use crate::common::*;

const HOUR: SignedDuration = SignedDuration::from_hours(1);

fn chain(runs: bool, ahead: SignedDuration) -> Chain {
    let mut chain = Chain::running();
    (chain.runs, chain.ahead) = (runs, ahead);
    chain
}

/// A node of `chain`, one of whose answers has another value at `pointer`.
fn node_with(chain: Chain, key: &'static str, pointer: &'static str, value: Value) -> String {
    mock::node(move |request: &Request, answer| {
        chain.play(request, answer);
        if request.key == "consensus_state" {
            let votes = &mut answer["round_state"]["height_vote_set"][0]["prevotes"];
            votes[0] = json!("nil-Vote");
        }
        if request.key == key {
            *answer.pointer_mut(pointer).unwrap() = value.clone();
        }
    })
}

fn node(chain: Chain) -> String {
    node_with(chain, "", "", Value::Null)
}

#[test]
fn each_condition_is_told_from_the_others() {
    let (running, stopped) = (Chain::running(), chain(false, -HOUR));
    let peer_height = "/peers/0/peer_state/round_state/height";
    let peer_ahead = |chain| node_with(chain, "dump_consensus_state", peer_height, json!("900000"));
    let cases = [
        (node(running), "healthy", "The beacon is healthy"),
        (node(stopped), "halted", "The chain has halted"),
        // A clock that is behind makes an old round look new.
        (node(chain(false, HOUR)), "halted", "ahead of this clock"),
        (node(chain(true, -HOUR)), "clock_off", "Check this machine's clock"),
        (node(chain(true, HOUR)), "clock_off", "Check this machine's clock"),
        (node_with(stopped, "net_info", "/n_peers", json!("0")), "cut_off", "no peers"),
        (peer_ahead(stopped), "catching_up", "This node is catching up"),
        (peer_ahead(chain(true, -HOUR)), "catching_up", "This node is catching up"),
        (node_with(stopped, "/status", "/height", json!(0)), "catching_up", "none yet"),
    ];
    let both =
        |node: &str| [&["status", "--json"][..], &["status"]].map(|args| start(args, &[node]));
    let started: Vec<_> = cases.iter().map(|(node, ..)| both(node)).collect();
    for ((_, condition, words), mut asked) in cases.iter().zip(started) {
        let [json, plain] = asked.each_mut().map(Process::wait);
        let told: Value = serde_json::from_str(&json.stdout).expect(&json.stderr);
        assert_eq!(told["condition"], *condition, "{told}");
        assert!(plain.stdout.contains(words), "{plain:#?}");
        assert_eq!(plain.stdout.contains("halted"), *condition == "halted", "{plain:#?}");
        assert_eq!([json.status.success(), plain.status.success()], [*condition == "healthy"; 2]);
    }
}

#[test]
fn a_node_that_is_behind_or_away_is_passed_over_and_no_password_is_printed() {
    let with_password = |node: String| node.replace("//", "//user:hunter2@");
    let away = with_password(format!("http://127.0.0.1:{}", free_port()));
    let behind = with_password(node_with(chain(false, -HOUR), "/status", "/height", json!(3)));
    let fresh = node_with(Chain::running(), "/status", "/committee", json!(7));
    let (port, fresh) = (fresh.rsplit(':').next().unwrap().to_owned(), with_password(fresh));

    for (command, field) in [
        (&["status", "--json"][..], "committee"),
        (&["committee", "show", "--json"], "number"),
        (&["committee", "propose", "--remove", "node3"], "committee"),
    ] {
        let ended = start(command, &[&away, &behind, &fresh]).wait();
        let unreached = start(command, &[&away]).wait();
        unreached.fails_with("That says nothing of the chain");
        let refused = start(command, &["ftp://user:hunter2@127.0.0.1"]).wait();
        refused.fails_with("not a node's address");
        let help = [command, &["--help"]].concat();
        let help = Process::spawn(randsolomon(&help).env("RANDSOLOMON_NODE", &away)).wait();
        let all = format!("{ended:?} {unreached:?} {refused:?} {help:?}");
        assert!(!all.contains("hunter2"), "{all}");

        let told = ended.json();
        assert_eq!(told[field], 7, "{command:?}");
        assert!(told.get("node").is_none_or(|node| node.as_str().unwrap().contains(&port)));
    }
}
