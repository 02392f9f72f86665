//! A page: consecutive rounds under one signed header and one Merkle path.

use std::{collections::BTreeMap, iter};

use serde::Serialize;
use serde_json::value::RawValue;

use super::{Proof, ProofError};
use crate::base::{
    Beacon, Hash,
    document::{self, Document},
    merkle,
};

/// What a node answers when asked for proofs. Every [`Proof`] is a page of one round.
///
/// It is not for saving: it may leave out committees that its reader has already checked.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Page {
    /// Of the first round. With `following`, its path leads up from all the rounds together.
    #[serde(flatten)]
    pub proof: Proof,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub following: Vec<Beacon>,
}

impl Page {
    pub const MAX_ROUNDS: u64 = 1000;

    pub fn from_json(text: &str) -> Result<Self, ProofError> {
        let mut fields: BTreeMap<String, Box<RawValue>> = document::from_json(Proof::KIND, text)?;
        let following = fields.remove("following");
        let proof = serde_json::to_string(&fields).expect("the keys are strings");
        Ok(Self {
            proof: Proof::from_json(&proof)?,
            following: document::from_json(
                Proof::KIND,
                following.as_deref().map_or("[]", RawValue::get),
            )?,
        })
    }

    /// Whether this is no more and no less than a proof.
    pub fn stands_alone(&self) -> bool {
        self.following.is_empty() && self.proof.committees.first().is_none_or(|it| it.number <= 1)
    }

    /// The beacons that the page claims, **unchecked**.
    pub fn into_claims(self) -> Vec<Beacon> {
        iter::once(self.proof.beacon).chain(self.following).collect()
    }
}

/// The root of the `beacons` store that a page leads to, if its rounds are consecutive.
pub(super) fn root(proof: &Proof, following: &[Beacon]) -> Option<Hash> {
    let first = proof.beacon.round.checked_sub(1)?;
    let leaf = |(place, beacon): (u64, &Beacon)| {
        let is_in_turn = place <= Page::MAX_ROUNDS && first.checked_add(place)? == beacon.round;
        is_in_turn.then(|| merkle::beacon_leaf(beacon.round, &beacon.encode()))
    };
    let leaves = (1..).zip(iter::once(&proof.beacon).chain(following)).map(leaf);
    merkle::climb_range(first, leaves.collect::<Option<_>>()?, &proof.path)
}
