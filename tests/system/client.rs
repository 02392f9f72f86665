//! Every way to fetch a value, against real nodes and against nodes that lie.

use std::{fs, path::Path, sync::Arc};

use base64::{Engine, prelude::BASE64_STANDARD};
use futures_util::{StreamExt, TryStreamExt};
use randsolomon::{Client, ClientError};
use rustix::process::Signal;
use serde_json::Value;

use crate::{
    common::*,
    reach::{block_on, mock::*},
};

/// Rewrites a request's text, or the JSON of an answer.
#[derive(Clone)]
struct Lie {
    request: Arc<dyn Fn(String) -> String + Send + Sync>,
    answer: Arc<dyn Fn(&mut Value) + Send + Sync>,
}

impl Lie {
    /// Answers for `to` when asked for `from`.
    fn asking(from: String, to: &'static str) -> Self {
        Self {
            request: Arc::new(move |request| request.replace(&from, to)),
            answer: Arc::new(|_| {}),
        }
    }

    /// Sets every field named `key`, however deep, and also inside a query's encoded value.
    fn setting(key: &'static str, to: Value) -> Self {
        fn set(value: &mut Value, key: &str, to: &Value) {
            match value {
                Value::Array(items) => items.iter_mut().for_each(|item| set(item, key, to)),
                Value::Object(fields) => {
                    for (name, field) in fields {
                        let decoded =
                            field.as_str().and_then(|text| BASE64_STANDARD.decode(text).ok());
                        match decoded.and_then(|bytes| serde_json::from_slice(&bytes).ok()) {
                            _ if name == key => *field = to.clone(),
                            Some(mut inner) if name == "value" => {
                                set(&mut inner, key, to);
                                *field = BASE64_STANDARD.encode(inner.to_string()).into();
                            }
                            _ => set(field, key, to),
                        }
                    }
                }
                _ => {}
            }
        }
        Self {
            request: Arc::new(|request| request),
            answer: Arc::new(move |value| set(value, key, &to)),
        }
    }

    /// The address of a mock node that passes requests to `node`, and tells this lie.
    fn before(&self, node: &str) -> String {
        let (lie, node) = (self.clone(), node.to_owned());
        serve(move |mut request| {
            request.target = (lie.request)(request.target);
            request.body = (lie.request)(request.body);
            let response = request.pass_to(&node);
            let mut json = serde_json::from_str(&response.body).unwrap_or_default();
            (lie.answer)(&mut json);
            Response::new(response.status, json)
        })
    }
}

fn rounds(json_lines: &str) -> Vec<u64> {
    let whole = json_lines.split_inclusive('\n').filter(|line| line.ends_with('\n'));
    whole
        .map(|line| serde_json::from_str::<Value>(line).unwrap()["round"].as_u64().unwrap())
        .collect()
}

#[test]
fn values_are_read_from_four_validators_and_verify_offline() {
    let network = Localnet::start();
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("proof.json");
    let beacon = values_are_fetched_proved_and_audited_through_either_door(&network, &file);
    watch_gives_each_round_once_and_in_order_across_failover_restarts_and_a_slow_reader(&network);
    let hash = network.chain_hash.clone();
    drop(network);

    let verify =
        |hash: &str| run(&["verify", file.to_str().unwrap(), "--json", "--chain-hash", hash]);
    assert_eq!(verify(&hash).json(), beacon);
    verify(&"0".repeat(64)).fails_with("another chain");
    let forged =
        fs::read_to_string(&file).unwrap().replace(beacon["randomness"].as_str().unwrap(), &hash);
    fs::write(&file, forged).unwrap();
    verify(&hash).fails_with("not what the validators signed");
}

/// Gives round 3, and leaves its proof in `file`.
fn values_are_fetched_proved_and_audited_through_either_door(
    network: &Localnet,
    file: &Path,
) -> Value {
    let (hash, validator) = (network.chain_hash.clone(), &network.validators[0]);
    let beacon = wait_for_round(&validator.rpc, 3);
    let time = beacon["time"].as_str().unwrap();

    for node in [&validator.rpc, &validator.http] {
        for which in [&["3"][..], &["--after", time]] {
            let get = [&["get", "--json", "--unverified", "--node", node], which].concat();
            let (plain, verified) =
                (run(&get), run(&[&get[..], &["--chain-hash", &hash]].concat()));
            assert!(
                plain.stderr.starts_with("Not verified") && verified.stderr.starts_with("Verified")
            );
            assert_eq!([plain.json(), verified.json()], [beacon.clone(), beacon.clone()]);
        }
        let soon =
            (randsolomon::Timestamp::now() + std::time::Duration::from_millis(300)).to_string();
        let awaited =
            run(&["get", "--json", "--after", &soon, "--node", node, "--chain-hash", &hash]).json();
        assert_eq!(query(&validator.rpc, &format!("/beacon/after/{soon}")), Some(awaited));
        run(&["get", "--node", node, "--chain-hash", &hash]).ok();

        let proof = run(&["proof", "3", "--node", node]).json();
        assert_eq!(proof["beacon"], beacon);
        fs::write(file, proof.to_string()).unwrap();
    }
    wait_for_round(&validator.rpc, 5);
    for node in [&validator.rpc, &validator.http] {
        let client = Client::new([node], hash.parse().unwrap()).unwrap();
        let range = block_on(client.range(2..=5).try_collect::<Vec<_>>()).unwrap();
        assert_eq!((range.len(), serde_json::json!(range[1])), (4, beacon.clone()));
    }
    let page: Value =
        http_get(&format!("{}/proof/2?limit=3", validator.http)).unwrap().1.parse().unwrap();
    assert_eq!((&page["following"][0], &page["following"][1]["round"]), (&beacon, &4.into()));
    let audited = run(&["audit", "1..5", "--node", &validator.rpc, "--chain-hash", &hash]).ok();
    assert_eq!(audited.lines().count(), 5);
    assert!(audited.contains(beacon["randomness"].as_str().unwrap()));
    for node in [&validator.rpc, &validator.http] {
        for what in ["3", "--request=3"] {
            run(&["audit", "--hosted", what, "--node", node]).fails_with("without --hosted");
        }
    }
    run(&["audit", "3", "--unverified", "--node", &validator.http]).fails_with("RPC address");
    run(&["audit", "1..999999", "--unverified", "--node", &validator.rpc])
        .fails_with("not finished");
    beacon
}

