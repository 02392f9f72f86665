//! CometBFT's JSON-RPC, over an HTTP transport that limits what a node can make us read.

use std::{fmt, net::IpAddr, path::PathBuf, str::FromStr, time::Duration};

use base64::{Engine, prelude::BASE64_STANDARD};
use reqwest::{RequestBuilder, StatusCode, Url};
use serde::{
    Deserialize, Deserializer,
    de::{self, DeserializeOwned, SeqAccess, Visitor},
};
use serde_json::{Value, json};

use crate::document;

/// The limit on a node's answer. A proof takes 100 kB for each committee of 256.
pub const MAX_ANSWER_BYTES: usize = 32 << 20;
/// The limit on a block: the engine's 100 MiB, in base64.
const MAX_BLOCK_BYTES: usize = 140 << 20;
/// The limit on its transactions. A valid block has a set, a change and two rounds' REVEALs.
pub const MAX_BLOCK_TRANSACTIONS: usize = 1024;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
/// The limit on a whole request, other than one that is meant to wait.
const REQUEST_TIMEOUT: Duration = Duration::from_secs(15);
const BLOCK_TIMEOUT: Duration = Duration::from_secs(120);

#[derive(Debug, thiserror::Error)]
pub enum RpcError {
    #[error("{0:?} is not a node's address, such as http://127.0.0.1:26657")]
    Address(String),
    #[error("cannot be reached ({0})")]
    Unreachable(String),
    #[error("its answer is larger than the limit of {} MiB", .0 >> 20)]
    TooLarge(usize),
    #[error("its answer makes no sense ({0})")]
    Malformed(String),
    #[error("the engine says: {0}")]
    Engine(String),
    /// The app refused a query or a transaction, with this ABCI code.
    #[error("{reason}")]
    Refused { code: u32, reason: String },
}

impl From<reqwest::Error> for RpcError {
    fn from(error: reqwest::Error) -> Self {
        let mut cause: &dyn std::error::Error = &error;
        while let Some(source) = cause.source() {
            cause = source;
        }
        Self::Unreachable(cause.to_string())
    }
}

/// One node: its address, and the connections to it.
#[derive(Clone)]
pub struct Rpc {
    http: reqwest::Client,
    /// Ends in a slash.
    url: Url,
    name: String,
}

/// Takes `http://`, `https://`, CometBFT's `tcp://` and `unix://`, or a bare `HOST:PORT`.
impl FromStr for Rpc {
    type Err = RpcError;

    fn from_str(address: &str) -> Result<Self, RpcError> {
        let bad = || RpcError::Address(address.to_owned());
        let name = address.trim().trim_end_matches('/').to_owned();
        let (url, socket) = match name.split_once("://") {
            Some(("http" | "https", _)) => (format!("{name}/"), None),
            Some(("tcp", host)) => (format!("http://{host}/"), None),
            Some(("unix", path)) => ("http://localhost/".to_owned(), Some(PathBuf::from(path))),
            Some(_) => return Err(bad()),
            None => (format!("http://{name}/"), None),
        };
        let url = Url::parse(&url).map_err(|_| bad())?;
        let host = url.host_str().ok_or_else(bad)?.trim_matches(['[', ']']);

        let mut http = reqwest::Client::builder()
            .connect_timeout(CONNECT_TIMEOUT)
            .redirect(reqwest::redirect::Policy::none());
        if host == "localhost" || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback()) {
            http = http.no_proxy();
        }
        if url.scheme() == "http" {
            // Plain HTTP must also work on a machine that has no root certificates.
            http = http.tls_certs_only([]);
        }
        #[cfg(unix)]
        if let Some(socket) = socket {
            http = http.unix_socket(socket);
        }
        Ok(Self { http: http.build()?, url, name })
    }
}

impl fmt::Display for Rpc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

impl fmt::Debug for Rpc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// A block, as far as we read it.
#[derive(Deserialize)]
pub struct Block {
    #[serde(deserialize_with = "document::from_engine")]
    pub header: tendermint::block::Header,
    pub data: BlockData,
}

#[derive(Deserialize)]
pub struct BlockData {
    #[serde(deserialize_with = "transactions")]
    pub txs: Vec<Vec<u8>>,
}

