//! CometBFT's methods, and the app's queries through it.

use serde::{Deserialize, de::DeserializeOwned};
use serde_json::{Value, json};
use tendermint::block::signed_header::SignedHeader;

use super::Rpc;
use crate::client::{
    api::QueryCode,
    cometbft::{
        answers::{Block, Commit},
        error::RpcError,
        status::EngineStatus,
    },
};

impl Rpc {
    /// Calls any of CometBFT's methods. It asks again for a height that the node lacks.
    pub async fn call<T: DeserializeOwned>(
        &self,
        method: &str,
        params: Value,
    ) -> Result<T, RpcError> {
        const LACKS: [&str; 2] = ["current blockchain height", "lowest height is"];
        let is_lack = |error: &RpcError| matches!(error, RpcError::Engine(cause) if LACKS.iter().any(|s| cause.contains(s)));
        let caller = self.caller().await?;
        self.insist(|| caller.call(method, &params), is_lack).await
    }

    /// The JSON answer to one of the app's queries. It asks again for what is not there yet.
    pub async fn query<T: DeserializeOwned>(&self, path: &str) -> Result<T, RpcError> {
        let is_early = |error: &RpcError| matches!(error, RpcError::Refused { code, .. } if *code == QueryCode::NotYet as u32);
        self.insist(|| self.query_once(path), is_early).await
    }

    /// As [`query`](Self::query), for one who waits and will ask again anyway.
    pub async fn query_once<T: DeserializeOwned>(&self, path: &str) -> Result<T, RpcError> {
        self.caller().await?.query(path).await
    }

    /// Another app's answer to a query. It asks again after a refusal, which may be for being early.
    pub async fn query_bytes(&self, path: &str, data: &[u8]) -> Result<Vec<u8>, RpcError> {
        let (caller, params) =
            (self.caller().await?, json!({"path": path, "data": hex::encode(data)}));
        self.insist(
            || caller.query_bytes(&params),
            |error| matches!(error, RpcError::Refused { .. }),
        )
        .await
    }

    /// Sends a transaction to the mempool, and waits for CheckTx.
    pub async fn broadcast(&self, transaction: &[u8]) -> Result<(), RpcError> {
        use base64::{Engine, prelude::BASE64_STANDARD};

        let params = json!({"tx": BASE64_STANDARD.encode(transaction)});
        let outcome: crate::client::cometbft::jsonrpc::Outcome =
            self.call("broadcast_tx_sync", params).await?;
        outcome.accepted(self.transport()).map(drop)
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
        let reply: crate::client::cometbft::block_end::BlockEnd =
            self.call("block", json!({"height": height.to_string()})).await?;
        Ok(reply.into_last_transaction())
    }

    /// CometBFT's own `/status`.
    pub async fn engine_status(&self) -> Result<EngineStatus, RpcError> {
        self.call("status", json!({})).await
    }

    /// The app's `/status`, from the freshest node at this address.
    pub async fn status(&self) -> Result<crate::client::api::Status, RpcError> {
        let progress = |status: &crate::client::api::Status| (status.height, status.time);
        self.newest(|| self.query("/status"), progress).await
    }
}
