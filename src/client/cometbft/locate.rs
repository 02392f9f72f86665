//! Finding the node in an address that goes on past it, with a chain hash or a route.
//!
//! A provider's token may look just like a chain hash, and its prefix like a route. So the longest
//! path at which a node answers is taken.

use url::Url;

use super::{
    jsonrpc::Caller,
    rpc::{Rpc, RpcError},
};
use crate::{
    base::Hash,
    client::{api::Status, http::transport::HttpError},
};

/// The first word of each route of our API, and of those of CometBFT's that people paste.
const ROUTES: &str = "chains committee events finish health index.html info openapi.json proof \
    public rounds abci_info abci_query block block_results blockchain commit consensus_params \
    consensus_state dump_consensus_state genesis genesis_chunked header net_info status \
    validators websocket";

/// Where a node's routes start.
pub struct Base {
    /// Its path ends in a slash, and its query goes with every request.
    pub url: Url,
    /// The path ends in the hash of the node's chain.
    pub has_chain_hash: bool,
    /// The address ends in no route, so its path may be a provider's token.
    pub may_be_token: bool,
}

/// Sends no request if the address can be read in one way only.
pub async fn locate(rpc: &Rpc) -> Result<Base, RpcError> {
    let path: Vec<_> = rpc.endpoint().url.path().trim_end_matches('/').split('/').collect();
    let route = path.iter().rposition(|word| ROUTES.split(' ').any(|route| route == *word));
    let is_argument =
        |word: &&str| matches!(*word, "latest" | "after") || word.parse::<u64>().is_ok();
    let route =
        route.filter(|&at| path.len() - at <= 3 && path.get(at + 1).is_none_or(is_argument));
    let routeless = route.unwrap_or(path.len());
    let named: Option<Hash> = path[..routeless].last().and_then(|last| last.parse().ok());
    let mut lengths = vec![path.len(), routeless, routeless - usize::from(named.is_some())];
    lengths.dedup();

    let mut failure = RpcError::Malformed(String::new());
    for &length in &lengths {
        let mut url = rpc.endpoint().url.clone();
        url.set_path(&(path[..length].join("/") + "/"));
        let base = Base { url, has_chain_hash: false, may_be_token: route.is_none() };
        if lengths.len() == 1 {
            return Ok(base);
        }
        let error = match chain_hash(Caller { rpc, base: &base }).await {
            Ok(found) if length < routeless && named != Some(found) => RpcError::OtherChain(found),
            Ok(found) => {
                let has_chain_hash = length == routeless && named == Some(found);
                return Ok(Base { has_chain_hash, ..base });
            }
            Err(RpcError::Hosted) => return Ok(base),
            Err(error) if error.is_passing() => return Err(error),
            Err(error) => error,
        };
        // A refused token explains more than what a shorter path answers.
        if !matches!(failure, RpcError::Http(HttpError::Denied(_))) {
            failure = error;
        }
    }
    Err(failure)
}

/// The chain of the node that answers there, through our HTTP API or through CometBFT's RPC.
async fn chain_hash(caller: Caller<'_>) -> Result<Hash, RpcError> {
    #[derive(serde::Deserialize)]
    struct Info {
        hash: Hash,
    }
    match caller.get("info", Default::default()).await {
        Ok((_, body)) if let Ok(Info { hash }) = serde_json::from_slice(&body) => Ok(hash),
        Err(error) if error.is_passing() => Err(error),
        _ => Ok(caller.query::<Status>("/status", &[]).await?.chain_hash),
    }
}
