//! Finding the node in an address that goes on past it, with a chain hash or a route.
//!
//! The text alone cannot tell: a provider's token may look just like a chain hash, and its prefix
//! like a route. So the longest path at which a node answers is taken.

use std::time::Duration;

use reqwest::Url;
use serde::Deserialize;

use super::{error::RpcError, jsonrpc::Caller};
use crate::{
    base::Hash,
    client::{api::Status, http::transport::Transport},
};

/// The routes of our API and of CometBFT's that take nothing more in the path.
const ROUTES: &str = "chains committee events health index.html info openapi.json public rounds \
    abci_info abci_query block block_results blockchain commit consensus_params consensus_state \
    dump_consensus_state genesis genesis_chunked header net_info status validators websocket";

/// Where a node's routes start.
#[derive(Clone)]
pub struct Base {
    /// Its path ends in a slash.
    pub url: Url,
    /// The path ends in the hash of the node's chain.
    pub has_chain_hash: bool,
    /// The address ends in no route.
    pub may_be_token: bool,
}

/// It asks nothing if the address can be read in one way only.
pub async fn locate(transport: &Transport, patience: Duration) -> Result<Base, RpcError> {
    let typed = transport.endpoint.url();
    let path: Vec<_> = typed.path().trim_end_matches('/').split('/').collect();
    let url = |length: usize| {
        let mut url = typed.clone();
        url.set_path(&(path[..length].join("/") + "/"));
        url
    };
    let routeless = path.len() - route_length(&path);
    let may_be_token = routeless == path.len();
    let named: Option<Hash> = path[..routeless].last().and_then(|last| last.parse().ok());
    let mut lengths = vec![path.len(), routeless, routeless - usize::from(named.is_some())];
    lengths.dedup();

    let mut denial = None;
    for &length in lengths.iter().filter(|_| lengths.len() > 1) {
        let url = url(length);
        match chain_hash(&Caller { transport, base: &url, may_be_token, patience }).await {
            Ok(found) if length < routeless && named != Some(found) => {
                return Err(denial.unwrap_or(RpcError::OtherChain(found)));
            }
            Ok(found) => {
                let has_chain_hash = length == routeless && named == Some(found);
                return Ok(Base { url, has_chain_hash, may_be_token });
            }
            Err(error) if error.is_passing() => return Err(error),
            Err(error @ RpcError::Denied(_)) => denial = Some(error),
            Err(error) if lengths.last() == Some(&length) => return Err(denial.unwrap_or(error)),
            Err(_) => {}
        }
    }
    denial.map_or(Ok(Base { url: url(path.len()), has_chain_hash: false, may_be_token }), Err)
}

/// How many of a path's last segments may be a route. Its first is empty.
fn route_length(path: &[&str]) -> usize {
    match path {
        [.., "public" | "proof", "after", _] => 3,
        [.., "public" | "proof" | "finish" | "committee", last]
            if *last == "latest" || last.parse::<u64>().is_ok() =>
        {
            2
        }
        [.., last] => usize::from(ROUTES.split(' ').any(|route| route == *last)),
        [] => 0,
    }
}

/// The chain of the node that answers there, through either of its doors.
async fn chain_hash(caller: &Caller<'_>) -> Result<Hash, RpcError> {
    #[derive(Deserialize)]
    struct Info {
        hash: Hash,
    }
    match caller.get("info", Duration::ZERO).await {
        Ok(answer) if let Ok(Info { hash }) = serde_json::from_slice(&answer.body) => Ok(hash),
        Err(error) if error.is_passing() => Err(error),
        _ => Ok(caller.query::<Status>("/status").await?.chain_hash),
    }
}
