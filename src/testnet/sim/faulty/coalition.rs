//! The faulty validators' shared keys and knowledge.

use std::{collections::BTreeMap, ops::Deref, sync::Arc};

use parking_lot::Mutex;
use rand_core::CryptoRng;

use super::{Combine, Kind};
use crate::{
    base::{MemberIndex, Round},
    machine::Rounds,
    protocol::{Committee, Generated, Secrets, Transaction},
    testnet::sim::dice::Dice,
};

/// Faulty validators who act as one: each can sign and decrypt for all.
pub struct Coalition {
    members: Vec<(Kind, Arc<dyn Deref<Target = Secrets> + Send + Sync>)>,
    pub(super) rng: Mutex<Box<dyn CryptoRng + Send>>,
    /// The combine that its grinders attack.
    pub(super) combine: Combine,
    /// Whether each open round whose value it knows has the bit that it wants.
    pub(super) foreseen: Mutex<BTreeMap<Round, bool>>,
    /// The last honest dealing that its thieves have seen.
    pub(super) overheard: Mutex<Option<Generated>>,
}

/// A member of the coalition, in one committee.
#[derive(Clone, Copy)]
pub(super) struct Accomplice<'a> {
    pub index: MemberIndex,
    /// Its kind under that committee's cipher.
    pub kind: Kind,
    pub keys: &'a Secrets,
}

impl Coalition {
    pub fn new(
        members: Vec<(Kind, Arc<impl Deref<Target = Secrets> + Send + Sync + 'static>)>,
        rng: impl CryptoRng + Send + 'static,
    ) -> Self {
        Self {
            members: members.into_iter().map(|(kind, keys)| (kind, keys as _)).collect(),
            rng: Mutex::new(Box::new(rng)),
            combine: Combine::Hashed,
            foreseen: Mutex::default(),
            overheard: Mutex::default(),
        }
    }

    pub fn aiming_at(self, combine: Combine) -> Self {
        Self { combine, ..self }
    }

    pub(super) fn seated(&self, committee: &Committee) -> Vec<Accomplice<'_>> {
        let members = self.members.iter();
        members
            .filter_map(|(kind, keys)| {
                let index = committee.index_of(keys)?;
                Some(Accomplice { index, kind: kind.under(committee.cipher()), keys })
            })
            .collect()
    }

    pub(super) fn at(&self, committee: &Committee, index: MemberIndex) -> Option<Accomplice<'_>> {
        self.seated(committee).into_iter().find(|one| one.index == index)
    }

    pub(super) fn coin(&self) -> bool {
        self.rng.lock().chance(50)
    }

    /// What a player of `kind` sends in place of an honest message, on a standalone or a hosted
    /// chain. `dealt_to` is the committee in force. Callers handle a grinder's REVEAL themselves.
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
