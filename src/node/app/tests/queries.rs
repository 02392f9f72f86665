//! Queries, and their refusals.

use serde_json::{Value, json};
use tendermint_abci::Application;
use tendermint_proto::v0_38::abci::{RequestQuery, ResponseQuery};

use super::*;
use crate::{base::Beacon, client::api::QueryCode};

fn ask(cluster: &Cluster, path: &str) -> ResponseQuery {
    cluster.apps[0].query(RequestQuery { path: path.into(), ..Default::default() })
}

fn answer(cluster: &Cluster, path: &str) -> Value {
    let response = ask(cluster, path);
    assert_eq!(response.code, 0, "{}", response.log);
    serde_json::from_slice(&response.value).unwrap()
}

#[test]
fn beacons_committees_and_status_answer_in_json() {
    let mut cluster = Cluster::new(4);
    cluster.run(5);
    cluster.decide(reveals(&cluster, 4)[2..3].to_vec());

    let beacon = answer(&cluster, "/beacon/latest");
    assert_eq!(beacon, answer(&cluster, "/beacon/3"));
    let fields: Vec<_> = beacon.as_object().unwrap().keys().collect();
    let expected = [
        "round",
        "height",
        "time",
        "randomness",
        "output",
        "set_hash",
        "committee",
        "dealers",
        "nullified",
    ];
    assert_eq!(fields, expected);
    assert_eq!(beacon["time"], "2030-01-01T00:00:03Z");
    assert_eq!(beacon, answer(&cluster, "/beacon/after/2030-01-01T00:00:03Z"));
    assert_eq!(beacon, answer(&cluster, "/beacon/after/2030-01-01T01:00:02.001+01:00"));

    let committee = answer(&cluster, "/committee");
    assert_eq!(committee, answer(&cluster, "/committee/1"));
    assert_eq!([&committee["f"], &committee["k"], &committee["members"][3]["seat"]], [1, 3, 3]);

    let status = answer(&cluster, "/status");
    assert_eq!(status["chain_hash"], cluster.genesis.chain.hash().to_string());
    assert_eq!([&status["height"], &status["latest_round"], &status["period_ms"]], [6, 3, 1000]);
    assert_eq!(status["open_rounds"][0]["missing"], json!([0, 1, 3]));
}

#[test]
fn a_query_with_no_answer_has_a_code_and_a_reason() {
    let mut cluster = Cluster::new(4);
    assert_eq!(ask(&cluster, "/beacon/latest").code, QueryCode::NotYet as u32);
    cluster.run(4);
    let long = "/".repeat(300);
    let cases = [
        (
            QueryCode::NotYet,
            vec![
                "/beacon/3",
                "/beacon/18446744073709551615",
                "/committee/2",
                "/proof/3",
                "/finish/3",
                "/beacon/after/2031-01-01T00:00:00Z",
            ],
        ),
        (QueryCode::NotSigned, vec!["/proof/2"]),
        (
            QueryCode::BadRequest,
            vec![
                "",
                "/",
                "/beacon",
                "/beacon/0",
                "/beacon/-1",
                "/beacon/1/2",
                "/beacon/é",
                "/beacon/99999999999999999999",
                "/beacon/after/noon",
                "/store/beacons/key",
                &long,
            ],
        ),
    ];
    for (code, paths) in cases {
        for path in paths {
            let response = ask(&cluster, path);
            assert_eq!(response.code, code as u32, "{path}: {}", response.log);
            assert!(!response.log.is_empty() && response.value.is_empty());
        }
    }
}

#[test]
fn the_store_path_gives_the_record_and_proves_it_at_a_height_whose_next_header_exists() {
    let mut cluster = Cluster::new(4);
    cluster.run(5);
    let ask = |round: u64, height, prove| {
        let (path, data) = ("/store/beacons/key".into(), round.to_be_bytes().to_vec().into());
        cluster.apps[0].query(RequestQuery { path, data, height, prove })
    };
    let plain = ask(3, 0, false);
    assert_eq!(
        (Beacon::decode(&plain.value).unwrap().round, plain.height, plain.proof_ops),
        (3, 5, None)
    );
    let proved = ask(2, 0, true);
    assert_eq!((proved.height, proved.proof_ops.unwrap().ops.len()), (4, 2));
    assert_eq!(ask(1, 3, true).height, 3);
    assert_eq!(ask(3, 0, true).code, QueryCode::NotSigned as u32);
    assert_eq!(ask(2, 3, true).code, QueryCode::NotYet as u32);
    assert_eq!(ask(1, -1, true).code, QueryCode::HeightUnavailable as u32);
    assert_eq!(ask(0, 0, true).code, QueryCode::BadRequest as u32);
}
