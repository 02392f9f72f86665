//! Whether the keys and the engine of a home are one validator's.

use std::sync::Arc;

use tracing::warn;

use crate::protocol::{Committee, Keys, PublicKey};

#[derive(Debug, thiserror::Error)]
pub enum IdentityError {
    #[error(
        "the card of {name} names consensus key {card}, and this home's engine has {engine}: the \
         RandSolomon keys and priv_validator_key.json are of different validators"
    )]
    OtherValidator { name: String, card: PublicKey, engine: PublicKey },
    #[error(
        "this home's engine is the validator {0}, and its RandSolomon keys are missing: restore \
         config/randsolomon_key.json, or run `randsolomon init` and have the new card replace the old. \
         If it has left the committee, move config/priv_validator_key.json aside"
    )]
    MissingKeys(String),
}

/// Checks that the keys and the engine of a home are one validator's, or nobody's.
pub fn check_identity(
    committee: &Committee,
    keys: &[Arc<Keys>],
    engine: Option<PublicKey>,
) -> Result<(), IdentityError> {
    let Some(engine) = engine else {
        return Ok(());
    };
    let seated = keys.iter().map(|keys| keys.card()).find(|card| committee.seat_of(card).is_some());
    let mut cards = committee.members().iter().map(|member| &member.card);
    let voter = cards.find(|card| card.consensus_key() == engine);
    let has_keys_for_engine = keys.iter().any(|keys| keys.card().consensus_key() == engine);
    match (seated, voter) {
        (Some(card), _) if !has_keys_for_engine => Err(IdentityError::OtherValidator {
            name: card.name().to_owned(),
            card: card.consensus_key(),
            engine,
        }),
        (None, Some(card)) if !has_keys_for_engine => {
            Err(IdentityError::MissingKeys(card.name().to_owned()))
        }
        (None, Some(card)) => {
            warn!(
                name = card.name(),
                "the engine votes, but the committee does not hold the card of our keys yet"
            );
            Ok(())
        }
        _ => Ok(()),
    }
}
