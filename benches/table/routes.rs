//! Every route of a node's HTTP server. They are read from its own description, so none is left out.

use std::{
    io::{BufRead, BufReader, Write},
    net::TcpStream,
};

use rand_core::Rng;
use randsolomon::internals::protocol::testing;
use serde_json::Value;

use crate::{
    common::{Validator, http_get, wait_for_round},
    meter::wall_ms,
    report::{Samples, seed},
};

const REQUESTS: usize = 30;
const PAGES: [&str; 3] = ["/", "/draw", "/verify"];

/// The milliseconds that each route takes on a new connection, for random rounds up to `rounds`.
pub fn time(node: &Validator, rounds: u64) -> Vec<(String, Samples)> {
    let get = |url: &str| {
        let (status, body) = http_get(url).unwrap();
        assert_eq!(status, 200, "{url}: {body}");
        body
    };
    let description: Value =
        serde_json::from_str(&get(&format!("{}/openapi.json", node.http))).unwrap();
    let routes = description["paths"].as_object().unwrap().keys().map(String::as_str);
    let rng = &mut testing::rng(seed());

    let mut ask = |route: &str| {
        let round = 1 + rng.next_u64() % rounds;
        let path = route
            .replace("{round}", &round.to_string())
            .replace("{time}", wait_for_round(&node.rpc, round)["time"].as_str().unwrap())
            .replace("{number}", "1");
        match route {
            "/events" => wall_ms(|| first_event(&node.http, round)),
            "/metrics" => wall_ms(|| get(&node.metrics)),
            _ => wall_ms(|| get(&format!("{}{path}", node.http))),
        }
    };
    let time = |route| (format!("GET {route}"), (0..REQUESTS).map(|_| ask(route)).collect());
    routes.chain(PAGES).chain(["/metrics"]).map(time).collect()
}

fn first_event(node: &str, from: u64) -> String {
    let mut socket = TcpStream::connect(node.trim_start_matches("http://")).unwrap();
    socket.write_all(format!("GET /events?from={from} HTTP/1.0\r\n\r\n").as_bytes()).unwrap();
    let mut lines = BufReader::new(socket).lines().map(Result::unwrap);
    lines.find(|line| line.starts_with("data:")).unwrap()
}
