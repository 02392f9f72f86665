//! Proofs that the validators agreed on a value, and their verifier. It needs no network.
//!
//! A proof leads from the chain hash, through each change of committee, to a signed block header,
//! and from there by a Merkle path to the beacon. It does not recompute the value: an audit does.

mod commit;
mod error;
#[cfg(any(test, feature = "node"))]
mod header;
mod lineage;
mod reason;
#[cfg(any(test, feature = "internals"))]
pub mod testing;
#[cfg(test)]
mod tests;
#[cfg(any(test, feature = "client"))]
mod unsigned;
mod verifier;

use serde::{Deserialize, Serialize};
use tendermint::block::Header;

#[cfg(feature = "client")]
pub use commit::from_tendermint;
pub use error::ProofError;
pub use lineage::{Link, Origin};
pub use reason::ProofReason;
#[cfg(any(test, feature = "client"))]
pub use unsigned::UnsignedProof;
pub use verifier::Verifier;
#[cfg(feature = "client")]
pub use verifier::is_first;

use crate::base::{
    Beacon, Hash,
    document::{self, Document},
    merkle::Sibling,
};

/// A self-contained proof of one beacon. It says nothing until a [`Verifier`] has checked it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Proof {
    version: u32,
    #[serde(deserialize_with = "document::exactly")]
    beacon: Beacon,
    path: Vec<Sibling>,
    /// The round before, in a proof that `beacon` is the first at or after some time.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    previous: Option<Included>,
    state_hash: Hash,
    #[serde(deserialize_with = "document::exactly")]
    header: Header,
    commit: commit::Commit,
    chain: Origin,
    /// From the first committee to the one that signed the header.
    committees: Vec<Link>,
}

impl Document for Proof {
    const KIND: &'static str = "proof";
    const VERSION: u32 = 1;
}

/// A beacon, with its Merkle path to the root of the `beacons` store.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Included {
    #[serde(deserialize_with = "document::exactly")]
    pub beacon: Beacon,
    pub path: Vec<Sibling>,
}

impl Proof {
    /// Reads a proof from its JSON.
    ///
    /// # Errors
    ///
    /// The text is no proof, or one of a newer format than this release reads.
    pub fn from_json(text: &str) -> Result<Self, ProofError> {
        document::parse(text).map_err(|error| ProofError::Unreadable(error.to_string()))
    }

    /// The proof as JSON, as `randsolomon proof` prints it.
    pub fn to_json(&self) -> String {
        document::to_text(self)
    }

    /// The beacon that the proof claims, **unchecked**.
    pub fn claim(&self) -> &Beacon {
        &self.beacon
    }

    /// The hash of the chain that the proof claims to be of, unchecked.
    pub(crate) fn claimed_chain(&self) -> Result<Hash, ProofError> {
        lineage::chain_hash(&self.chain, &self.committees)
    }

    /// The hash that the proof gives committee `number`.
    #[cfg(any(test, feature = "client"))]
    pub(crate) fn committee_hash(&self, number: u64) -> Option<Hash> {
        let link = self.committees.iter().find(|link| link.number == number)?;
        Some(link.committee_keys().hash(&self.chain.id))
    }
}
