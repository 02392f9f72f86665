//! A faulty player as CometBFT sees it. It follows the chain as truly as any node does.

use bytes::Bytes;
use tendermint_abci::Application;
use tendermint_proto::v0_38::abci::{response_process_proposal::ProposalStatus, *};

use super::{Faulty, Kind};
use crate::{
    node::app::{App, Replica},
    protocol::Extension,
};

macro_rules! left_to_the_app {
    ($($call:ident($($request:ident: $Request:ty)?) -> $Response:ty;)*) => {$(
        fn $call(&self $(, $request: $Request)?) -> $Response {
            self.app.$call($($request)?)
        }
    )*};
}

impl Application for Faulty {
    fn prepare_proposal(&self, request: RequestPrepareProposal) -> ResponsePrepareProposal {
        let votes = request.local_last_commit.iter().flat_map(|commit| &commit.votes);
        let extensions: Vec<_> = votes.map(|vote| vote.vote_extension.clone()).collect();
        let honest = self.app.prepare_proposal(request).txs;
        ResponsePrepareProposal { txs: self.propose(honest, &extensions) }
    }

    /// It votes for anything, and so for whatever an accomplice proposes.
    fn process_proposal(&self, _: RequestProcessProposal) -> ResponseProcessProposal {
        ResponseProcessProposal { status: ProposalStatus::Accept.into() }
    }

    fn extend_vote(&self, request: RequestExtendVote) -> ResponseExtendVote {
        let honest = Extension::decode(&self.app.extend_vote(request).vote_extension);
        let forged = honest.iter().flat_map(|honest| &honest.0).filter_map(|tx| self.tamper(tx));
        ResponseExtendVote { vote_extension: Extension(forged.collect()).encode() }
    }

    fn verify_vote_extension(
        &self,
        request: RequestVerifyVoteExtension,
    ) -> ResponseVerifyVoteExtension {
        self.overhear(&request.vote_extension);
        self.app.verify_vote_extension(request)
    }

    /// Its own mempool passes on whatever is new, so that its lies reach its peers.
    fn check_tx(&self, request: RequestCheckTx) -> ResponseCheckTx {
        let is_new = request.r#type() == CheckTxType::New;
        let honest = self.app.check_tx(request);
        if is_new { ResponseCheckTx::default() } else { honest }
    }

    left_to_the_app! {
        info(request: RequestInfo) -> ResponseInfo;
        init_chain(request: RequestInitChain) -> ResponseInitChain;
        query(request: RequestQuery) -> ResponseQuery;
        finalize_block(request: RequestFinalizeBlock) -> ResponseFinalizeBlock;
        commit() -> ResponseCommit;
        list_snapshots() -> ResponseListSnapshots;
        offer_snapshot(request: RequestOfferSnapshot) -> ResponseOfferSnapshot;
        load_snapshot_chunk(request: RequestLoadSnapshotChunk) -> ResponseLoadSnapshotChunk;
        apply_snapshot_chunk(request: RequestApplySnapshotChunk) -> ResponseApplySnapshotChunk;
    }
}

impl Replica for Faulty {
    fn app(&self) -> &App {
        &self.app
    }

    fn outbox(&self) -> Vec<Bytes> {
        let versions = if self.kind == Kind::Equivocate { 2 } else { 1 };
        let honest = self.app.outbox();
        let copies = honest.iter().flat_map(|tx| std::iter::repeat_n(tx, versions));
        copies.filter_map(|tx| self.tamper(tx)).collect()
    }
}
