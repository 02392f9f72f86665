//! Whether the keys and CometBFT of a home are one validator's.

use std::{
    collections::{BTreeMap, btree_map::Entry},
    sync::Arc,
};

use parking_lot::Mutex;
use tracing::warn;

use super::{Home, binding, key_file};
use crate::{
    base::{Chain, PublicKey},
    node::app::HeldKeys,
    protocol::{Keys, StandaloneCommittee},
};

#[derive(Debug, thiserror::Error)]
pub enum IdentityError {
    #[error(
        "the card of {name} names consensus key {card}, and this home's CometBFT has {cometbft}: the \
         RandSolomon keys and priv_validator_key.json are of different validators"
    )]
    OtherValidator { name: String, card: PublicKey, cometbft: PublicKey },
    #[error(
        "this home's CometBFT is the validator {0}, and its RandSolomon keys are missing: restore \
         config/randsolomon_key.json, or run `randsolomon init` and have the new card replace the old. \
         If it has left the committee, move config/priv_validator_key.json aside"
    )]
    MissingKeys(String),
}

/// Checks that the keys and CometBFT of a home are one validator's, or nobody's.
pub fn check_identity(
    committee: &StandaloneCommittee,
    keys: &[Arc<Keys>],
    cometbft: Option<PublicKey>,
) -> Result<(), IdentityError> {
    let Some(cometbft) = cometbft else {
        return Ok(());
    };
    let seated =
        keys.iter().map(|keys| keys.card()).find(|card| committee.index_of(card).is_some());
    let mut cards = committee.members().iter().map(|member| &member.card);
    let voter = cards.find(|card| card.consensus_key() == cometbft);
    let has_keys_for_cometbft = keys.iter().any(|keys| keys.card().consensus_key() == cometbft);
    match (seated, voter) {
        (Some(card), _) if !has_keys_for_cometbft => Err(IdentityError::OtherValidator {
            name: card.name().to_owned(),
            card: card.consensus_key(),
            cometbft,
        }),
        (None, Some(card)) if !has_keys_for_cometbft => {
            Err(IdentityError::MissingKeys(card.name().to_owned()))
        }
        (None, Some(card)) => {
            warn!(
                name = card.name(),
                "CometBFT votes, but the committee does not hold the card of our keys yet"
            );
            Ok(())
        }
        _ => Ok(()),
    }
}

/// Looks in the home each time, so that keys made while the node runs are among them.
pub fn held_keys(home: Home, chain: Chain) -> HeldKeys {
    // Anyone can send this query, and reading a key file is slow. Key files never change, so cache them.
    let known = Mutex::new(BTreeMap::new());
    Box::new(move || {
        let mut known = known.lock();
        let held = |generation| {
            if let Entry::Vacant(entry) = known.entry(generation) {
                let keys = [Arc::new(key_file::read(&home.key_file(generation)).ok()?)];
                let card = keys[0].card();
                let is_ours = *card.chain_id() == chain.id
                    && binding::check(&home, &keys, chain.hash()).is_ok();
                entry.insert(is_ours.then(|| card.signing_key()));
            }
            known[&generation]
        };
        key_file::generations(&home).into_iter().filter_map(held).collect()
    })
}
