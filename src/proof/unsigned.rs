//! Making a proof, from the app's half and CometBFT's.

use serde::{Deserialize, Serialize};
use tendermint::block::signed_header::SignedHeader;

use super::{Included, Link, Origin, Proof, ProofError, commit::Commit};
use crate::base::{Beacon, Hash, document::Document, merkle::Sibling};

/// The answer to the `/proof` queries: a proof that lacks the header at `header_height`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct UnsignedProof {
    pub beacon: Beacon,
    pub path: Vec<Sibling>,
    pub previous: Option<Included>,
    pub state_hash: Hash,
    pub header_height: u64,
    pub chain: Origin,
    /// Every committee so far. The last may not yet be in force.
    pub committees: Vec<Link>,
}

impl UnsignedProof {
    /// Completes the proof with CometBFT's signed header. This checks nothing.
    pub fn sign(mut self, signed: SignedHeader) -> Result<Proof, ProofError> {
        let (place, commit) = (self.committees.iter().enumerate().rev())
            .find_map(|(place, link)| {
                Some((place, Commit::least(&signed, &link.committee_keys())?))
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
