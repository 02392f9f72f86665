//! One request to a node whose place is known: a GET, a JSON-RPC call, or a query of the app.

use std::{sync::atomic::Ordering::Relaxed, time::Duration};

use base64::{Engine, prelude::BASE64_STANDARD};
use reqwest::Url;
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::{Value, json};

use super::error::RpcError;
use crate::client::http::transport::{Answer, Request, Transport};

/// The limit on a node's answer. A proof takes 100 kB for each committee of 256.
pub const MAX_ANSWER_BYTES: usize = 32 << 20;
/// The limit on a block: CometBFT's 100 MiB, in base64.
const MAX_BLOCK_BYTES: usize = 140 << 20;

/// The limit on a whole request, other than one that is meant to wait.
const REQUEST_TIMEOUT: Duration = Duration::from_secs(15);
const BLOCK_TIMEOUT: Duration = Duration::from_secs(120);

pub struct Caller<'a> {
    pub transport: &'a Transport,
    /// Its path ends in a slash, and its query goes with every request.
    pub base: &'a Url,
    /// Whether that path may be a provider's token, as it ends in no route.
    pub may_be_token: bool,
    pub patience: Duration,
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
    pub fn accepted(self, transport: &Transport) -> Result<Option<String>, RpcError> {
        match self.code {
            0 => Ok(self.value),
            code => Err(RpcError::Refused { code, reason: transport.quote(&self.log) }),
        }
    }
}

impl Caller<'_> {
    pub async fn get(&self, route: &str, wait: Duration) -> Result<Answer, RpcError> {
        let (path, query) = route.split_once('?').map_or((route, None), |(p, q)| (p, Some(q)));
        let query = query.into_iter().chain(self.base.query()).collect::<Vec<_>>().join("&");
        let mut url = self.base.clone();
        url.set_path(&format!("{}{path}", self.base.path()));
        url.set_query(Some(query.as_str()).filter(|query| !query.is_empty()));
        let (timeout, limit, patience) = (REQUEST_TIMEOUT + wait, MAX_ANSWER_BYTES, self.patience);
        self.transport.send(&Request { url, body: None, timeout, limit, patience }).await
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

        let (timeout, limit) = match method {
            "block" => (BLOCK_TIMEOUT, MAX_BLOCK_BYTES),
            _ => (REQUEST_TIMEOUT, MAX_ANSWER_BYTES),
        };
        let body = json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": params});
        let (url, body, patience) = (self.base.clone(), Some(body.to_string()), self.patience);
        let transport = self.transport;
        let answer = self.post(Request { url, body, timeout, limit, patience }).await?;
        if let Some(denial) = transport.denial(&answer) {
            return Err(denial);
        }
        match transport.parse(&answer.body) {
            Ok(Reply { error: Some(Refusal { message, data }), .. }) => {
                Err(RpcError::Engine(transport.quote(&data.unwrap_or(message))))
            }
            Ok(Reply { result: Some(result), .. }) => Ok(result),
            Err(error) if answer.status.is_success() => Err(error),
            _ if answer.status.is_server_error() => {
                Err(RpcError::Unreachable(transport.describe(&answer)))
            }
            _ => Err(RpcError::Malformed(format!(
                "HTTP {}: is this CometBFT's RPC address?",
                answer.status
            ))),
        }
    }

    /// Some servers take a call only with a slash after the path, and some, whose token it is, only
    /// as it was typed.
    async fn post(&self, mut request: Request) -> Result<Answer, RpcError> {
        let (transport, typed) = (self.transport, self.transport.endpoint.url());
        if !self.may_be_token || request.url.path().strip_suffix('/') != Some(typed.path()) {
            return transport.send(&request).await;
        }
        if !transport.wants_no_slash.load(Relaxed) {
            let answer = transport.send(&request).await?;
            if !answer.status.is_client_error() {
                return Ok(answer);
            }
        }
        request.url = typed.clone();
        let answer = transport.send(&request).await?;
        transport.wants_no_slash.store(answer.status.is_success(), Relaxed);
        Ok(answer)
    }

    pub async fn query<T: DeserializeOwned>(&self, path: &str) -> Result<T, RpcError> {
        self.transport.parse(&self.query_bytes(&json!({"path": path})).await?)
    }

    pub async fn query_bytes(&self, params: &Value) -> Result<Vec<u8>, RpcError> {
        #[derive(Deserialize)]
        struct Reply {
            response: Outcome,
        }
        let reply: Reply = self.call("abci_query", params).await?;
        let value = reply.response.accepted(self.transport)?.unwrap_or_default();
        BASE64_STANDARD.decode(value).map_err(|error| RpcError::Malformed(error.to_string()))
    }
}
