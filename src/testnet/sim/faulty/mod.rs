//! Faulty players. Each wraps a real app, and rewrites what that app would say, so the app itself
//! has no way to misbehave. They serve both the simulation and `localnet --faulty`.

mod abci;
mod coalition;
mod dealings;
mod grind;
mod kind;
mod proposals;
mod reveals;
mod tamper;
mod target;

use std::sync::Arc;

use bytes::Bytes;
use tendermint_abci::Application;
use tendermint_proto::v0_38::abci::RequestPrepareProposal;

pub use coalition::Coalition;
pub use kind::{Faults, Kind, Meaningless};
pub use target::Combine;

use crate::{
    node::app::App,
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
            (_, message) => Some(
                coalition.tamper(kind, Some(state.committee.shared()), &state, message)?.encode(),
            ),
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
