//! Nodes that are behind, in a list or behind a balancer.

use base64::{Engine, prelude::BASE64_STANDARD};
use serde_json::{Value, json};

use super::{Chain, mock::*};
use crate::common::*;

/// The last round and the last block that a stale node has.
const ROUND: u64 = 1;
const HEIGHT: u64 = 3;

/// What `node` would have answered at [`HEIGHT`].
fn stale(request: &Request, node: &str) -> Response {
    let mut request = request.clone();
    request.target = request.target.replace("latest", &ROUND.to_string());
    request.body = request.body.replace("latest", &ROUND.to_string());
    let call: Value = serde_json::from_str(&request.body).unwrap_or_default();
    let path = call["params"]["path"].as_str().unwrap_or(&request.target);
    let last = path.split('?').next().unwrap().rsplit('/').next().unwrap();
    let is_of_a_round =
        ["beacon/", "public/", "proof/", "finish/"].iter().any(|s| path.contains(s));
    if is_of_a_round && !last.parse().is_ok_and(|round: u64| round <= ROUND) {
        let reason = "that round has not finished yet";
        return match call.is_null() {
            true => Response::new(404, json!({"code": "not_yet", "error": reason})),
            false => {
                Response::new(200, json!({"result": {"response": {"code": 2, "log": reason}}}))
            }
        };
    }
    let height = call["params"]["height"].as_str().map_or(0, |height| height.parse().unwrap());
    if height > HEIGHT {
        let data = format!(
            "height {height} must be less than or equal to the current blockchain height {HEIGHT}"
        );
        return Response::new(200, json!({"error": {"message": "Internal error", "data": data}}));
    }
    let response = request.pass_to(node);
    let mut answer: Value = serde_json::from_str(&response.body).unwrap_or_default();
    if call["method"] == "status" {
        answer["result"]["sync_info"]["latest_block_height"] = HEIGHT.to_string().into();
        answer["result"]["sync_info"]["catching_up"] = true.into();
    } else if call["method"] == "net_info" {
        answer["result"]["n_peers"] = "0".into();
    } else if path == "/status" {
        let value = &mut answer["result"]["response"]["value"];
        let status = BASE64_STANDARD.decode(value.as_str().unwrap()).unwrap();
        let mut status: Value = serde_json::from_slice(&status).unwrap();
        (status["height"], status["latest_round"]) = (HEIGHT.into(), ROUND.into());
        for time in ["time", "latest_time"] {
            status[time] = "2020-01-01T00:00:00Z".into();
        }
        *value = BASE64_STANDARD.encode(status.to_string()).into();
    }
    Response::new(response.status, answer)
}

fn balancer(node: &str, is_stale: fn(&Request) -> bool) -> String {
    let node = node.to_owned();
    serve(move |request| match is_stale(&request) {
        true => stale(&request, &node),
        false => request.pass_to(&node),
    })
}

pub fn a_node_that_is_behind_is_passed_over(chain: &Chain) {
    let time = wait_for_round(&chain.rpc, 3)["time"].as_str().unwrap().to_owned();
    let hash = chain.hash.as_str();
    for door in chain.doors() {
        // Each command gets a server of its own, so that it meets the nodes in strict turn.
        let ways: [&dyn Fn() -> String; _] = [
            &|| balancer(&door, |request| request.number % 2 == 0),
            &|| balancer(&door, |request| request.number % 2 == 1),
            &|| balancer(&door, |request| request.connection % 3 != 2),
            &|| format!("{},{door}", balancer(&door, |_| true)),
        ];
        for way in ways {
            let home = tempfile::tempdir().unwrap();
            let start = |args: &[&str]| Process::spawn(randsolomon(args).arg(way()));
            let mut latest = vec![
                start(&["get", "--json", "--unverified", "--node"]),
                start(&["get", "--json", "--chain-hash", hash, "--node"]),
                start(&["watch", "--count", "1", "--json", "--chain-hash", hash, "--node"]),
            ];
            let mut third = vec![
                start(&["get", "3", "--unverified", "--node"]),
                start(&["get", "--after", &time, "--unverified", "--node"]),
                start(&["proof", "3", "--node"]),
                start(&["watch", "--from", "1", "--count", "4", "--chain-hash", hash, "--node"]),
                start(&["draw", "run", &chain.plan, "--node"]),
            ];
            if door == chain.rpc {
                third.push(start(&["audit", "2..4", "--chain-hash", hash, "--node"]));
                let home = home.path().to_str().unwrap();
                start(&["sync", "--home", home, "--chain-hash", hash, "--from"]).wait().ok();
                let config = std::fs::read_to_string(format!("{home}/config/config.toml")).unwrap();
                let servers = config.lines().find(|line| line.starts_with("rpc_servers"));
                assert!(config.contains("moniker = \"follower:"), "{config}");
                assert!(servers.is_none_or(|line| line.contains(&door)), "{servers:?}");
                start(&["committee", "show", "--node"]).wait().ok();
                let status = start(&["status", "--json", "--node"]).wait().json();
                assert!(status["latest_round"].as_u64().unwrap() > ROUND, "{status}");
                assert_eq!(status["condition"], "healthy");
            }
            for process in &mut latest {
                assert!(process.wait().json()["round"].as_u64().unwrap() > ROUND);
            }
            for process in &mut third {
                assert!(process.wait().ok().contains(&chain.randomness));
            }
        }
    }
}
