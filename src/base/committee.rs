//! A committee as a verifier sees it: its Ed25519 keys, and no encryption key.

use serde::{Deserialize, Serialize};

use super::{
    ChainId, PublicKey, Seat,
    hash::{Domain, Hash, Transcript},
};

/// The paper's three numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Params {
    /// The number of seats.
    pub n: usize,
    /// How many of them may be faulty: N−k. That is ⌊(N−1)/3⌋, unless a committee states its own k.
    pub f: usize,
    /// The threshold: the data shares in a codeword, and the seats that fill a set or end a round.
    pub k: usize,
}

impl Params {
    /// The longest Reed-Solomon codeword over GF(2^8).
    pub const MAX_MEMBERS: usize = 256;

    pub fn new(n: usize) -> Self {
        let f = n.saturating_sub(1) / 3;
        Self { n, f, k: n - f }
    }
}

/// All that the hash of a committee with one seat a member covers, but for the chain id.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CommitteeKeys {
    /// Committees count from 1.
    pub number: u64,
    /// In seat order.
    pub members: Vec<MemberKeys>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MemberKeys {
    pub signing_key: PublicKey,
    pub consensus_key: PublicKey,
    pub power: u64,
    /// The hash of the rest of the member's card.
    pub card_hash: Hash,
}

impl MemberKeys {
    /// Keeps a full committee's total far below the most that CometBFT takes.
    pub const MAX_POWER: u64 = 1 << 50;
}

impl CommitteeKeys {
    pub fn params(&self) -> Params {
        Params::new(self.members.len())
    }

    pub fn index_of(&self, signing_key: PublicKey) -> Option<Seat> {
        self.members.iter().position(|member| member.signing_key == signing_key)
    }

    /// The committee's hash.
    pub fn hash(&self, chain_id: &ChainId) -> Hash {
        let mut transcript = Transcript::of_chain(Domain::Committee, chain_id)
            .number(self.number)
            .number(self.members.len() as u64);
        for member in &self.members {
            transcript = transcript
                .bytes(member.signing_key)
                .bytes(member.consensus_key)
                .number(member.power)
                .bytes(member.card_hash);
        }
        transcript.finish()
    }
}
