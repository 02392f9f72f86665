//! A node whose clock is a day off still tells a running chain from a halted one.
//!
//! The test plays CometBFT, and so chooses the blocks' times.

use std::{
    io::{Read, Write},
    net::TcpListener,
    thread,
    time::Instant,
};

use jiff::{SignedDuration, Timestamp};
use serde_json::json;
use tendermint_proto::{google::protobuf, v0_38::abci::*};

use crate::{
    by_hand::{Abci, found_chain_under},
    common::*,
};

/// Answers every call as the `status` of a CometBFT that is not syncing.
fn serve_status(listener: TcpListener) {
    let node_info = json!({"id": "", "listen_addr": "", "version": "0.39.0"});
    let sync_info =
        json!({"earliest_block_height": "1", "latest_block_height": "1", "catching_up": false});
    let result = json!({"node_info": node_info, "sync_info": sync_info});
    let body = json!({"jsonrpc": "2.0", "id": 1, "result": result}).to_string();
    for mut socket in listener.incoming().flatten() {
        let _ = socket.read(&mut [0; 1 << 16]);
        let head =
            format!("HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: {}", body.len());
        let _ = socket.write_all(format!("{head}\r\n\r\n{body}").as_bytes());
        let _ = socket.read_to_end(&mut Vec::new());
    }
}

/// Decides five blocks, a second apart by their own times, from `start` on.
fn make_blocks(abci: &mut Abci, start: Timestamp) {
    let mut votes = Vec::new();
    for height in 1..=5 {
        let time = Some(protobuf::Timestamp { seconds: start.as_second() + height, nanos: 0 });
        let local_last_commit = Some(ExtendedCommitInfo { round: 0, votes });
        let request = RequestPrepareProposal {
            height,
            time,
            local_last_commit,
            max_tx_bytes: 1 << 20,
            ..Default::default()
        };
        let txs = abci.prepare_proposal(request).txs;
        abci.process_proposal(RequestProcessProposal {
            height,
            time,
            txs: txs.clone(),
            ..Default::default()
        });
        let vote = abci.extend_vote(RequestExtendVote {
            height,
            time,
            txs: txs.clone(),
            ..Default::default()
        });
        votes =
            vec![ExtendedVoteInfo { vote_extension: vote.vote_extension, ..Default::default() }];
        abci.finalize_block(RequestFinalizeBlock { height, time, txs, ..Default::default() });
        abci.commit(RequestCommit {});
    }
}

fn health_follows_progress(chain_is_ahead_by: SignedDuration) {
    let (_dir, homes) = found_chain_under("ristretto255", 1);
    let (home, metrics) = (&homes[0], format!("127.0.0.1:{}", free_port()));
    let path = home.path.to_str().unwrap();
    run(&["init", "--home", path, "--metrics-address", &metrics]).ok();
    std::fs::remove_file(home.file("genesis.json")).unwrap();
    let card = home.file("randsolomon_card.json").display().to_string();
    run(&["genesis", &card, "--home", path, "--genesis-time", "2021-01-01T00:00:00Z"]).ok();
    let rpc = TcpListener::bind(rpc_address(&home.path).trim_start_matches("http://")).unwrap();
    thread::spawn(|| serve_status(rpc));

    let health = || http_get(&format!("http://{}/health", home.http)).unwrap();
    let is_stalled = || matches!(health(), (503, body) if body.contains(r#""code":"stalled""#));
    let metric = |name: &str| -> f64 {
        let page = http_get(&format!("http://{metrics}/metrics")).unwrap().1;
        let line = page.lines().find(|line| line.starts_with(&format!("randsolomon_{name}{{")));
        line.unwrap().rsplit(' ').next().unwrap().parse().unwrap()
    };
    let mut app = start_app(&home.path);
    let start = Timestamp::now() + chain_is_ahead_by;
    make_blocks(&mut home.connect(&mut app), start);
    assert_eq!(health().0, 200, "{:?}", health());
    assert!((0.0..10.0).contains(&metric("latest_round_age_seconds")));
    assert!((metric("clock_offset_seconds") + chain_is_ahead_by.as_secs_f64()).abs() < 60.0);
    let (soon, asked) = (start + SignedDuration::from_secs(6), Instant::now());
    http_get(&format!("http://{}/public/after/{soon}?wait=2", home.http));
    assert!(asked.elapsed().as_secs() >= 2, "a request for the chain's next round is held");

    wait_for("the halt to show", || is_stalled().then_some(()));
    assert!((1.0..3600.0).contains(&metric("block_age_seconds")));

    drop(app);
    let mut app = start_app(&home.path);
    home.connect(&mut app);
    assert!(is_stalled(), "{:?}", health());
    assert_eq!(metric("block_age_seconds"), f64::INFINITY);
}

#[test]
fn health_follows_progress_on_a_clock_that_is_a_day_behind() {
    health_follows_progress(SignedDuration::from_hours(24));
}

#[test]
fn health_follows_progress_on_a_clock_that_is_a_day_ahead() {
    health_follows_progress(SignedDuration::from_hours(-24));
}