#[test]
fn a_node_that_lies_is_refused_on_every_path_and_an_honest_one_is_used_instead() {
    let start = || Localnet::with(NEWEST_ENGINE, &["--validators", "1", "--block-time", "100ms"]);
    let (network, other) = (start(), start());
    let (hash, honest, foreign) =
        (&network.chain_hash, &network.validators[0], &other.validators[0]);
    let beacon = wait_for_round(&honest.rpc, 3);
    let time = beacon["time"].as_str().unwrap();
    wait_for_round(&honest.rpc, 6);
    wait_for_round(&foreign.rpc, 6);

    for (node, foreign, is_rpc) in
        [(&honest.rpc, &foreign.rpc, true), (&honest.http, &foreign.http, false)]
    {
        let (own, others) = (hash.clone(), other.chain_hash.clone());
        let passing_off = Lie {
            request: Arc::new(move |request| request.replace(&own, &others)),
            ..Lie::setting(if is_rpc { "chain_hash" } else { "hash" }, hash.clone().into())
        };
        let wrong_round = Lie::asking(
            format!("/3{}", if is_rpc { '"' } else { '?' }),
            if is_rpc { "/4\"" } else { "/4?" },
        );
        let liars = [
            (
                wrong_round.before(node),
                Lie::asking(format!("after/{time}"), "4").before(node),
                "round",
            ),
            (foreign.clone(), foreign.clone(), "another chain"),
            (
                passing_off.before(foreign),
                Lie::asking(format!("after/{time}"), "3").before(&passing_off.before(foreign)),
                "another chain",
            ),
            (
                Lie::setting("randomness", hash.clone().into()).before(node),
                Lie::setting("output", "00".into()).before(node),
                "not what the validators signed",
            ),
        ];
        for (liar, liar_on_time, cause) in &liars {
            let mut paths = vec![
                (liar, vec!["get", "3"]),
                (liar, vec!["get", "3", "--wait"]),
                (liar, vec!["proof", "3"]),
                (liar, vec!["watch", "--from", "3", "--count", "1"]),
                (liar_on_time, vec!["get", "--after", time]),
                (liar_on_time, vec!["proof", "--after", time]),
            ];
            paths.extend(is_rpc.then_some((liar, vec!["audit", "3"])));
            for (liar, path) in paths {
                let alone = [&path[..], &["--chain-hash", hash, "--node", liar]].concat();
                let refused = run(&alone);
                refused.fails_with(cause);
                assert_eq!(refused.stdout, "");
                let rescued = run(&[&alone[..], &["--node", node]].concat()).ok();
                assert!(rescued.contains(beacon["randomness"].as_str().unwrap()));
            }
            let client = Client::new([liar], hash.parse().unwrap()).unwrap();
            assert!(matches!(block_on(client.get(3)), Err(ClientError::Refused(_))));
        }
        // Even with no chain hash, the round is checked, and so is the value's own hash.
        run(&["get", "3", "--unverified", "--node", &liars[0].0]).fails_with("it gave round 4");
        run(&["get", "--unverified", "--after", time, "--node", &liars[0].1])
            .fails_with("it gave round 4");
        run(&["get", "3", "--unverified", "--node", &liars[3].0])
            .fails_with("randomness is not the hash");
    }

    // An audit needs no proof to see that a record is not what the blocks give.
    let accusing = Lie::setting("nullified", serde_json::json!([0])).before(&honest.rpc);
    run(&["audit", "3", "--unverified", "--node", &accusing])
        .fails_with("`nullified` is served as [0]");
    let emptied = Lie::setting("txs", serde_json::json!([])).before(&honest.rpc);
    run(&["audit", "2..3", "--node", &emptied, "--chain-hash", hash])
        .fails_with("2 of 2 rounds do not match");
    run(&["audit", "2..3", "--node", &emptied, "--node", &honest.rpc, "--chain-hash", hash]).ok();
}

