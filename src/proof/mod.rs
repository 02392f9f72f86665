//! Proofs that the validators agreed on a value, and their verifier. It needs no network.
//!
//! A proof leads from the chain hash, through each change of committee, to a signed block header,
//! and from there by a Merkle path to the beacon. It does not recompute the value: an audit does.

mod commit;
mod error;
mod lineage;
mod page;
#[cfg(any(test, feature = "internals"))]
pub mod testing;
#[cfg(test)]
mod tests;
mod verifier;

use serde::{Deserialize, Serialize};
use tendermint::block::{Header, signed_header::SignedHeader};

pub use commit::from_tendermint;
pub use error::{ProofError, ProofReason};
pub use lineage::{Lineage, Link, Origin};
pub use page::Page;
pub use verifier::{Verifier, is_first};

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
    /// The text is not a proof, or has a newer format than this release reads.
    pub fn from_json(text: &str) -> Result<Self, ProofError> {
        Ok(document::parse(text)?)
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
}

/// The answer to the `/proof` queries: a proof or a [`Page`] that lacks the header at `header_height`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct UnsignedProof {
    pub beacon: Beacon,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub following: Vec<Beacon>,
    pub path: Vec<Sibling>,
    pub previous: Option<Included>,
    pub state_hash: Hash,
    pub header_height: u64,
    pub chain: Origin,
    /// Every committee so far, or those from one that the asker knows. The last may not yet be in force.
    pub committees: Vec<Link>,
}

impl UnsignedProof {
    /// As [`sign`](Self::sign), with the rounds that follow the first.
    pub fn sign_page(mut self, signed: SignedHeader) -> Result<Page, ProofError> {
        let following = std::mem::take(&mut self.following);
        Ok(Page { proof: self.sign(signed)?, following })
    }

    /// Completes the proof with CometBFT's signed header. This checks nothing.
    pub fn sign(mut self, signed: SignedHeader) -> Result<Proof, ProofError> {
        let (place, commit) = (self.committees.iter().enumerate().rev())
            .find_map(|(place, link)| {
                Some((place, commit::Commit::least(&signed, &link.committee_keys())?))
            })
            .ok_or(ProofError::OtherValidators)?;
        self.committees.truncate(place + 1);
        Ok(Proof {
            version: Proof::VERSION,
            beacon: self.beacon,
            path: self.path,
            previous: self.previous,
            state_hash: self.state_hash,
            header: signed.header,
            commit,
            chain: self.chain,
            committees: self.committees,
        })
    }
}
