//! The ABCI calls, each turned into a step of the machine.

use std::sync::Arc;

use jiff::Timestamp;
use tendermint_abci::Application;
use tendermint_proto::{
    google::protobuf,
    v0_38::abci::{
        response_process_proposal::ProposalStatus, response_verify_vote_extension::VerifyStatus, *,
    },
};
use tracing::warn;

use super::{APP_VERSION, App, Failure, Genesis, GenesisError, events, genesis, persist};
use crate::{
    base::wire,
    machine::Invalid,
    node::chain::{OnInvalid, propose},
    protocol::Extension,
};

const CODESPACE: &str = "randsolomon";

impl Application for App {
    fn info(&self, _: RequestInfo) -> ResponseInfo {
        // A Commit from a CometBFT process that has just died may still be on its way to disk.
        let _committing = self.0.pending.lock();
        let state = self.state();
        let app_hash = (state.height > 0).then(|| wire::copy(state.app_hash()));
        ResponseInfo {
            data: "randsolomon".to_owned(),
            version: env!("CARGO_PKG_VERSION").to_owned(),
            app_version: APP_VERSION,
            last_block_height: state.height.cast_signed(),
            last_block_app_hash: app_hash.unwrap_or_default(),
        }
    }

    /// The app has read the same genesis file, so this only checks. It may come many times.
    fn init_chain(&self, request: RequestInitChain) -> ResponseInitChain {
        let state = self.state();
        let checked = check_genesis(self.genesis(), &request).and_then(|()| match state.height {
            0 => Ok(ResponseInitChain {
                app_hash: wire::copy(state.app_hash()),
                ..Default::default()
            }),
            _ => Err(self.out_of_step("InitChain")),
        });
        self.or_fail(checked)
    }

    fn query(&self, request: RequestQuery) -> ResponseQuery {
        self.answer(&request).unwrap_or_else(|error| ResponseQuery {
            code: error.code() as u32,
            log: error.to_string(),
            codespace: CODESPACE.to_owned(),
            height: self.state().height.cast_signed(),
            ..Default::default()
        })
    }

    fn check_tx(&self, request: RequestCheckTx) -> ResponseCheckTx {
        match self.admit(&request.tx, request.r#type() == CheckTxType::Recheck) {
            Ok(()) => ResponseCheckTx::default(),
            Err(invalid) => {
                let ExecTxResult { code, log, codespace, .. } = refusal(&invalid);
                ResponseCheckTx { code, log, codespace, ..Default::default() }
            }
        }
    }

    /// The mempool's transactions are ignored here: CheckTx has put them in the pool.
    fn prepare_proposal(&self, request: RequestPrepareProposal) -> ResponsePrepareProposal {
        if !self.takes_part() {
            return ResponsePrepareProposal::default();
        }
        let votes = request.local_last_commit.iter().flat_map(|commit| &commit.votes);
        self.absorb(votes.map(|vote| &vote.vote_extension));
        let max_bytes = request.max_tx_bytes.try_into().unwrap_or(0);
        let txs = propose(&self.state(), self.block_time(request.time), &self.0.waiting, max_bytes);
        ResponsePrepareProposal { txs }
    }

    fn process_proposal(&self, request: RequestProcessProposal) -> ResponseProcessProposal {
        let (block, faults) =
            self.judge(self.block_time(request.time), &request.txs, OnInvalid::Stop);
        let (height, proposer) = (request.height, hex::encode_upper(&request.proposer_address));
        let status = if let Some((index, cause)) = faults.first() {
            warn!(height, proposer, transaction = index, %cause, "rejected a proposal");
            ProposalStatus::Reject
        } else if self.0.witness.get().is_some_and(|witness| !witness.allows(&block)) {
            ProposalStatus::Reject
        } else if block.prolongs_a_stall() {
            warn!(height, proposer, "rejected a proposal that leaves the beacon stalled");
            ProposalStatus::Reject
        } else {
            ProposalStatus::Accept
        };
        ResponseProcessProposal { status: status.into() }
    }

    fn extend_vote(&self, request: RequestExtendVote) -> ResponseExtendVote {
        let (block, _) = self.judge(self.block_time(request.time), &request.txs, OnInvalid::Skip);
        if !self.takes_part() {
            // CometBFT precommits what others have prevoted, whatever this app made of it.
            self.or_fail(self.witness(|witness| witness.check(&block)));
            return ResponseExtendVote::default();
        }
        let mut member = self.0.member.lock();
        let mut messages = member.reveal(&block.state);
        messages.extend(member.deal(&block.state, block.draft.set()));
        let extension = Extension(messages.into_iter().map(|message| message.bytes).collect());
        ResponseExtendVote { vote_extension: extension.encode() }
    }

