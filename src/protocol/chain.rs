//! What tells one chain from another of the same name.

use jiff::Timestamp;

use super::{
    ChainId,
    hash::{Domain, Hash, Transcript},
};

/// The facts that the chain hash covers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Chain {
    pub id: ChainId,
    pub genesis_time: Timestamp,
    pub initial_height: u64,
    pub first_committee: Hash,
}

impl Chain {
    /// The chain hash: all that a consumer has to trust.
    pub fn hash(&self) -> Hash {
        Transcript::of_chain(Domain::Chain, &self.id)
            .time(self.genesis_time)
            .number(self.initial_height)
            .bytes(self.first_committee)
            .finish()
    }
}
