//! CometBFT's methods, and the app's queries through it.

use base64::{Engine, prelude::BASE64_STANDARD};
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::{Value, json};
use tendermint::block::signed_header::SignedHeader;

use super::{
    answers::{Block, BlockEnd, Commit, EngineStatus},
    jsonrpc::Outcome,
    rpc::{Rpc, RpcError},
};
use crate::client::api::{QueryCode, Status};

impl Rpc {
    /// Calls any of CometBFT's methods. A refused height is asked for again, since the node may be
    /// one of several behind a balancer.
    pub async fn call<T: DeserializeOwned>(
        &self,
        method: &str,
        params: Value,
    ) -> Result<T, RpcError> {
        let has_height = params.get("height").is_some();
        let is_lack = |error: &RpcError| has_height && matches!(error, RpcError::Engine(_));
        let caller = self.caller().await?;
        self.insist(|| caller.call(method, &params), is_lack).await
    }

    /// The JSON answer to one of the app's queries. It asks again for what is not there yet.
    pub async fn query<T: DeserializeOwned>(&self, path: &str) -> Result<T, RpcError> {
        let is_early = |error: &RpcError| error.has_code(QueryCode::NotYet);
        self.insist(|| self.query_once(path, &[]), is_early).await
    }

    /// As [`query`](Self::query), but it asks only once, for a caller that polls anyway.
    pub async fn query_once<T: DeserializeOwned>(
        &self,
        path: &str,
        data: &[u8],
    ) -> Result<T, RpcError> {
        self.caller().await?.query(path, data).await
    }

    /// Another app's answer to a query. It asks again after a refusal, which may be for being early.
    pub async fn query_bytes(&self, path: &str, data: &[u8]) -> Result<Vec<u8>, RpcError> {
        let caller = self.caller().await?;
        self.insist(
            || caller.query_bytes(path, data),
            |error| matches!(error, RpcError::Refused { .. }),
        )
        .await
    }

    /// Sends a transaction to the mempool, and waits for CheckTx.
    pub async fn broadcast(&self, transaction: &[u8]) -> Result<(), RpcError> {
        let params = json!({"tx": BASE64_STANDARD.encode(transaction)});
        let outcome: Outcome = self.call("broadcast_tx_sync", params).await?;
        outcome.accepted(self).map(drop)
    }

    pub async fn signed_header(&self, height: u64) -> Result<SignedHeader, RpcError> {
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

    /// The last transaction of a block of any app, however many it has.
    pub async fn last_transaction(&self, height: u64) -> Result<Option<Vec<u8>>, RpcError> {
        let reply: BlockEnd = self.call("block", json!({"height": height.to_string()})).await?;
        Ok(reply.into_last_transaction())
    }

    /// CometBFT's own `/status`.
    pub async fn engine_status(&self) -> Result<EngineStatus, RpcError> {
        self.call("status", json!({})).await
    }

    /// The app's `/status`, from the freshest node at this address.
    pub async fn status(&self) -> Result<Status, RpcError> {
        let progress = |status: &Status| (status.height, status.time);
        self.newest(|| self.query("/status"), progress).await
    }
}