    /// Rejects only what is longer than any honest extension. Late votes bypass this call, so a
    /// stricter check would guarantee nothing, and could halt the chain.
    fn verify_vote_extension(
        &self,
        request: RequestVerifyVoteExtension,
    ) -> ResponseVerifyVoteExtension {
        let (height, bytes) = (request.height, request.vote_extension.len());
        let status = if self.receive(request.vote_extension) {
            VerifyStatus::Accept
        } else {
            warn!(height, bytes, "rejected a vote extension longer than any honest one");
            VerifyStatus::Reject
        };
        ResponseVerifyVoteExtension { status: status.into() }
    }

    fn finalize_block(&self, request: RequestFinalizeBlock) -> ResponseFinalizeBlock {
        let mut pending = self.0.pending.lock();
        if request.height.cast_unsigned() != self.state().next_height() {
            return self.or_fail(Err(self.out_of_step(&format!("block {}", request.height))));
        }
        let (block, faults) =
            self.judge(self.block_time(request.time), &request.txs, OnInvalid::Skip);
        if let Err(failure) = self.witness(|witness| witness.check(&block)) {
            return self.or_fail(Err(failure));
        }
        let mut tx_results = vec![ExecTxResult::default(); request.txs.len()];
        for (index, invalid) in &faults {
            tx_results[*index] = refusal(invalid);
        }
        let outcome = pending.insert(block.finalize());
        let updates = outcome.powers.iter().map(|&(key, power)| genesis::validator(key, power));
        ResponseFinalizeBlock {
            events: events::events(&block.state, outcome),
            tx_results,
            validator_updates: updates.collect(),
            consensus_param_updates: None,
            app_hash: wire::copy(outcome.state.app_hash()),
        }
    }

    fn commit(&self) -> ResponseCommit {
        let mut pending = self.0.pending.lock();
        let outcome = pending.take().ok_or_else(|| self.out_of_step("a Commit with no block"));
        self.or_fail(outcome.and_then(|outcome| {
            self.0.store.commit(&persist::update(&outcome))?;
            self.witness(|witness| witness.note(&outcome.state))?;
            events::log(&self.state(), &outcome);
            self.publish(Arc::clone(&outcome.state));
            Ok(ResponseCommit { retain_height: self.after_commit(&outcome.state)?.cast_signed() })
        }))
    }

    fn list_snapshots(&self) -> ResponseListSnapshots {
        self.snapshots()
    }

    fn load_snapshot_chunk(&self, request: RequestLoadSnapshotChunk) -> ResponseLoadSnapshotChunk {
        self.snapshot_chunk(&request)
    }

    fn offer_snapshot(&self, request: RequestOfferSnapshot) -> ResponseOfferSnapshot {
        self.or_fail(self.begin_restore(request))
    }

    fn apply_snapshot_chunk(
        &self,
        request: RequestApplySnapshotChunk,
    ) -> ResponseApplySnapshotChunk {
        self.or_fail(self.restore_chunk(request))
    }
}

impl App {
    /// A block's time. CometBFT always gives one; were it not to, the last block's would stand.
    fn block_time(&self, time: Option<protobuf::Timestamp>) -> Timestamp {
        genesis::from_engine(time).unwrap_or_else(|| self.state().time)
    }

    fn out_of_step(&self, call: &str) -> Failure {
        Failure::OutOfStep { call: call.to_owned(), expected: self.state().next_height() }
    }
}

fn refusal(invalid: &Invalid) -> ExecTxResult {
    ExecTxResult {
        code: invalid.code(),
        log: invalid.to_string(),
        codespace: CODESPACE.to_owned(),
        ..Default::default()
    }
}

/// Checks that CometBFT starts this very chain, and that its keys are certified.
fn check_genesis(ours: &Genesis, request: &RequestInitChain) -> Result<(), Failure> {
    fn same(what: &'static str, engine: impl ToString, ours: impl ToString) -> Result<(), Failure> {
        let (engine, ours) = (engine.to_string(), ours.to_string());
        if engine == ours { Ok(()) } else { Err(Failure::OtherEngine { what, engine, ours }) }
    }
    same("chain id", &request.chain_id, &ours.chain.id)?;
    let mut engine = Genesis::from_request(request)?;
    // CometBFT knows nothing of seats, which a simulated committee may weight.
    if engine.committee.committee_keys() == ours.committee.committee_keys() {
        engine.chain.first_committee = ours.committee.hash();
    }
    same("chain hash", engine.chain.hash(), ours.chain.hash())?;
    same("block size", engine.limits.block_bytes, ours.limits.block_bytes)?;
    same("evidence size", engine.limits.evidence_bytes, ours.limits.evidence_bytes)?;
    Ok(ours.committee.certify().map_err(GenesisError::from)?)
}
