//! Who can use the ABCI socket, and who can read the app's data.

use std::{
    fs::{self, Permissions},
    os::unix::fs::PermissionsExt,
};

use base64::{Engine, prelude::BASE64_STANDARD};
use rustix::process::{Signal, geteuid};
use serde_json::Value;

use super::node::*;
use crate::{common::*, reach::mock};

const SETTINGS: &str = "config/randsolomon.toml";

#[test]
fn abci_is_ok_only_if_one_user_can_use_it_and_data_only_if_it_is_private() {
    let node = Node::solo("alpha", COMPACT);
    let own = format!("only user {} can use", geteuid().as_raw());
    node.examine().is_all_well().finds("ok abci", &format!("{own} tcp://127.0.0.1"));
    let open = node.copy();
    open.write(SETTINGS, &format!("cometbft_uid = 4321\n{}", node.read(SETTINGS)));
    open.examine().finds("ok abci", "only user 4321");
    open.edit(SETTINGS, "allow_remote_abci = false", "allow_remote_abci = true");
    open.examine().passes().finds("warning abci", "set `proxy_app = \"unix://");

    // `start` moves the default socket along with its home.
    node.set("proxy_app", format!("unix://{}", text(&node.at("data/abci.sock"))));
    let moved = node.copy();
    let socket = format!("{own} unix://{}", text(&moved.at("data/abci.sock")));
    moved.examine().is_all_well().finds("ok abci", &socket);

    let running = node.start();
    wait_for_more(&node.rpc, 4);
    node.examine_running().is_all_well().finds("ok abci", &format!("{own} unix://"));
    running.stop(Signal::KILL);
    for path in ["data/randsolomon.journal", STORE] {
        fs::set_permissions(node.at(path), Permissions::from_mode(0o644)).unwrap();
        node.examine().finds("warning files", &format!("access to {}", text(&node.at(path))));
        fs::set_permissions(node.at(path), Permissions::from_mode(0o600)).unwrap();
    }
    node.examine().is_all_well();
}

/// Release 0.1.0 answered every local user. Its status had no `progress`.
#[test]
fn an_older_release_on_loopback_tcp_is_an_error() {
    let node = Node::solo("alpha", COMPACT);
    let _running = node.start();
    wait_for_round(&node.rpc, 1);
    node.examine_running().finds("ok abci", "only user");

    let rpc = node.rpc.clone();
    let older = mock::serve(move |request| {
        let mut answer: Value = serde_json::from_str(&request.pass_to(&rpc).body).unwrap();
        if request.body.contains("\"/status\"") {
            let value = &mut answer["result"]["response"]["value"];
            let status = BASE64_STANDARD.decode(value.as_str().unwrap()).unwrap();
            let mut status: Value = serde_json::from_slice(&status).unwrap();
            status.as_object_mut().unwrap().remove("progress").unwrap();
            *value = BASE64_STANDARD.encode(status.to_string()).into();
        }
        mock::Response::new(200, answer)
    });
    node.set("rpc.laddr", older.replace("http", "tcp"));
    node.examine_running().finds("error abci", "lets any local user use");
}
