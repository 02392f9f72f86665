//! Every command that reads a node, given one that tries to steer the terminal.

use std::{
    fs,
    io::{BufRead, BufReader, Read, Write},
    net::{TcpListener, TcpStream},
    thread,
};

use base64::{Engine, prelude::BASE64_STANDARD};
use serde_json::{Value, json};

use super::{POISON, assert_harmless, assert_shown};
use crate::common::*;

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/v1");

/// The address of a server that gives each request, as HTTP/1.0, a status and a body.
pub fn mock(answer: impl Fn(&str) -> (&'static str, String) + Send + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}", listener.local_addr().unwrap());
    thread::spawn(move || {
        for socket in listener.incoming().flatten() {
            let mut reader = BufReader::new(&socket);
            let lines = reader.by_ref().lines().map_while(Result::ok);
            let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
            let length =
                head.iter().find_map(|it| it.strip_prefix("content-length: ")?.parse().ok());
            let mut request = head.join("\r\n").replacen("HTTP/1.1", "HTTP/1.0", 1) + "\r\n\r\n";
            let _ = reader.take(length.unwrap_or(0)).read_to_string(&mut request);
            let (status, body) = answer(&request);
            let _ = write!(&socket, "HTTP/1.1 {status}\r\nconnection: close\r\n\r\n{body}");
        }
    });
    address
}

#[test]
fn a_nodes_refusal_cannot_paint_a_success() {
    let dir = tempfile::tempdir().unwrap();
    for name in
        ["plan.json", "change.json", "approval.1.json", "approval.2.json", "approval.3.json"]
    {
        fs::copy(format!("{FIXTURES}/{name}"), dir.path().join(name)).unwrap();
    }
    let sync = format!("sync --home new --chain-hash {} --from", "11".repeat(32));
    let failure = json!({"id": 1, "error": {"code": -1, "message": POISON, "data": POISON}});
    let refusal = json!({"id": 1, "result": {"response": {"code": 1, "log": POISON}}});
    for of_a_query in [failure.clone(), refusal] {
        let failure = failure.clone();
        let node = mock(move |request| {
            (
                "200 OK",
                if request.contains("abci_query") { &of_a_query } else { &failure }.to_string(),
            )
        });
        for line in [
            "get --unverified --node",
            "proof 1 --node",
            "audit 1 --unverified --node",
            "draw run plan.json --node",
            "status --node",
            "committee show --node",
            "committee propose --remove node0 --node",
            "committee submit change.json approval.1.json approval.2.json approval.3.json --node",
            &sync,
        ] {
            for format in ["text", "json"] {
                let mut command = randsolomon(&["--log-format", format]);
                command.args(line.split(' ')).arg(&node).current_dir(&dir);
                assert_shown(&Process::spawn(&mut command).wait());
            }
        }
    }
}

#[test]
fn a_node_that_answers_with_poison_is_shown_as_text_in_results_and_logs() {
    let net = Localnet::with(NEWEST_ENGINE, &["--validators", "1", "--block-time", "100ms"]);
    let (real, chain_id) = (net.rpc(0).replace("http://", ""), json!(net.chain_id).to_string());
    let liar = mock(move |request| {
        let (mut socket, mut reply) = (TcpStream::connect(&real).unwrap(), String::new());
        socket.write_all(request.as_bytes()).unwrap();
        socket.read_to_string(&mut reply).unwrap();
        let body = reply.split_once("\r\n\r\n").unwrap().1;
        let mut reply: Value = serde_json::from_str(body).unwrap_or_default();
        if let Some(Value::String(value)) = reply.pointer_mut("/result/response/value") {
            let answer = String::from_utf8(BASE64_STANDARD.decode(&value).unwrap()).unwrap();
            let answer = (answer.replace(&chain_id, &json!(POISON).to_string()))
                .replace(r#"{"beacon":"#, &format!(r#"{{"beacon":{{{}:1}},"x":"#, json!(POISON)));
            *value = BASE64_STANDARD.encode(answer);
        }
        ("200 OK", reply.to_string())
    });

    assert_shown(&run(&["status", "--node", &liar]));
    let status = run(&["status", "--json", "--node", &liar]);
    assert_shown(&status);
    assert_eq!(serde_json::from_str::<Value>(&status.stdout).unwrap()["chain_id"], POISON);
    assert_harmless(&run(&["committee", "show", "--json", "--node", &liar]));

    let refusal = json!({"id": 1, "error": {"code": -1, "message": POISON}});
    let refuser = mock(move |_| ("200 OK", refusal.to_string()));
    for format in ["text", "json"] {
        let nodes = ["--node", &refuser, "--node", net.rpc(0), "--log-format", format];
        let watched = run(&[&["watch", "--unverified", "--count", "1"], &nodes[..]].concat());
        assert_shown(&watched);
        assert!(watched.stderr.contains("WARN") && watched.status.success(), "{watched:#?}");
    }

    let dir = tempfile::tempdir().unwrap();
    let card = dir.path().join("card.json").display().to_string();
    fs::write(&card, json!({ "version": 1, POISON: 1 }).to_string()).unwrap();
    assert_shown(&run(&["committee", "propose", "--add", &card, "--node", net.rpc(0)]));
}
