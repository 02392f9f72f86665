//! The client alone, against stand-ins for the HTTP API.

use std::{
    io::{BufRead, BufReader, Write},
    net::TcpListener,
    sync::mpsc,
};

use futures_util::{StreamExt, TryStreamExt};
use serde_json::json;

use super::*;
use crate::proof::{Page, testing::Ledger};

/// A node whose answer to `/proof/WHICH` is `prove(WHICH)`, or a failure of its own. Like an earlier
/// release, it reads no option.
fn node(chain_hash: Hash, mut prove: impl FnMut(&str) -> Option<Proof> + Send + 'static) -> String {
    serve(chain_hash, move |route| prove(route.split('?').next().unwrap()).map(|it| it.to_json()))
}

/// A node of `ledger` that gives pages of up to four rounds, each after `change`. It logs each route.
fn pager(ledger: &Arc<Ledger>, change: fn(&mut Page)) -> (String, mpsc::Receiver<String>) {
    let (ledger, (log, routes)) = (Arc::clone(ledger), mpsc::channel());
    let node = serve(ledger.chain_hash(), move |route| {
        let _ = log.send(route.replace("wait=0", ""));
        let first: u64 = route.split('?').next()?.parse().ok()?;
        let last =
            (ledger.beacons.len() as u64).min(first + 3 * u64::from(route.contains("limit")));
        let known = if route.contains("known") { ledger.links.len() } else { 1 };
        let mut page = ledger.page(first, last, known);
        change(&mut page);
        Some(json!(page).to_string())
    });
    (node, routes)
}

fn serve(
    chain_hash: Hash,
    mut prove: impl FnMut(&str) -> Option<String> + Send + 'static,
) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    std::thread::spawn(move || {
        for mut socket in listener.incoming().flatten() {
            let lines = BufReader::new(&socket).lines().map_while(Result::ok);
            let head: String = lines.take_while(|line| !line.is_empty()).collect();
            let body = match head.split_once("/proof/") {
                Some((_, rest)) => prove(rest.split(' ').next().unwrap()),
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

#[tokio::test]
async fn a_range_comes_in_pages_and_the_lineage_once_but_a_proof_is_whole() {
    let ledger = Arc::new(Ledger::with_rounds(&[10], 13).then(&[10, 10]).then(&[20]));
    let (node, routes) = pager(&ledger, |_| {});
    let verifier = ledger.verifier().pin_committee(ledger.committee_hash(2));
    let client = Client::with_verifier([node], verifier).unwrap();
    assert_eq!(client.range(2..=8).try_collect::<Vec<_>>().await.unwrap(), ledger.beacons[1..8]);
    assert_eq!(client.clone().get(9).await.unwrap(), ledger.beacons[8]);
    assert_eq!(verifier.verify(&client.proof(3).await.unwrap()), Ok(&ledger.beacons[2]));

    let known = format!("&known={}", ledger.committee_hash(3));
    let expected = ["2?&limit=7", &format!("6?&limit=3{known}"), &format!("9?{known}"), "3?"];
    assert_eq!(routes.try_iter().collect::<Vec<_>>(), expected);
    let watched = client.watch(Some(1)).take(13).try_collect::<Vec<_>>().await.unwrap();
    assert_eq!((watched, routes.try_iter().count()), (ledger.beacons.clone(), 4));
}

#[tokio::test]
async fn a_range_comes_round_by_round_from_a_node_that_has_no_pages() {
    let ledger = Ledger::new(&[10]).then(&[10, 10]);
    let (chain_hash, beacons) = (ledger.chain_hash(), ledger.beacons.clone());
    let client =
        Client::new([node(chain_hash, move |n| Some(ledger.prove(n.parse().ok()?)))], chain_hash);
    assert_eq!(client.unwrap().range(1..=6).try_collect::<Vec<_>>().await.unwrap(), beacons);
}

#[tokio::test]
async fn no_round_of_a_forged_page_is_given_and_no_page_is_saved_as_a_proof() {
    let ledger = Arc::new(Ledger::new(&[10]).then(&[10, 10]));
    let client = |nodes: &[&String]| Client::new(nodes, ledger.chain_hash()).unwrap();
    let (liar, honest) = (pager(&ledger, |it| it.following.reverse()).0, pager(&ledger, |_| {}).0);
    let first = std::pin::pin!(client(&[&liar]).range(1..=6)).try_next().await;
    assert!(matches!(first, Err(ClientError::Refused(_))), "{first:?}");
    let rescued = client(&[&liar, &honest]).range(1..=6).try_collect::<Vec<_>>().await;
    assert_eq!(rescued.unwrap(), ledger.beacons);

    let mut known = 0;
    let shortening = serve(ledger.chain_hash(), {
        let ledger = Arc::clone(&ledger);
        move |_| {
            known += 1;
            Some(json!(ledger.page(3, 3, known)).to_string())
        }
    });
    let client = client(&[&shortening]);
    client.get(3).await.unwrap();
    assert!(matches!(client.proof(3).await, Err(ClientError::Refused(_))));
}

#[tokio::test]
async fn an_audit_asks_the_next_node_for_the_whole_lineage() {
    let mut ledger = Ledger::new(&[10]).then(&[10, 10]);
    // A mismatch that shows before any block is needed.
    ledger.beacons[0].committee = 3;
    let ledger = Arc::new(ledger);
    let [(first, before), (second, after)] = [(); 2].map(|()| pager(&ledger, |_| {}));
    let client = Client::new([first, second], ledger.chain_hash()).unwrap();
    let outcome = client.auditor().audit(1).await;
    assert!(matches!(outcome, Err(ClientError::Mismatch { round: 1, .. })), "{outcome:?}");
    assert_eq!(before.try_iter().chain(after.try_iter()).collect::<Vec<_>>(), ["1?", "1?"]);
}
