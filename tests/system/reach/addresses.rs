//! Addresses as people paste them.

use super::{Chain, mock::*};
use crate::common::*;

pub fn pasted_spellings_reach_the_node(chain: &Chain) {
    let Chain { rpc, http, hash, .. } = chain;
    let bare = rpc.trim_start_matches("http://");
    for address in [
        format!("tcp://{bare}/"),
        format!(" {bare}\r\n"),
        format!("\"HTTP://{bare}\","),
        format!("ws://{bare}/websocket"),
        format!("{rpc}/abci_query?path=\"/status\""),
        format!("{rpc}/{hash}/"),
        rpc.replace("http://127.0.0.1", "tcp://0.0.0.0"),
        rpc.replace("http://127.0.0.1", "localhost"),
        format!("{http}/#round=3"),
        format!("{http}/public/latest"),
        format!("{http}/{}", hash.to_uppercase()),
        format!("{http}/{hash}/proof/after/2027-03-01T18:00:00Z"),
        format!("http://127.0.0.1:{}, {http}/{hash}/info", free_port()),
    ] {
        chain.get(&address);
    }
    chain.all_succeed(rpc, &format!("{rpc}/{hash}/status"), |_| {});
    chain.all_succeed(http, &format!("{http}/{hash}"), |_| {});

    // A prefix may look like a route.
    let http = http.clone();
    let provider = serve(move |request| match request.target.strip_prefix("/public") {
        Some(rest) => request.at(rest).pass_to(&http),
        None => Response::new(404, ""),
    });
    chain.get(&format!("{provider}/public"));
}

pub fn a_chain_hash_in_the_address_is_checked(chain: &Chain) {
    let cause = format!("on another chain: its chain hash is {}", chain.hash);
    for door in chain.doors() {
        chain.all_fail(&door, &format!("{door}/{}", "ab".repeat(32)), &cause);
    }
}

#[test]
fn a_server_with_tls_says_so() {
    let node = serve(|_| Response::new(400, "Client sent an HTTP request to an HTTPS server.\n"));
    run(&["get", "--unverified", "--node", &node]).fails_with("write its address with https://");
}
