//! From a request to the method that answers it.

use tendermint_abci::Application;
use tendermint_proto::v0_38::abci::{RequestInfo, request::Value as In, response::Value as Out};

use super::SUPPORTED_ABCI;
use crate::node::cometbft::release::{NEWEST, OLDEST, Version};

pub fn call(app: &impl Application, request: In) -> Out {
    match request {
        In::Echo(request) => Out::Echo(app.echo(request)),
        In::Flush(_) => Out::Flush(app.flush()),
        In::Info(request) => Out::Info(app.info(request)),
        In::InitChain(request) => Out::InitChain(app.init_chain(request)),
        In::Query(request) => Out::Query(app.query(request)),
        In::CheckTx(request) => Out::CheckTx(app.check_tx(request)),
        In::PrepareProposal(request) => Out::PrepareProposal(app.prepare_proposal(request)),
        In::ProcessProposal(request) => Out::ProcessProposal(app.process_proposal(request)),
        In::ExtendVote(request) => Out::ExtendVote(app.extend_vote(request)),
        In::VerifyVoteExtension(request) => {
            Out::VerifyVoteExtension(app.verify_vote_extension(request))
        }
        In::FinalizeBlock(request) => Out::FinalizeBlock(app.finalize_block(request)),
        In::Commit(_) => Out::Commit(app.commit()),
        In::ListSnapshots(_) => Out::ListSnapshots(app.list_snapshots()),
        In::OfferSnapshot(request) => Out::OfferSnapshot(app.offer_snapshot(request)),
        In::LoadSnapshotChunk(request) => Out::LoadSnapshotChunk(app.load_snapshot_chunk(request)),
        In::ApplySnapshotChunk(request) => {
            Out::ApplySnapshotChunk(app.apply_snapshot_chunk(request))
        }
    }
}

/// The call's name, as CometBFT's own metrics have it.
pub fn name(request: &In) -> &'static str {
    match request {
        In::Echo(_) => "echo",
        In::Flush(_) => "flush",
        In::Info(_) => "info",
        In::InitChain(_) => "init_chain",
        In::Query(_) => "query",
        In::CheckTx(_) => "check_tx",
        In::PrepareProposal(_) => "prepare_proposal",
        In::ProcessProposal(_) => "process_proposal",
        In::ExtendVote(_) => "extend_vote",
        In::VerifyVoteExtension(_) => "verify_vote_extension",
        In::FinalizeBlock(_) => "finalize_block",
        In::Commit(_) => "commit",
        In::ListSnapshots(_) => "list_snapshots",
        In::OfferSnapshot(_) => "offer_snapshot",
        In::LoadSnapshotChunk(_) => "load_snapshot_chunk",
        In::ApplySnapshotChunk(_) => "apply_snapshot_chunk",
    }
}

/// Refuses a CometBFT that speaks another ABCI. Tools such as `abci-cli` name no version, and pass.
pub fn check_version(info: &RequestInfo) -> Result<(), String> {
    let RequestInfo { version, abci_version, .. } = info;
    let is_tool = version.is_empty() && abci_version.is_empty();
    if is_tool || abci_version.starts_with("2.0.") {
        return Ok(());
    }
    Err(format!(
        "this CometBFT (version {version:?}) speaks ABCI {abci_version:?}, and RandSolomon supports \
         only {SUPPORTED_ABCI}. Use CometBFT {NEWEST} or {OLDEST}"
    ))
}

/// A warning about a flawed CometBFT release. It is not refused, since a chain's nodes can only
/// upgrade together.
pub fn caution(info: &RequestInfo) -> Option<String> {
    let version = Version::reported(&info.version)?;
    Some(format!("CometBFT {version} {}. To fix it, {}", version.flaw()?, version.remedy()))
}
