//! What a faulty player says in place of an honest message, under any host.

use super::{Coalition, Kind};
use crate::{
    machine::Rounds,
    protocol::{Committee, Generated, Transaction},
};

impl Coalition {
    /// `dealt_to` is the committee in force. A grinder needs more than this to decide.
    pub fn tamper(
        &self,
        kind: Kind,
        dealt_to: Option<&Committee>,
        rounds: &Rounds,
        honest: Transaction,
    ) -> Option<Transaction> {
        Some(match (kind, honest) {
            (Kind::Silent, _) | (Kind::WithholdReveal, Transaction::Reveal(_)) => return None,
            (
                Kind::JunkCiphertext | Kind::BadCodeword | Kind::FalseLock | Kind::Equivocate,
                Transaction::Generated(Generated { header, seal, .. }),
            ) => {
                let committee = dealt_to?;
                let dealer = self.at(committee, header.signer)?;
                let hand = self.draw(committee, header);
                Transaction::Generated(self.deal(dealer, committee, header, seal.attempt, hand))
            }
            (_, Transaction::Generated(Generated { header, seal, .. })) if kind.steals() => {
                let thief = self.at(dealt_to?, header.signer)?;
                Transaction::Generated(self.steal(thief, dealt_to?, header, seal.attempt)?)
            }
            (_, Transaction::Reveal(truth))
                if kind.always_lies() || kind == Kind::Equivocate && self.coin() =>
            {
                let set = &rounds.open_round(truth.header.round)?.set.message;
                let liar = self.at(set.committee(), truth.header.signer)?;
                Transaction::Reveal(self.falsify(liar, set, truth))
            }
            (_, honest) => honest,
        })
    }
}