/// The engine's `/commit`.
#[derive(Deserialize)]
pub struct Commit {
    #[serde(deserialize_with = "document::from_engine")]
    pub signed_header: tendermint::block::signed_header::SignedHeader,
}

/// Counts them as they are read, since an empty one takes eight times its text to hold.
fn transactions<'de, D: Deserializer<'de>>(list: D) -> Result<Vec<Vec<u8>>, D::Error> {
    struct List;

    impl<'de> Visitor<'de> for List {
        type Value = Vec<Vec<u8>>;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            write!(f, "at most {MAX_BLOCK_TRANSACTIONS} transactions")
        }

        fn visit_unit<E>(self) -> Result<Self::Value, E> {
            Ok(Vec::new())
        }

        fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Self::Value, A::Error> {
            let mut txs = Vec::new();
            while let Some(text) = list.next_element::<String>()? {
                if txs.len() == MAX_BLOCK_TRANSACTIONS {
                    return Err(de::Error::invalid_length(txs.len() + 1, &self));
                }
                txs.push(BASE64_STANDARD.decode(text).map_err(de::Error::custom)?);
            }
            Ok(txs)
        }
    }
    list.deserialize_any(List)
}

/// The part of an ABCI response that says whether the app refused.
#[derive(Deserialize)]
struct Outcome {
    code: u32,
    #[serde(default)]
    log: String,
    value: Option<String>,
}

impl Outcome {
    fn accepted(self) -> Result<Option<String>, RpcError> {
        match self.code {
            0 => Ok(self.value),
            code => Err(RpcError::Refused { code, reason: printable(&self.log) }),
        }
    }
}

impl Rpc {
    /// A plain GET of `path`, which has no leading slash. It may take `wait` longer than others.
    pub async fn get(&self, path: &str, wait: Duration) -> Result<(StatusCode, Vec<u8>), RpcError> {
        let request = self.http.get(format!("{}{path}", self.url));
        fetch(request.timeout(REQUEST_TIMEOUT + wait), MAX_ANSWER_BYTES).await
    }

    /// Calls any of the engine's methods.
    pub async fn call<T: DeserializeOwned>(
        &self,
        method: &str,
        params: Value,
    ) -> Result<T, RpcError> {
        #[derive(Deserialize)]
        struct Reply<T> {
            result: Option<T>,
            error: Option<Refusal>,
        }
        #[derive(Deserialize)]
        struct Refusal {
            message: String,
            data: Option<String>,
        }

        let (timeout, limit) = match method {
            "block" => (BLOCK_TIMEOUT, MAX_BLOCK_BYTES),
            _ => (REQUEST_TIMEOUT, MAX_ANSWER_BYTES),
        };
        let body = json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": params});
        let request = self.http.post(self.url.clone()).header("content-type", "application/json");
        let (status, answer) =
            fetch(request.body(body.to_string()).timeout(timeout), limit).await?;
        match parse(&answer) {
            Ok(Reply { error: Some(Refusal { message, data }), .. }) => {
                Err(RpcError::Engine(printable(&data.unwrap_or(message))))
            }
            Ok(Reply { result: Some(result), .. }) => Ok(result),
            Err(error) if status.is_success() => Err(error),
            _ if is_passing(status) => Err(RpcError::Unreachable(format!("HTTP {status}"))),
            _ => {
                Err(RpcError::Malformed(format!("HTTP {status}: is this CometBFT's RPC address?")))
            }
        }
    }

    /// The JSON answer to one of the app's queries.
    pub async fn query<T: DeserializeOwned>(&self, path: &str) -> Result<T, RpcError> {
        #[derive(Deserialize)]
        struct Reply {
            response: Outcome,
        }
        let reply: Reply = self.call("abci_query", json!({"path": path})).await?;
        let value = BASE64_STANDARD.decode(reply.response.accepted()?.unwrap_or_default());
        parse(&value.map_err(|error| RpcError::Malformed(error.to_string()))?)
    }

    /// Sends a transaction to the mempool, and waits for CheckTx.
    pub async fn broadcast(&self, transaction: &[u8]) -> Result<(), RpcError> {
        let params = json!({"tx": BASE64_STANDARD.encode(transaction)});
        self.call::<Outcome>("broadcast_tx_sync", params).await?.accepted().map(drop)
    }

