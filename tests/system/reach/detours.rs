//! Redirects and proxies.

use std::{
    process::Command,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use base64::{Engine, prelude::BASE64_STANDARD};

use super::{Chain, mock::*};
use crate::common::*;

pub fn a_redirect_on_the_same_server_is_followed(chain: &Chain) {
    for door in chain.doors() {
        let node = door.clone();
        // Through each kind in turn. It leaves the query out, and still wants it, and the login.
        let moved = serve(move |request| {
            let (hop, rest) = request.target[1..].split_at(1);
            let hop: usize = hop.parse().unwrap();
            match [301, 302, 307, 308].get(hop) {
                _ if request.header("authorization").is_none() || !rest.ends_with("key=k") => {
                    Response::new(401, "")
                }
                Some(&status) => Response::new(status, "")
                    .with("location", &format!("/{}{}", hop + 1, rest.trim_end_matches("?key=k"))),
                None => request.at(rest).pass_to(&node),
            }
        });
        chain.all_succeed(&door, &(moved.replace("//", "//u:p@") + "/0?key=k"), |_| {});
    }
}

/// It takes its token's path only as it gave it, and keeps its peers to itself.
pub fn a_provider_may_be_strict(chain: &Chain) {
    let node = chain.rpc.clone();
    let provider = serve(move |request| match &*request.target {
        _ if request.body.contains("net_info") => Response::new(403, ""),
        "/v2/5ec7e7" => request.at("/").pass_to(&node),
        _ => Response::new(404, ""),
    });
    chain.all_succeed(&chain.rpc, &(provider + "/v2/5ec7e7"), |_| {});
}

#[test]
fn a_node_whose_engine_is_away_is_not_taken_for_a_busy_one() {
    let refusal = r#"{"code": "engine_away", "error": "no CometBFT"}"#;
    let node = serve(move |_| Response::new(503, refusal).with("retry-after", "1"));
    let ended = run(&["get", "--unverified", "--node", &node]);
    ended.fails_with("no CometBFT");
    assert!(!ended.stderr.contains("busy"), "{ended:#?}");
}

#[test]
fn a_redirect_elsewhere_or_without_end_is_explained() {
    let was_asked = Arc::new(AtomicBool::new(false));
    let flag = Arc::clone(&was_asked);
    let elsewhere = serve(move |_| Response::new(200, flag.swap(true, Ordering::Relaxed)));
    for (status, location, cause) in [
        (301, elsewhere.clone(), format!("to {elsewhere}, which is another server")),
        (308, elsewhere.clone(), "HTTP 308 Permanent Redirect".to_owned()),
        (307, "/again".to_owned(), "over 5 times in a row".to_owned()),
    ] {
        let node = serve(move |_| Response::new(status, "").with("location", &location));
        run(&["get", "--unverified", "--node", &node]).fails_with(&cause);
        run(&["status", "--node", &node]).fails_with(&cause);
    }
    assert!(!was_asked.load(Ordering::Relaxed));
}

/// An address that is not taken for loopback, for which no proxy is used, and yet is on this
/// machine. Nothing listens there.
fn remote(scheme: &str) -> String {
    format!("{scheme}://[::ffff:127.0.0.1]:{}", free_port())
}

fn set_proxy(command: &mut Command, variable: &str, proxy: &str) {
    for name in ["http_proxy", "https_proxy", "all_proxy", "no_proxy"] {
        command.env_remove(name).env_remove(name.to_uppercase());
    }
    command.env(variable, proxy.replace("//", "//5ec7e7:5ec7e7@/%25@"));
}

pub fn a_proxy_gets_its_own_login(chain: &Chain) {
    let (rpc, login) = (chain.rpc.clone(), BASE64_STANDARD.encode("5ec7e7:5ec7e7@/%"));
    let proxy = serve(move |request| match request.header("proxy-authorization") {
        Some(given) if given.ends_with(&login) => {
            let path = request.target.splitn(4, '/').last().unwrap();
            request.at(&format!("/{path}")).pass_to(&rpc)
        }
        _ => Response::new(407, ""),
    });
    let printed = chain.all_succeed(&chain.rpc, &remote("http"), |command| {
        set_proxy(command.args(["--log-level", "trace"]), "http_proxy", &proxy);
    });
    assert!(!printed.contains("5ec7e7"), "{printed}");

    // A node on this machine is reached without one.
    let mut local = randsolomon(&["get", "3", "--unverified", "--node", &chain.http]);
    set_proxy(&mut local, "http_proxy", &serve(|_| Response::new(407, "")));
    Process::spawn(&mut local).wait().ok();
}

#[test]
fn a_proxy_that_fails_is_named_as_the_proxy() {
    let dead = format!("http://127.0.0.1:{}", free_port());
    let answering = |status| serve(move |_| Response::new(status, ""));
    for (scheme, variable, proxy, cause) in [
        ("http", "http_proxy", dead.clone(), "(from $http_proxy) cannot be reached"),
        ("https", "HTTPS_PROXY", dead.clone(), "(from $HTTPS_PROXY) cannot be reached"),
        ("http", "all_proxy", answering(407), "(from $all_proxy) denies access"),
        ("https", "https_proxy", answering(407), "proxy authorization required"),
        ("https", "https_proxy", answering(403), "gives no connection to it"),
        ("http", "http_proxy", answering(403), "HTTP 403 Forbidden, through the proxy"),
        ("http", "http_proxy", answering(502), "HTTP 502 Bad Gateway, through the proxy"),
        ("http", "all_proxy", dead.replace("http", "socks5"), "$all_proxy is not an address"),
    ] {
        for command in [&["get", "--unverified"][..], &["status"]] {
            let mut command = randsolomon(&[command, &["--node", &remote(scheme)]].concat());
            set_proxy(&mut command, variable, &proxy);
            let ended = Process::spawn(&mut command).wait();
            ended.fails_with(cause);
            assert!(
                ended.stderr.contains("the proxy") && !ended.stderr.contains("5ec7e7"),
                "{ended:#?}"
            );
            let blames_node =
                ["the node runs", "node is running"].map(|s| ended.stderr.contains(s));
            assert!(cause.contains("502") || blames_node == [false; 2], "{ended:#?}");
        }
    }
}
