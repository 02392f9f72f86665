//! Faulty players. Each wraps a real app, and rewrites what that app would say, so the app itself
//! has no way to misbehave. They serve both the simulation and `localnet --faulty`.

mod abci;
mod coalition;
mod grind;
mod kind;
mod target;

use std::sync::Arc;

use bytes::Bytes;
use tendermint_abci::Application;
use tendermint_proto::v0_38::abci::RequestPrepareProposal;

use coalition::Accomplice;
pub use coalition::Coalition;
pub use kind::{Faults, Kind};
pub use target::Combine;

use crate::{
    app::{App, State},
    protocol::{Committee, Generated, Header, Reveal, Transaction},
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

    /// What this player sends, if anything, in place of one of its app's messages.
    fn tamper(&self, honest: &Bytes) -> Option<Bytes> {
        let (state, coalition) = (self.app.state(), &self.coalition);
        let committee = &state.committee;
        let signer = |header: &Header| {
            coalition.seated(committee).into_iter().find(|one| one.seat == header.signer)
        };
        let forged = match (self.kind, Transaction::decode(honest).ok()?) {
            (Kind::Silent, _) | (Kind::WithholdReveal, Transaction::Reveal(_)) => return None,
            (
                Kind::JunkCiphertext | Kind::BadCodeword | Kind::Equivocate,
                Transaction::Generated(Generated { header, seal, .. }),
            ) => {
                let (dealer, codeword) = (signer(&header)?, coalition.codeword(committee));
                let generated = coalition.deal(dealer, committee, header, seal.attempt, codeword);
                Transaction::Generated(generated)
            }
            (Kind::FalseReveal | Kind::Equivocate, Transaction::Reveal(truth))
                if self.kind == Kind::FalseReveal || coalition.coin() =>
            {
                let set = &state.open_round(truth.header.round)?.set.message;
                Transaction::Reveal(coalition.falsify(signer(&truth.header)?, set, truth))
            }
            (Kind::Grind, Transaction::Reveal(reveal)) => {
                let wanted = coalition.foresee(&state, reveal.header.round, || self.heard());
                return wanted?.then(|| honest.clone());
            }
            _ => return Some(honest.clone()),
        };
        Some(forged.encode())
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

    /// What this player proposes in place of its app's block.
    fn propose(&self, honest: Vec<Bytes>) -> Vec<Bytes> {
        let state = self.app.state();
        match self.kind {
            Kind::Silent => return honest,
            Kind::EmptyProposer => return Vec::new(),
            Kind::Grind if state.idle_blocks == 0 && self.dislikes_a_round(&state) => {
                return Vec::new();
            }
            _ => {}
        }
        let pack = |bytes: Bytes| match Transaction::decode(&bytes) {
            Ok(Transaction::Set(set)) => self.pack(&state.committee, set).encode(),
            _ => bytes,
        };
        let lie =
            (self.kind == Kind::FalseReveal && self.coalition.coin()).then(|| self.lie(&state));
        lie.flatten().into_iter().chain(honest.into_iter().map(pack)).collect()
    }

    fn dislikes_a_round(&self, state: &State) -> bool {
        let foresee = |round| self.coalition.foresee(state, round, || self.heard());
        state.open.iter().any(|open| foresee(open.round()) == Some(false))
    }

    /// Makes room in a set for every accomplice who deals. They deal now, having seen the rest.
    fn pack(&self, committee: &Committee, mut set: Vec<Generated>) -> Transaction {
        let (coalition, k, header) = (&self.coalition, set.len(), set[0].header);
        let mut dealers = coalition.seated(committee);
        dealers.retain(|dealer| dealer.kind != Kind::Silent);
        dealers.truncate(k);
        set.retain(|other| dealers.iter().all(|dealer| dealer.seat != other.header.signer));
        set.truncate(k - dealers.len());

        let codewords = match self.kind {
            Kind::Grind => coalition.steer(committee, header.round, &set, &dealers),
            _ => dealers.iter().map(|_| coalition.codeword(committee)).collect(),
        };
        let deal = |(dealer, codeword): (Accomplice, _)| {
            coalition.deal(dealer, committee, Header { signer: dealer.seat, ..header }, 0, codeword)
        };
        set.extend(dealers.into_iter().zip(codewords).map(deal));
        set.sort_by_key(|generated| generated.header.signer);
        Transaction::Set(set)
    }

    /// A false REVEAL for the oldest open round, to put straight into a block.
    fn lie(&self, state: &State) -> Option<Bytes> {
        let set = &state.open.first()?.set.message;
        let mut liars = self.coalition.seated(&state.committee).into_iter();
        let liar = liars.find(|one| one.kind == Kind::FalseReveal)?;
        let lie = self.coalition.falsify(liar, set, self.coalition.open(liar, set)?);
        Some(Transaction::Reveal(lie).encode())
    }
}
