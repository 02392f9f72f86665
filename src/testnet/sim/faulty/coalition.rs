//! The faulty validators' shared keys and knowledge.

use std::{collections::BTreeMap, ops::Deref, sync::Arc};

use parking_lot::Mutex;
use rand_core::CryptoRng;

use super::{Combine, Kind};
use crate::{
    base::{MemberIndex, Round},
    protocol::{Committee, Generated, Secrets},
    testnet::sim::dice::Dice,
};

/// Faulty validators who act as one: each can sign and decrypt for all.
pub struct Coalition {
    members: Vec<(Kind, Arc<dyn Deref<Target = Secrets> + Send + Sync>)>,
    pub(super) rng: Mutex<Box<dyn CryptoRng + Send>>,
    /// What its grinders take the chain's combine to be.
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
}
