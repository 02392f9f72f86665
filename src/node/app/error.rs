//! What stops a node. A peer's bad input is [`Invalid`](super::Invalid), and never comes this way.

use super::{GenesisError, WitnessError, witness::WHICH_HISTORY};
use crate::{base::Hash, node::store::StoreError};

/// Why this node cannot go on. No peer can cause one.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    History(#[from] WitnessError),
    #[error("the genesis is refused: {0}")]
    Genesis(#[from] GenesisError),
    #[error(
        "the store belongs to another chain ({stored_id}, chain hash {stored}) than the genesis \
         file does (chain hash {genesis}): put back the right genesis, or move the data aside \
         with `randsolomon sync --reset`"
    )]
    OtherStore { stored_id: String, stored: Hash, genesis: Hash },
    #[error(
        "CometBFT runs another genesis than this app: its {what} is {engine}, and ours is \
         {ours}. Give both the same --home"
    )]
    OtherEngine { what: &'static str, engine: String, ours: String },
    #[error(
        "CometBFT sent {call} while this app expects block {expected}: they do not share a \
         history. Check that both have the same --home. {WHICH_HISTORY}"
    )]
    OutOfStep { call: String, expected: u64 },
}
