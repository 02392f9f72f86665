//! The HTTP API, on real nodes. tests/browser drives the pages.

mod clients;
mod limits;
mod openapi;
mod pages;
pub mod wire;

use std::{fs, net::TcpListener};

use jiff::{SignedDuration, Timestamp};
use rustix::process::Signal;
use serde_json::{Value, json};
use wire::{Api, FOR_EVER, Lone, NEVER};

use crate::common::{Localnet, NEWEST_ENGINE, query, run, signal, wait_for, wait_for_round};

#[test]
fn a_validator_that_has_finished_a_few_rounds_serves_them() {
    let net = Localnet::with(
        NEWEST_ENGINE,
        &["--validators=1", "--block-time=100ms", "--cipher=ristretto255"],
    );
    wait_for_round(net.rpc(0), 6);
    let api = Api::new(&net.validators[0].http);
    routes_answer_as_the_queries_do_and_as_they_are_described(&net, &api);
    our_client_verifies_what_is_served(&net, &api);
    a_stream_gives_each_round_once_from_where_it_is_told(&api);
    what_is_near_is_waited_for_and_health_follows_the_engine(&net, &api);
}

fn routes_answer_as_the_queries_do_and_as_they_are_described(net: &Localnet, api: &Api) {
    let (hash, asked) = (&net.chain_hash, |path| query(net.rpc(0), path).unwrap());
    let third = asked("/beacon/3");
    let time: Timestamp = third["time"].as_str().unwrap().parse().unwrap();
    let in_paris = time.display_with_offset(jiff::tz::offset(1)).to_string().replace('+', "%2B");
    let just_after = time + SignedDuration::from_nanos(1);

    for prefix in [String::new(), format!("/{hash}"), format!("/{}/{hash}", hash.to_uppercase())] {
        let get = |path: &str| api.get(&format!("{prefix}{path}"));
        assert_eq!(get("/public/3").ok(FOR_EVER), third);
        assert_eq!(get(&format!("/public/after/{in_paris}")).ok(FOR_EVER), third);
        assert_eq!(get(&format!("/public/after/{just_after}")).ok(FOR_EVER)["round"], 4);
        assert!(get("/public/latest").ok(NEVER)["round"].as_u64() >= Some(6));
        assert_eq!(get("/proof/3").ok("public, max-age=60")["beacon"], third);
        get("/proof/latest").ok(NEVER);
        assert_eq!(get("/finish/3").ok(FOR_EVER), asked("/finish/3"));
        assert_eq!(get("/committee").ok(NEVER), asked("/committee"));
        assert_eq!(get("/committee/1").ok(FOR_EVER), asked("/committee"));
        assert_eq!(get("/committee").json()["cipher"], "ristretto255");
        assert_eq!(get("/chains").ok(NEVER), json!([hash]));
        let info = get("/info").ok(NEVER);
        assert_eq!([&info["hash"], &info["chain_hash"]], [hash, hash]);
        assert_eq!(info["chain_id"], net.chain_id);
        pages::are_served_under(api, &prefix);
    }

    let page = api.get(&format!("/{hash}"));
    assert_eq!((page.status, page.header("location")), (307, &*format!("{hash}/")));

    let rounds = |page: Value| {
        let beacons = page["beacons"].as_array().unwrap().iter();
        (beacons.map(|beacon| beacon["round"].as_u64().unwrap()).collect(), page["next"].clone())
    };
    assert_eq!(rounds(api.get("/rounds?from=2&limit=3").ok(FOR_EVER)), (vec![2, 3, 4], json!(5)));
    let (all, next): (Vec<_>, _) = rounds(api.get("/rounds?from=1&limit=1000").ok(NEVER));
    assert_eq!(all, Vec::from_iter(1..next.as_u64().unwrap()));
    let (last, _) = rounds(api.get("/rounds?limit=2").ok(NEVER));
    assert!(last.len() == 2 && last.last() >= all.last());
    let beyond = api.get(&format!("/rounds?from={}", u64::MAX)).ok(NEVER);
    assert_eq!(rounds(beyond), (vec![], json!(u64::MAX)));

    openapi::holds_for(api, "");
    openapi::holds_for(api, &format!("/{hash}"));
}

fn our_client_verifies_what_is_served(net: &Localnet, api: &Api) {
    let ask = |args: &[&str]| {
        run(&[args, &["--node", &net.validators[0].http, "--chain-hash", &net.chain_hash]].concat())
    };
    assert_eq!(ask(&["get", "2", "--json"]).json(), api.get("/public/2").ok(FOR_EVER));

    let soon = Timestamp::now() + SignedDuration::from_secs(1);
    let first = ask(&["get", "--after", &soon.to_string(), "--json"]).json();
    assert_eq!(first, api.get(&format!("/public/after/{soon}")).ok(FOR_EVER));

    let from = first["round"].as_u64().unwrap();
    let watched = ask(&["watch", "--from", &from.to_string(), "--count", "20", "--json"]).ok();
    let round = |line| serde_json::from_str::<Value>(line).unwrap()["round"].as_u64().unwrap();
    assert!(watched.lines().map(round).eq(from..from + 20));

    let file = net.dir.path().join("proof.json");
    for proof in [ask(&["proof", "2"]).ok(), api.get("/proof/2").body()] {
        fs::write(&file, proof).unwrap();
        run(&["verify", file.to_str().unwrap(), "--round", "2", "--chain-hash", &net.chain_hash])
            .ok();
    }
    ask(&["get", "999999"]).fails_with("has not finished yet");
}