    pub async fn signed_header(
        &self,
        height: u64,
    ) -> Result<tendermint::block::signed_header::SignedHeader, RpcError> {
        let reply: Commit = self.call("commit", json!({"height": height.to_string()})).await?;
        Ok(reply.signed_header)
    }

    pub async fn block(&self, height: u64) -> Result<Block, RpcError> {
        #[derive(Deserialize)]
        struct Reply {
            block: Block,
        }
        let reply: Reply = self.call("block", json!({"height": height.to_string()})).await?;
        Ok(reply.block)
    }

    /// The engine's own `/status`.
    pub async fn engine_status(&self) -> Result<EngineStatus, RpcError> {
        self.call("status", json!({})).await
    }
}

/// The engine's `/status`, as far as we read it.
#[derive(Debug, Deserialize)]
pub struct EngineStatus {
    pub node_info: NodeInfo,
    pub sync_info: SyncInfo,
}

#[derive(Debug, Deserialize)]
pub struct NodeInfo {
    pub id: String,
    pub listen_addr: String,
    pub version: String,
}

#[derive(Debug, Deserialize)]
pub struct SyncInfo {
    #[serde(with = "tendermint_proto::serializers::from_str")]
    pub earliest_block_height: u64,
    #[serde(with = "tendermint_proto::serializers::from_str")]
    pub latest_block_height: u64,
    pub catching_up: bool,
}

async fn fetch(request: RequestBuilder, limit: usize) -> Result<(StatusCode, Vec<u8>), RpcError> {
    let mut response = request.send().await?;
    if response.content_length().is_some_and(|length| length > limit as u64) {
        return Err(RpcError::TooLarge(limit));
    }
    let mut body = Vec::new();
    while let Some(chunk) = response.chunk().await? {
        if body.len() + chunk.len() > limit {
            return Err(RpcError::TooLarge(limit));
        }
        body.extend_from_slice(&chunk);
    }
    Ok((response.status(), body))
}

pub fn parse<T: DeserializeOwned>(answer: &[u8]) -> Result<T, RpcError> {
    serde_json::from_slice(answer)
        .map_err(|error| RpcError::Malformed(printable(&error.to_string())))
}

/// Whether a status says only that the node, or a proxy before it, cannot answer now.
pub fn is_passing(status: StatusCode) -> bool {
    status.is_server_error()
        || matches!(status, StatusCode::TOO_MANY_REQUESTS | StatusCode::REQUEST_TIMEOUT)
}

/// A node's words, cut short and with nothing that a terminal would act on.
pub fn printable(text: &str) -> String {
    text.chars().take(400).map(|c| if c.is_control() { ' ' } else { c }).collect()
}

#[cfg(all(test, feature = "node"))]
mod tests {
    use super::*;

    #[test]
    fn a_signature_that_would_panic_tendermint_rs_is_refused() {
        let mut cluster = crate::app::testing::Cluster::new(1);
        cluster.run(3);
        let signed = crate::proof::testing::signed_header(&cluster, 3, &cluster.table.committee);
        let mut reply = json!({"signed_header": signed});
        assert!(parse::<Commit>(reply.to_string().as_bytes()).is_ok());

        let fuzzed = "sU/yYusyKhnfIpcbdrxWhMLde9nrODRVGMDgi+KTNqJWTz0vLeFKYHtw/OlAlAdE1LMFf8vtIY4JIWg8zoj`lDA==";
        let mut vote = reply["signed_header"]["commit"]["signatures"][0].clone();
        vote["signature"] = fuzzed.into();
        let as_list = vote.as_object().unwrap().values().cloned().collect();
        for vote in [vote, as_list] {
            reply["signed_header"]["commit"]["signatures"][0] = vote;
            assert!(matches!(
                parse::<Commit>(reply.to_string().as_bytes()),
                Err(RpcError::Malformed(_))
            ));
        }
    }

    #[test]
    fn a_blocks_transactions_are_counted_as_they_are_read() {
        let read = |txs: Value| parse::<BlockData>(json!({"txs": txs}).to_string().as_bytes());
        assert!(read(Value::Null).unwrap().txs.is_empty());
        assert_eq!(read(vec!["AQ=="; 1024].into()).unwrap().txs, vec![[1]; 1024]);
        let refusal = read(vec![""; 1025].into()).err().unwrap().to_string();
        assert!(refusal.contains("at most 1024 transactions"), "{refusal}");
    }
}
