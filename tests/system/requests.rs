//! The commands against a Cosmos chain: a mock of its RPC, which serves the published hosted chain.

use std::collections::BTreeMap;

use base64::{Engine, prelude::BASE64_STANDARD};
use prost::Message;
use randsolomon::hosted::Record;
use serde_json::{Value, json};

use crate::{common::*, reach::mock::*};

/// The module's `QueryRequestResponse`.
#[derive(Clone, Message)]
struct Request {
    #[prost(uint64, tag = "1")]
    id: u64,
    #[prost(uint64, tag = "2")]
    height: u64,
    #[prost(uint64, tag = "3")]
    round: u64,
    #[prost(string, tag = "5")]
    value: String,
}

#[derive(Clone, Default)]
struct Chain {
    carriers: Vec<Vec<u8>>,
    /// Each with the height at which it ended.
    rounds: BTreeMap<u64, (Record, u64)>,
    requests: BTreeMap<u64, Request>,
}

impl Chain {
    fn published() -> Self {
        let vectors: Value = include_str!("../../docs/vectors-hosted-v2.json").parse().unwrap();
        let bytes = |hex: &Value| Some(hex::decode(hex.as_str()?).unwrap());
        let mut chain = Self::default();
        for (height, block) in (1..).zip(vectors["chain"]["blocks"].as_array().unwrap()) {
            let list = |name: &str| block[name].as_array().unwrap();
            chain.carriers.push(bytes(&block["carrier"]).unwrap_or_default());
            let abandoned = list("steps").iter().map(|step| &step["record"]);
            for record in abandoned.chain(list("ended")).filter_map(bytes) {
                let record = Record::from_bytes(&record).unwrap();
                chain.rounds.insert(record.round(), (record, height));
            }
            for step in list("steps").iter().filter(|step| step["do"] == "request") {
                let id = step["id"].as_u64().unwrap();
                chain.requests.insert(id, Request { id, height, ..Request::default() });
            }
            for settled in list("settled") {
                let request = chain.requests.get_mut(&settled["id"].as_u64().unwrap()).unwrap();
                request.round = settled["round"].as_u64().unwrap();
                request.value = settled["value"].as_str().unwrap().to_owned();
            }
        }
        chain
    }

    fn query(&self, path: &str, number: u64) -> Result<Vec<u8>, (u32, &'static str)> {
        let round = self.rounds.get(&number);
        let answer = match path.strip_prefix("/randsolomon.randomness.v1.Query/") {
            Some("Params") => Some(Vec::new()),
            Some("Request") => self.requests.get(&number).map(Message::encode_to_vec),
            Some("Record") => round.map(|(record, _)| record.to_answer().to_vec()),
            Some("Round") => round.map(|&(_, ended)| vec![3 << 3, ended as u8]),
            _ => return Err((6, "unknown query path: unknown request")),
        };
        answer.ok_or((38, "key not found"))
    }

    fn serve(self) -> String {
        serve(move |request| {
            let Ok(Value::Object(call)) = request.body.parse() else {
                return Response::new(404, "404 page not found");
            };
            let param = |name| call["params"][name].as_str().unwrap_or_default();
            let result = match call["method"].as_str().unwrap() {
                "block" => {
                    let carrier = &self.carriers[param("height").parse::<usize>().unwrap() - 1];
                    json!({"block": {"data": {"txs": [BASE64_STANDARD.encode(carrier)]}}})
                }
                "abci_query" => {
                    let number = u64::decode(&*hex::decode(param("data")).unwrap()).unwrap();
                    json!({"response": match self.query(param("path"), number) {
                        Ok(value) => json!({"code": 0, "value": BASE64_STANDARD.encode(value)}),
                        Err((code, log)) => json!({"code": code, "log": log}),
                    }})
                }
                _ => json!({
                    "node_info": {"id": "0".repeat(40), "listen_addr": "", "version": "0.38.21"},
                    "sync_info": {"catching_up": false},
                    "validator_info": {"address": "0".repeat(40)},
                }),
            };
            Response::new(200, json!({"result": result}))
        })
    }
}

fn audit(node: &str, id: u64, more: &[&str]) -> Ended {
    run(&[&["audit", "--hosted", "--request", &id.to_string(), "--node", node], more].concat())
}

#[test]
fn each_requests_value_is_recomputed_also_through_an_abandoned_round() {
    let chain = Chain::published();
    let node = chain.clone().serve();
    for (&id, request) in &chain.requests {
        let found = audit(&node, id, &["--json"]).json();
        let rounds = found["rounds"].as_array().unwrap().iter().map(|round| &round["round"]);
        assert!(rounds.eq(&if id == 8 { vec![9, 10] } else { vec![request.round] }), "{found}");
        assert_eq!(found["value"], request.value);
    }
    // A provider's token may look like a chain hash.
    let printed = audit(&format!("{node}/{}", "ab".repeat(32)), 8, &[]).ok();
    for words in [&chain.requests[&8].value, "round 9 was abandoned", "did not reveal"] {
        assert!(printed.contains(words), "{printed}");
    }
}

#[test]
fn a_request_that_is_unknown_waiting_or_falsely_served_is_refused_with_the_cause() {
    let mut chain = Chain::published();
    let honest = chain.clone().serve();
    let value_in = |round, id| chain.rounds[&round].0.value(id).unwrap().to_string();
    let lies = [
        (1, 0, String::new(), "has not settled yet"),
        (2, 1, value_in(1, 1), "its value is served as"),
        (6, 8, value_in(8, 6), "round 8, which was not its round"),
        (7, 7, value_in(7, 7), "had fixed round 7"),
        (8, 11, value_in(11, 8), "round 11, which was not its round"),
    ];
    for (id, round, value, _) in lies.clone() {
        chain.requests.entry(id).and_modify(|it| (it.round, it.value) = (round, value));
    }
    let liar = chain.serve();
    for (id, _, _, cause) in lies {
        audit(&liar, id, &[]).fails_with(cause);
        audit(&liar, id, &["--node", &honest]).ok();
    }
    audit(&honest, 99, &[]).fails_with("knows no request 99");
}

#[test]
fn a_command_for_a_standalone_beacon_says_what_to_run() {
    let (node, hash, home) = (Chain::published().serve(), "ab".repeat(32), tempfile::tempdir());
    let home = home.as_ref().unwrap().path().to_str().unwrap();
    for command in [
        &["get", "--unverified", "--node"][..],
        &["get", "1", "--node"],
        &["watch", "--chain-hash", &hash, "--node"],
        &["proof", "1", "--node"],
        &["audit", "1", "--unverified", "--node"],
        &["status", "--node"],
        &["committee", "show", "--node"],
        &["sync", "--home", home, "--chain-hash", &hash, "--from"],
    ] {
        let ended = run(&[command, &[&node]].concat());
        ended.fails_with("audit --hosted");
        assert!(!ended.stderr.contains("unknown query path"), "{ended:#?}");
    }
}
