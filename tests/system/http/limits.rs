//! Crowds, and clients who take a place and do not use it.

use std::{
    io::{Read, Write},
    iter::repeat_with,
    net::TcpStream,
    thread,
};

use jiff::{SignedDuration, Timestamp};
use rustix::process::{Resource, Rlimit, Signal, getrlimit, setrlimit};

use crate::{
    common::{NEWEST_ENGINE, free_port, start_engine, wait_for},
    http::wire::{Api, FOR_EVER, Lone, NEVER, Sent},
};

/// Leaves room for 16 connections, of which 8 may wait and 4 may stream.
const FEW_FILES: &str = "ulimit -n 400";

/// Sends one request `count` times, and returns once the node has come to all of them.
fn crowd(api: &Api, path: &str, count: usize) -> Vec<Sent> {
    let sent = repeat_with(|| api.send(&format!("GET {path}"), "")).take(count).collect();
    api.get("/info").ok(NEVER);
    sent
}

fn wait_for_status(api: &Api, path: &str, status: u16) {
    wait_for(&format!("{status} from {path}"), || (api.get(path).status == status).then_some(()));
}

#[test]
fn a_thousand_waiting_clients_are_all_answered_while_the_chain_goes_on() {
    let maximum = getrlimit(Resource::Nofile).maximum;
    let current = Some(maximum.unwrap_or(u64::MAX).min(8192));
    setrlimit(Resource::Nofile, Rlimit { current, maximum }).unwrap();

    let node = Lone::new();
    let (api, mut app) = (&node.api, node.start_app("ulimit -S -n 256"));
    let waiting = crowd(api, "/public/1", 1000);
    assert!(waiting.iter().all(Sent::is_held));
    let _engine = start_engine(node.home.path(), NEWEST_ENGINE);
    for sent in waiting {
        assert_eq!(sent.answer().ok(FOR_EVER)["round"], 1);
    }

    // These are held across several blocks, and then all need CometBFT's header.
    let later = Timestamp::now() + SignedDuration::from_secs(3);
    let waiting = crowd(api, &format!("/proof/after/{later}"), 1000);
    let first = api.get(&format!("/public/after/{later}")).ok(FOR_EVER);
    assert!(first["round"].as_u64() > Some(1));
    for sent in waiting {
        assert_eq!(sent.answer().json()["beacon"], first);
    }

    let _stream = api.get("/events");
    app.stop(Signal::TERM).ok();
}

#[test]
fn past_a_limit_the_refusal_is_quick_and_a_client_that_hangs_up_frees_its_place() {
    let node = Lone::new();
    let (api, _app) = (&node.api, node.start_app(FEW_FILES));

    let waiting = crowd(api, "/public/1", 8);
    assert!(api.get("/public/1").refused(503, "overloaded").contains("8 waiting requests"));
    // None of these is held, or it would need a place too.
    for path in ["/public/1?wait=0", "/public/4", "/proof/9999", "/public/after/9999-01-01T00:00Z"]
    {
        api.get(path).refused(404, "not_yet");
    }
    let streams = crowd(api, "/events", 4);
    assert!(api.get("/events").refused(503, "overloaded").contains("4 event streams"));

    assert!(waiting.iter().all(Sent::is_held));
    drop((waiting, streams));
    wait_for_status(api, "/public/1?wait=1", 404);
    wait_for_status(api, "/events", 200);
}

/// Both wait for one of the node's timeouts, so they wait together.
#[test]
fn slow_clients_are_dropped() {
    thread::scope(|scope| {
        scope.spawn(clients_that_do_not_finish_a_request_are_dropped);
        a_client_that_does_not_read_is_dropped();
    });
}

fn clients_that_do_not_finish_a_request_are_dropped() {
    let (node, metrics) = (Lone::new(), Api::new(&format!("127.0.0.1:{}", free_port())));
    node.set(&format!("metrics_address = \"{}\"", metrics.host));
    let (api, _app) = (&node.api, node.start_app(FEW_FILES));
    // At the metrics' address, one connection too many waits its turn.
    let first = wait_for("the metrics", || TcpStream::connect(&metrics.host).ok());
    let idle: Vec<_> = repeat_with(|| metrics.connect()).take(15).chain([first]).collect();
    let scrape = metrics.send("GET /metrics", "");
    let beginnings = ["", "GET /info HTTP/1.1\r\nHo", "GET /info HTTP/1.1\r\n\r\n", "GET"];
    let sockets = beginnings.repeat(4).into_iter().map(|beginning| {
        let mut socket = api.connect();
        socket.write_all(beginning.as_bytes()).unwrap();
        socket
    });
    let sockets: Vec<_> = sockets.collect();
    assert!(api.get("/info").refused(503, "overloaded").contains("16 connections"));
    assert!(scrape.is_held());
    assert!(scrape.answer().body().contains("randsolomon_"));
    for mut socket in sockets.into_iter().chain(idle) {
        socket.read_to_end(&mut Vec::new()).unwrap();
    }
    wait_for_status(api, "/info", 200);
}

fn a_client_that_does_not_read_is_dropped() {
    let node = Lone::new();
    let (api, _app) = (&node.api, node.start_app(FEW_FILES));
    let mut socket = api.connect();
    socket.set_write_timeout(Some(crate::common::DEADLINE)).unwrap();
    // Requests pile up until the node's buffers are full, and then until it hangs up.
    let requests = "GET /openapi.json HTTP/1.1\r\n\r\n".repeat(1000);
    let error =
        repeat_with(|| socket.write_all(requests.as_bytes())).find_map(Result::err).unwrap();
    assert_ne!(error.kind(), std::io::ErrorKind::WouldBlock, "the node kept the connection");
    api.get("/info").ok(NEVER);
}