fn watch_gives_each_round_once_and_in_order_across_failover_restarts_and_a_slow_reader(
    network: &Localnet,
) {
    let (hash, [first, second]) =
        (network.chain_hash.clone(), [0, 1].map(|i| network.validators[i].clone()));
    let watch = |nodes: &[&str]| {
        Process::spawn(&mut randsolomon(
            &[&["watch", "--from", "1", "--json", "--chain-hash", &hash], nodes].concat(),
        ))
    };
    let mut watchers = [
        watch(&["--node", &first.http]),
        watch(&["--node", &first.rpc]),
        watch(&["--node", &first.http, "--node", &second.rpc]),
    ];
    let reaches = |watcher: &Process, round: u64| {
        wait_for("a watcher", || rounds(&watcher.stdout()).contains(&round).then_some(()))
    };
    watchers.iter().for_each(|watcher| reaches(watcher, 3));

    signal(first.app_pid, Signal::KILL);
    let missed = wait_for_more(&second.rpc, 4);
    reaches(&watchers[2], missed);
    wait_for("back-off", || watchers[0].stderr().contains("trying again in 400ms").then_some(()));
    signal(first.cometbft_pid, Signal::KILL);
    wait_for("CometBFT to exit", || (!is_alive(first.cometbft_pid)).then_some(()));
    let _restarted = (start_app(&first.home), start_engine(&first.home, NEWEST_ENGINE));
    for watcher in &mut watchers {
        reaches(watcher, missed + 2);
        let seen = rounds(&watcher.stop(Signal::INT).ok());
        assert_eq!(seen, (1..=seen.len() as u64).collect::<Vec<_>>());
    }

    let client = Client::new([&second.http], hash.parse().unwrap()).unwrap();
    let slowly_read = block_on(async {
        let mut stream = std::pin::pin!(client.watch(Some(missed)).map_ok(|beacon| beacon.round));
        let head = stream.try_next().await.unwrap().unwrap();
        wait_for_more(&second.rpc, 3);
        [vec![head], stream.take(3).try_collect().await.unwrap()].concat()
    });
    assert_eq!(slowly_read, [missed, missed + 1, missed + 2, missed + 3]);
}

#[test]
fn nodes_that_are_away_or_make_no_sense_get_a_clear_error() {
    let get = |node: &str| run(&["get", "--unverified", "--node", node]);
    let nobody = format!("http://127.0.0.1:{}", free_port());
    get(&nobody).fails_with("cannot be reached");
    run(&["get", "--unverified", "--after", "2020-01-01T00:00:00Z", "--node", &nobody])
        .fails_with("cannot be reached");
    get(&serve_text(|request| match request.method == "GET" {
        true => "HTTP/1.1 404 Not Found\r\nconnection: close\r\n\r\n".into(),
        false => "HTTP/1.1 502 Bad Gateway\r\nconnection: close\r\n\r\n".into(),
    }))
    .fails_with("cannot be reached (HTTP 502");
    get("ftp://127.0.0.1").fails_with("is not a node's address");
    get(&serve_text(|_| "HTTP/1.1 200 OK\r\nconnection: close\r\n\r\n<html>".into()))
        .fails_with("makes no sense");
    get(&serve_text(|_| "HTTP/1.1 200 OK\r\ncontent-length: 99999999999\r\n\r\n".into()))
        .fails_with("larger than the limit");
    get(&serve_text(|_| format!("HTTP/1.1 200 OK\r\n\r\n{}", " ".repeat(33 << 20))))
        .fails_with("larger than the limit");
    run(&["get", "0"]).fails_with("from 1");
}

#[test]
fn no_value_is_printed_without_a_chain_hash_unless_that_is_asked_for() {
    let network = Localnet::with(NEWEST_ENGINE, &["--validators", "1", "--block-time", "100ms"]);
    let beacon = wait_for_round(network.rpc(0), 1);
    for command in [&["get", "1"][..], &["watch", "--from", "1", "--count", "1"], &["audit", "1"]] {
        let ask =
            |more: &[&str]| run(&[command, &["--json", "--node", network.rpc(0)], more].concat());
        let refused = ask(&[]);
        refused.fails_with("--chain-hash");
        refused.fails_with("--unverified");
        assert_eq!(refused.stdout, "");

        let waived = ask(&["--unverified"]);
        assert!(waived.stderr.contains("Not verified"), "{waived:#?}");
        assert!(waived.ok().contains(beacon["randomness"].as_str().unwrap()));
        ask(&["--unverified", "--chain-hash", &"1".repeat(64)]).fails_with("another chain");
    }
    // No chain hash can show that a committee is the latest, so this command says whom to ask.
    let shown = run(&["committee", "show", "--node", network.rpc(0)]);
    assert!(shown.stderr.contains("from the validators"), "{shown:#?}");
}
