//! CometBFT's own `/status`, as far as we read it.

use serde::Deserialize;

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
