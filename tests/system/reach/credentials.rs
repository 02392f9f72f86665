//! A credential in any part of an address reaches the server whole, and is never printed.

use base64::{Engine, prelude::BASE64_STANDARD};
use randsolomon::Client;
use serde_json::json;

use super::{Chain, block_on, mock::*};
use crate::common::*;

/// Every credential here holds this, in each of its pieces.
const MARK: &str = "5ec7e7";

/// A login as it is typed, and as it is meant.
const LOGIN: (&str, &str) =
    ("5ec7e7%40u:5ec7e7 ü,5ec7e7@5ec7e7/%25#5ec7e7", "5ec7e7@u:5ec7e7 ü,5ec7e7@5ec7e7/%#5ec7e7");
const QUERY: &str = "key=5ec7e7%2B=,5ec7e7&other=5ec7e7/";

/// Its last segment could be a chain hash.
fn path() -> String {
    format!("/5ec7e7%2Fx/{MARK}{}", "0".repeat(58))
}

fn with_credentials(server: &str) -> String {
    let host = server.trim_start_matches("http://");
    format!("http://{}@{host}{}?{QUERY}#{MARK}", LOGIN.0, path())
}

#[track_caller]
fn assert_clean(printed: &str) {
    assert!(
        !printed.contains(MARK) && !printed.contains(&BASE64_STANDARD.encode(MARK)),
        "{printed}"
    );
}

/// It lets through only a request that has the login, the path and the query.
fn provider(node: &str) -> String {
    let (node, login) = (node.to_owned(), format!("Basic {}", BASE64_STANDARD.encode(LOGIN.1)));
    serve(move |request| match request.target.strip_prefix(&path()) {
        Some(rest) if rest.ends_with(QUERY) && request.header("authorization") == Some(&login) => {
            request.at(rest).pass_to(&node)
        }
        _ => Response::new(401, ""),
    })
}

pub fn each_reaches_the_server_whole(chain: &Chain) {
    let verbose = |command: &mut std::process::Command| {
        command.args(["--log-level", "trace"]);
    };
    let address = with_credentials(&provider(&chain.http));
    assert_clean(&chain.all_succeed(&chain.http, &address, verbose));
    let address = with_credentials(&provider(&chain.rpc));
    assert_clean(&chain.all_succeed(&chain.rpc, &address, verbose));

    // In a list, in the environment, and after a node that fails.
    let list = format!("{},{address}", with_credentials(&serve(|_| Response::new(500, ""))));
    for command in [&["get", "3", "--unverified"][..], &["status"]] {
        let ended = Process::spawn(randsolomon(command).env("RANDSOLOMON_NODE", &list)).wait();
        assert!(ended.status.success() && ended.stderr.contains("***@127.0.0.1"), "{ended:#?}");
        assert_clean(&(ended.stdout + &ended.stderr));
    }
}

pub fn none_is_printed_when_a_request_fails(chain: &Chain) {
    let echo = |status, reply: fn(String) -> serde_json::Value| {
        serve(move |request| {
            let heard = format!("{request:?}, which is {}", LOGIN.1);
            Response::new(status, reply(heard)).with("location", "http://5ec7e7@127.0.0.1:1/5ec7e7")
        })
    };
    for (server, cause) in [
        (format!("http://127.0.0.1:{}", free_port()), "cannot be reached"),
        (echo(401, |heard| json!({"error": heard})), "denies access (HTTP 401"),
        (echo(200, |heard| json!({"error": {"message": heard}})), "CometBFT says"),
        (echo(200, |heard| json!({"result": heard})), "makes no sense"),
        (echo(308, |_| json!({})), "redirects (HTTP 308"),
    ] {
        let address = with_credentials(&server);
        assert_clean(&chain.all_fail(&chain.rpc, &address, cause));

        let client = Client::new([&address], chain.hash.parse().unwrap()).unwrap();
        let error = block_on(client.auditor().audit(3)).unwrap_err();
        assert_clean(&format!("{client:?} {:#?} {error} {error:?}", client.auditor()));
    }
    for address in [
        format!("ftp://{MARK}:{MARK}@127.0.0.1"),
        format!("{MARK}:{MARK}"),
        format!("http://{MARK}:{MARK}@127.0.0.1:port/{MARK}"),
        format!("http://{MARK}:12/{MARK}@node.invalid"),
    ] {
        assert_clean(&chain.all_fail(&chain.rpc, &address, "is not a node's address"));
    }
}

#[test]
fn no_credential_is_printed_with_help_or_with_a_mistake_on_the_command_line() {
    let address = with_credentials(&format!("127.0.0.1:{}", free_port()));
    for command in
        ["get", "watch", "proof", "audit", "draw run", "status", "sync", "committee show"]
    {
        let mut help = randsolomon(&command.split(' ').collect::<Vec<_>>());
        assert_clean(
            &Process::spawn(help.arg("--help").env("RANDSOLOMON_NODE", &address)).wait().ok(),
        );
    }
    let (joined, bare) = (format!("--json={address}"), address.trim_start_matches("http://"));
    for mistake in [
        &[address.as_str()][..],
        &["get", &address],
        &["get", bare],
        &["get", &joined],
        &["get", "--after", &address],
        &["get", "--chain-hash", &address],
        &["status", &address],
        &["verify", &address, "--chain-hash", &"0".repeat(64), "--log-format", "json"],
    ] {
        let ended = run(mistake);
        ended.fails_with("***@127.0.0.1");
        assert_clean(&ended.stderr);
    }
    for stuck in [format!("--node {address}"), format!("--node{address}")] {
        let ended = run(&["get", &stuck]);
        ended.fails_with("***");
        assert_clean(&ended.stderr);
    }
}
