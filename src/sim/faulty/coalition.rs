//! The faulty validators' shared keys and knowledge.

use std::{collections::BTreeMap, ops::Deref, sync::Arc};

use parking_lot::Mutex;
use rand_core::CryptoRng;

use super::{Combine, Kind};
use crate::{
    protocol::{Generated, Panel, Place, Round, Secrets},
    sim::dice::Dice,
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
    pub place: Place,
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

    pub(super) fn seated(&self, committee: &Panel) -> Vec<Accomplice<'_>> {
        let members = self.members.iter();
        members
            .filter_map(|(kind, keys)| {
                let place = committee.place_of(keys)?;
                Some(Accomplice { place, kind: kind.under(committee.cipher()), keys })
            })
            .collect()
    }

    pub(super) fn at(&self, committee: &Panel, place: Place) -> Option<Accomplice<'_>> {
        self.seated(committee).into_iter().find(|one| one.place == place)
    }

    pub(super) fn coin(&self) -> bool {
        self.rng.lock().chance(50)
    }
}
