//! Faulty players. Each wraps a real app, and rewrites what that app would say, so the app itself
//! has no way to misbehave. They serve both the simulation and `localnet --faulty`.

mod coalition;
mod dealings;
mod grind;
mod kind;
mod proposals;
mod reveals;

use std::sync::Arc;

use bytes::Bytes;
use tendermint_abci::Application;
use tendermint_proto::v0_38::abci::{response_process_proposal::ProposalStatus, *};

pub use coalition::Coalition;
pub use grind::Combine;
pub use kind::{Faults, Kind, Meaningless};

use crate::{
    node::app::{App, Replica},
    protocol::{Extension, Reveal, Transaction},
};

#[derive(Clone)]
pub struct Faulty {
    app: App,
    kind: Kind,
    coalition: Arc<Coalition>,
}

impl Faulty {
    /// `coalition` holds the keys of `app`, and perhaps those of others.
    pub fn new(app: App, kind: Kind, coalition: Arc<Coalition>) -> Self {
        Self { app, kind, coalition }
    }

    /// Its kind under the cipher that is in force.
    fn kind(&self) -> Kind {
        self.kind.under(self.app.state().committee.cipher())
    }

    /// Lets a thief see the dealing in another's vote.
    fn overhear(&self, extension: &Bytes) {
        let extension = self.kind().steals().then(|| Extension::decode(extension).ok());
        for message in extension.flatten().unwrap_or_default().0 {
            if let Ok(Transaction::Generated(generated)) = Transaction::decode(&message) {
                self.coalition.overhear(&self.app.state().committee, generated);
            }
        }
    }

    /// What this player sends, if anything, in place of one of its app's messages.
    fn tamper(&self, honest: &Bytes) -> Option<Bytes> {
        let (state, coalition, kind) = (self.app.state(), &self.coalition, self.kind());
        match (kind, Transaction::decode(honest).ok()?) {
            (Kind::Grind, Transaction::Reveal(reveal)) => {
                let wanted = coalition.foresee(&state, reveal.header.round, || self.heard());
                wanted?.then(|| honest.clone())
            }
            (_, message) => {
                Some(coalition.tamper(kind, Some(&state.committee), &state, message)?.encode())
            }
        }
    }

    /// The REVEALs that wait in the app's pool, as a proposal of its own shows them.
    fn heard(&self) -> Vec<Reveal> {
        let request = RequestPrepareProposal { max_tx_bytes: i64::MAX, ..Default::default() };
        let reveal = |bytes| match Transaction::decode(bytes) {
            Ok(Transaction::Reveal(reveal)) => Some(reveal),
            _ => None,
        };
        self.app.prepare_proposal(request).txs.iter().filter_map(reveal).collect()
    }
}

macro_rules! left_to_the_app {
    ($($call:ident($($request:ident: $Request:ty)?) -> $Response:ty;)*) => {$(
        fn $call(&self $(, $request: $Request)?) -> $Response {
            self.app.$call($($request)?)
        }
    )*};
}

/// A faulty player lies only in what it sends. It executes blocks as any node does.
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
