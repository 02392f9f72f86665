//! The client alone, against stand-ins for the HTTP API.

use std::{
    io::{BufRead, BufReader, Write},
    net::TcpListener,
    sync::mpsc,
};

use futures_util::{StreamExt, TryStreamExt};
use serde_json::json;

use super::*;
use crate::proof::testing::Ledger;

/// A node whose answer to `/proof/WHICH` is `prove(WHICH)`, or a failure of its own.
fn node(chain_hash: Hash, mut prove: impl FnMut(&str) -> Option<Proof> + Send + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    std::thread::spawn(move || {
        for mut socket in listener.incoming().flatten() {
            let lines = BufReader::new(&socket).lines().map_while(Result::ok);
            let head: String = lines.take_while(|line| !line.is_empty()).collect();
            let body = match head.split_once("/proof/") {
                Some((_, rest)) => prove(rest.split('?').next().unwrap()).map(|p| p.to_json()),
                None => Some(json!({"chain_id": "test-chain", "hash": chain_hash}).to_string()),
            };
            let (status, body) = body.map_or((500, String::new()), |body| (200, body));
            let _ = write!(socket, "HTTP/1.1 {status} \r\nconnection: close\r\n\r\n{body}");
        }
    });
    address
}

#[tokio::test]
async fn a_node_that_has_yet_to_reach_the_pinned_committee_is_asked_past() {
    let ledger = Ledger::new(&[10]).then(&[10, 10]);
    let verifier = ledger.verifier().pin_committee(ledger.committee_hash(2));
    let get = async |signers: &[usize]| {
        let proofs: Vec<_> = signers.iter().map(|&number| ledger.prove_by(3, number)).collect();
        let mut in_turn = proofs.into_iter().cycle();
        let balancer = node(ledger.chain_hash(), move |_| in_turn.next());
        Client::with_verifier([balancer], verifier).unwrap().get(3).await
    };
    assert_eq!(get(&[1, 1, 2]).await.unwrap(), ledger.beacons[2]);
    let Err(ClientError::Refused(failures)) = get(&[1]).await else { panic!("not refused") };
    assert!(failures[0].cause.contains("pinned committee"), "{failures:?}");
}

#[tokio::test]
async fn a_watcher_leaves_a_node_that_trails_the_chain() {
    let mut ledger = Ledger::new(&[10]);
    ledger.beacons.iter_mut().for_each(|beacon| beacon.time = Timestamp::UNIX_EPOCH);
    let (ledger, (log, served)) = (Arc::new(ledger), mpsc::channel());
    let nodes = [3, 6].map(|latest| {
        let (ledger, log) = (Arc::clone(&ledger), log.clone());
        node(ledger.chain_hash(), move |which| {
            let round = which.parse().inspect(|&round| log.send((round, latest)).unwrap());
            Some(ledger.prove(round.unwrap_or(latest)))
        })
    });
    let watch = Client::new(nodes, ledger.chain_hash()).unwrap().watch(Some(1));
    assert_eq!(watch.take(2).try_collect::<Vec<_>>().await.unwrap(), ledger.beacons[..2]);
    assert_eq!(served.try_iter().collect::<Vec<_>>(), [(1, 3), (2, 6)]);
}

#[tokio::test]
async fn a_nodes_own_failure_ends_a_request_and_not_a_watch() {
    let ledger = Ledger::new(&[10]);
    let mut answers = [None, None, Some(ledger.prove(2))].into_iter();
    let node = node(ledger.chain_hash(), move |_| answers.next().flatten());
    let client = Client::new([node], ledger.chain_hash()).unwrap();
    assert!(matches!(client.get(2).await, Err(ClientError::Unavailable(_))));
    let first = std::pin::pin!(client.watch(Some(2))).try_next().await.unwrap();
    assert_eq!(first.as_ref(), Some(&ledger.beacons[1]));
}