fn a_stream_gives_each_round_once_from_where_it_is_told(api: &Api) {
    let latest = api.latest_round();
    // It is not read until the others are done, and misses nothing.
    let slow = api.send("GET /events?from=1", "");

    let mut live = api.get("/events");
    assert_eq!(live.header("content-type"), "text/event-stream");
    assert_eq!(live.header("cache-control"), NEVER);
    let first = live.event();
    assert!(first >= latest);
    assert!((first + 1..first + 10).all(|round| live.event() == round));

    let mut resumed = api.send("GET /events?from=1", "Last-Event-ID: 4\r\n").answer();
    assert!((5..first + 15).all(|round| resumed.event() == round));
    let mut slow = slow.answer();
    assert!((1..first + 20).all(|round| slow.event() == round));
}

fn what_is_near_is_waited_for_and_health_follows_the_engine(net: &Localnet, api: &Api) {
    let engine = net.validators[0].cometbft_pid;
    let health = |status| Some(api.get("/health")).filter(|answer| answer.status == status);
    let well = wait_for("health", || health(200)).ok(NEVER);
    assert_eq!(well["current"], well["expected"]);

    signal(engine, Signal::STOP);
    wait_for("CometBFT to be missed", || health(503)).refused(503, "engine_away");
    let latest = api.latest_round();
    let (next, now) = (latest + 1, Timestamp::now());
    api.get("/public/1").ok(FOR_EVER);
    api.get("/proof/1").refused(503, "engine_away");
    api.get(&format!("/proof/{latest}?wait=0")).refused(404, "not_signed");
    api.get(&format!("/public/{next}?wait=1")).refused(404, "not_yet");

    let paths = [format!("public/{next}"), format!("proof/{latest}"), format!("proof/after/{now}")];
    let held = paths.map(|path| api.send(&format!("GET /{path}"), ""));
    api.get("/info").ok(NEVER);
    assert!(held.iter().all(wire::Sent::is_held));
    signal(engine, Signal::CONT);
    let [beacon, proof, _] = held.map(|sent| {
        let answer = sent.answer();
        assert_eq!(answer.status, 200);
        answer.json()
    });
    assert_eq!([&beacon["round"], &proof["beacon"]["round"]], [next, latest]);
    wait_for("health to return", || health(200));
}

#[test]
fn bad_requests_are_refused_with_the_cause() {
    let node = Lone::new();
    let _app = node.start_app("true");
    let api = &node.api;
    for (path, status, code, cause) in [
        ("/public/0", 400, "bad_request", "a whole number from 1"),
        ("/proof/-1", 400, "bad_request", "a whole number from 1"),
        ("/public/18446744073709551616", 400, "bad_request", "a whole number from 1"),
        ("/public/%ff", 400, "bad_request", "UTF-8"),
        ("/public/after/2027-03-01T18:00:00", 400, "bad_request", "with its zone"),
        ("/public/1?wait=soon", 400, "bad_request", "`wait`"),
        ("/rounds?limit=1001", 400, "bad_request", "at most 1000"),
        ("/events?from=0", 400, "bad_request", "`from`"),
        ("/public/latest?wait=0", 404, "not_yet", "no round has finished"),
        ("/committee/2", 404, "not_yet", "committee 2"),
        ("/page/../../Cargo.toml", 404, "not_found", "/openapi.json"),
    ] {
        let error = api.get(path).refused(status, code);
        assert!(error.contains(cause), "{path}: {error}");
    }
    let (ours, other) = (api.get("/chains").json()[0].take(), "ab".repeat(32));
    let ours = ours.as_str().unwrap();
    for path in ["", "/", "/info", "/public/1", "/nothing"] {
        for prefix in [format!("/{other}"), format!("/{ours}/{other}")] {
            let error = api.get(&format!("{prefix}{path}")).refused(404, "unknown_chain");
            assert_eq!(error, format!("this node serves chain {ours}, not {other}"));
        }
    }
    api.get(&format!("/{ours}/nothing")).refused(404, "not_found");
    api.send("GET /events", "Last-Event-ID: x\r\n").answer().refused(400, "bad_request");
    api.send("POST /info", "").answer().refused(405, "method_not_allowed");
    api.send("GET /info", "Content-Length: 9000000\r\n").answer().refused(413, "too_large");
    let padding = format!("Padding: {}\r\n", "x".repeat(17 << 10));
    assert_eq!(api.send("GET /info", &padding).answer().status, 431);

    let preflight = "Origin: http://localhost\r\nAccess-Control-Request-Method: GET\r\n";
    let allowed = api.send("OPTIONS /events", preflight).answer();
    assert_eq!((allowed.status, allowed.header("access-control-allow-headers")), (200, "*"));
    assert_eq!(api.send("HEAD /info", "").answer().body(), "");
}

#[test]
fn a_configured_address_that_is_taken_is_an_error() {
    let node = Lone::new();
    let _taken = TcpListener::bind(&node.api.host).unwrap();
    crate::common::start_app(node.home.path()).wait().fails_with("`http_address`");
}
