//! The limit on one client, which comes directly or through a proxy.

use std::io::{BufRead, BufReader, Write};

use crate::{
    common::wait_for,
    http::wire::{Answer, Api, Lone, NEVER, Sent},
};

/// What a proxy sends on, for a client that it names last in `forwarded`.
fn send_for(api: &Api, forwarded: &str, path: &str) -> Sent {
    api.send(&format!("GET {path}"), &format!("X-Forwarded-For: {forwarded}\r\n"))
}

fn wait_for_info(api: &Api, forwarded: &str, status: u16) -> Answer {
    wait_for(&format!("{status} for {forwarded}"), || {
        Some(send_for(api, forwarded, "/info").answer()).filter(|answer| answer.status == status)
    })
}

#[test]
fn behind_a_proxy_on_loopback_each_client_has_its_own_share() {
    let node = Lone::new();
    node.set("http_client_connections = 2");
    let (api, _app) = (&node.api, node.start_app("true"));

    for (client, same, other) in [
        ("192.0.2.1", "192.0.2.2, 192.0.2.1:443", "192.0.2.1, 192.0.2.2"),
        ("2001:db8::1", "[2001:db8::2]", "2001:db8:1::1"),
    ] {
        let stream = send_for(api, client, "/events").answer();
        let waiting = send_for(api, client, "/public/1");
        api.get("/info").ok(NEVER);
        let error = wait_for_info(api, same, 429).refused(429, "too_many_requests");
        assert!(error.contains("limit of 2 connections"), "{error}");
        send_for(api, other, "/info").answer().ok(NEVER);
        assert!(waiting.is_held());

        drop(waiting);
        wait_for_info(api, client, 200);
        let _second = send_for(api, client, "/events").answer();
        wait_for_info(api, client, 429);
        drop(stream);
        wait_for_info(api, client, 200);
    }

    // A proxy keeps its connections for the next client, so an idle one is nobody's.
    let idle = [(); 5].map(|()| {
        let (mut socket, mut status) = (api.connect(), String::new());
        socket.write_all(b"GET /info HTTP/1.1\r\nX-Forwarded-For: 192.0.2.9\r\n\r\n").unwrap();
        BufReader::new(&socket).read_line(&mut status).unwrap();
        assert_eq!(status, "HTTP/1.1 200 OK\r\n");
        socket
    });
    // One that names no client is not taken for one.
    let streams = [(); 5].map(|()| api.get("/events"));
    assert!(streams.iter().all(|stream| stream.status == 200));
    drop(idle);
}

#[test]
fn a_client_that_is_no_trusted_proxy_cannot_pass_for_others() {
    let node = Lone::new();
    node.set("http_client_connections = 4\nhttp_trusted_proxies = [\"192.0.2.0/24\"]");
    let (api, app) = (&node.api, node.start_app("true"));

    let stream = |forged: &str| {
        let answer = || send_for(api, forged, "/events").answer();
        wait_for("a stream", || Some(answer()).filter(|answer| answer.status == 200))
    };
    let streams = ["198.51.100.1", "198.51.100.2", "198.51.100.3"].map(stream);
    let _idle = api.connect();
    let error = send_for(api, "198.51.100.4", "/info").answer().refused(429, "too_many_requests");
    assert_eq!(error, "the client 127.0.0.1/32 is at its limit of 4 connections");
    wait_for("a hint", || app.stderr().contains("`http_trusted_proxies`").then_some(()));

    drop(streams);
    wait_for_info(api, "198.51.100.4", 200);
}
