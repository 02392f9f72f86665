//! One request to a node whose base URL is known: a GET, a JSON-RPC call, or a query of the app.

use std::{sync::atomic::Ordering::Relaxed, time::Duration};

use base64::{Engine, prelude::BASE64_STANDARD};
use reqwest::{StatusCode, Url};
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::{Value, json};

use super::{
    locate::Base,
    rpc::{HOSTED_QUERIES, Rpc, RpcError},
};
use crate::{
    base::wire,
    client::{
        api::QueryCode,
        http::transport::{HttpError, Request},
    },
};

/// The limit on a node's answer. A proof takes 100 kB for each committee of 256.
pub const MAX_ANSWER_BYTES: usize = 32 << 20;
/// The limit on a block: CometBFT's 100 MiB, in base64.
const MAX_BLOCK_BYTES: usize = 140 << 20;

/// The limit on a whole request, other than one that is meant to wait.
const REQUEST_TIMEOUT: Duration = Duration::from_secs(15);
const BLOCK_TIMEOUT: Duration = Duration::from_secs(120);

type Answer = (StatusCode, Vec<u8>);

pub struct Caller<'a> {
    pub rpc: &'a Rpc,
    pub base: &'a Base,
}

/// The part of an ABCI response that says whether the app refused.
#[derive(Deserialize)]
pub struct Outcome {
    code: u32,
    #[serde(default)]
    log: String,
    value: Option<String>,
}

impl Outcome {
    pub fn accepted(self, rpc: &Rpc) -> Result<Option<String>, RpcError> {
        match self.code {
            0 => Ok(self.value),
            code => Err(RpcError::Refused { code, reason: rpc.quote(self.log) }),
        }
    }
}

impl Caller<'_> {
    pub async fn get(&self, route: &str, wait: Duration) -> Result<Answer, RpcError> {
        let (path, query) = route.split_once('?').map_or((route, None), |(p, q)| (p, Some(q)));
        let query = query.into_iter().chain(self.base.url.query()).collect::<Vec<_>>().join("&");
        let mut url = self.base.url.clone();
        url.set_path(&format!("{}{path}", self.base.url.path()));
        url.set_query(Some(query.as_str()).filter(|query| !query.is_empty()));
        self.send(&Request { timeout: REQUEST_TIMEOUT + wait, ..self.request(url) }).await
    }

    pub async fn call<T: DeserializeOwned>(
        &self,
        method: &str,
        params: &Value,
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

        let body = json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": params});
        let mut request = self.request(self.base.url.clone());
        request.body = Some(body.to_string());
        if method == "block" {
            (request.timeout, request.limit) = (BLOCK_TIMEOUT, MAX_BLOCK_BYTES);
        }
        let (status, body) = self.post(request).await?;
        match self.rpc.parse(&body) {
            Ok(Reply { error: Some(Refusal { message, data }), .. }) => {
                Err(RpcError::Engine(self.rpc.quote(data.unwrap_or(message))))
            }
            Ok(Reply { result: Some(result), .. }) => Ok(result),
            Err(error) if status.is_success() => Err(error),
            _ if status.is_server_error() => {
                Err(HttpError::Unreachable(self.rpc.refusal(status, body)).into())
            }
            _ => Err(RpcError::Malformed(format!(
                "HTTP {status}: is this CometBFT's RPC address? If the server has TLS, write its \
                 address with https://"
            ))),
        }
    }

    /// Some servers take a call only with a slash after the path. Others, for which the path is a
    /// token, take it only as it was typed.
    async fn post(&self, mut request: Request) -> Result<Answer, RpcError> {
        let (typed, wants_no_slash) = (&self.rpc.endpoint().url, &self.rpc.shared.wants_no_slash);
        if !self.base.may_be_token || request.url.path().strip_suffix('/') != Some(typed.path()) {
            return self.send(&request).await;
        }
        if !wants_no_slash.load(Relaxed) {
            match self.send(&request).await {
                Ok((status, _)) if status.is_client_error() => {}
                Err(RpcError::Http(HttpError::Denied(_))) => {}
                answer => return answer,
            }
        }
        request.url = typed.clone();
        let (status, body) = self.send(&request).await?;
        wants_no_slash.store(status.is_success(), Relaxed);
        Ok((status, body))
    }

    fn request(&self, url: Url) -> Request {
        // Our API asks for a pause when its CometBFT is down, but another node is the better bet.
        let is_final = |body: &[u8]| {
            body.len() < 4096
                && serde_json::from_slice(body).is_ok_and(|it: Value| it["code"] == "engine_away")
        };
        let (timeout, limit, patience) = (REQUEST_TIMEOUT, MAX_ANSWER_BYTES, self.rpc.patience);
        Request { url, body: None, timeout, limit, patience, is_final }
    }

    async fn send(&self, request: &Request) -> Result<Answer, RpcError> {
        Ok(self.rpc.shared.transport.send(request).await?)
    }

    pub async fn query<T: DeserializeOwned>(&self, path: &str, data: &[u8]) -> Result<T, RpcError> {
        match self.query_bytes(path, data).await {
            // Our own app refuses this path only if it cannot read its store.
            Err(RpcError::Refused { code, reason })
                if path == "/status" && code != QueryCode::Internal as u32 =>
            {
                Err(if self.is_host().await {
                    RpcError::Hosted
                } else {
                    RpcError::NoBeacon(reason)
                })
            }
            answer => self.rpc.parse(&answer?),
        }
    }

    /// The Cosmos module always has its parameters. Another host has only the records of rounds.
    async fn is_host(&self) -> bool {
        let answers = async |name: &str, data: &[u8]| {
            self.query_bytes(&format!("{HOSTED_QUERIES}/{name}"), data).await.is_ok()
        };
        answers("Params", &[]).await || answers("Record", &wire::encode(&1u64)).await
    }

    pub async fn query_bytes(&self, path: &str, data: &[u8]) -> Result<Vec<u8>, RpcError> {
        #[derive(Deserialize)]
        struct Reply {
            response: Outcome,
        }
        let params = json!({"path": path, "data": hex::encode(data)});
        let reply: Reply = self.call("abci_query", &params).await?;
        let value = reply.response.accepted(self.rpc)?.unwrap_or_default();
        BASE64_STANDARD.decode(value).map_err(|error| RpcError::Malformed(error.to_string()))
    }
}
