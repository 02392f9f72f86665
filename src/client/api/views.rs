//! The answers that tell an operator of a node's history and of a committee.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::{
    base::{Beacon, Hash, PublicKey, Round, Seat},
    protocol::{Cipher, KeyKind, Member, StandaloneCommittee},
};

/// A round as its set fixed it. Two histories of a chain differ in some round's mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Mark {
    pub round: Round,
    pub set: Hash,
    /// The height and the time of the block that held the set.
    pub height: u64,
    pub time: Timestamp,
}

impl From<&Beacon> for Mark {
    fn from(beacon: &Beacon) -> Self {
        Self { round: beacon.round, set: beacon.set_hash, height: beacon.height, time: beacon.time }
    }
}

/// The answer to `/history`: what this node's home has served, and whether its store has it all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct HistoryView {
    /// The latest set that it has seen decided.
    pub latest: Option<Mark>,
    /// While its store lacks that set, the first round that it lost. It takes no part until then.
    pub lost_from: Option<Round>,
    /// How many proposals it has refused for that reason.
    pub refused_blocks: u64,
}

/// The answer to `/committee` and `/committee/NUMBER`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CommitteeView {
    pub number: u64,
    pub hash: Hash,
    /// A node from before the second cipher does not name it.
    #[serde(default)]
    pub cipher: Cipher,
    pub n: usize,
    pub f: usize,
    pub k: usize,
    pub members: Vec<MemberView>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct MemberView {
    pub seat: Seat,
    pub name: String,
    pub power: u64,
    pub signing_key: PublicKey,
    pub consensus_key: PublicKey,
    /// 0 under another cipher.
    pub rsa_bits: usize,
    /// The hash of the rest of the member's card.
    pub card_hash: Hash,
}

impl From<&StandaloneCommittee> for CommitteeView {
    fn from(committee: &StandaloneCommittee) -> Self {
        let member = |(seat, Member { card, power }): (Seat, &Member)| MemberView {
            seat,
            name: card.name().to_owned(),
            power: *power,
            signing_key: card.signing_key(),
            consensus_key: card.consensus_key(),
            rsa_bits: match card.encryption_key().kind() {
                KeyKind::Rsa { bits } => bits,
                KeyKind::Ristretto255 => 0,
            },
            card_hash: committee.committee_keys().members[seat].card_hash,
        };
        let params = committee.params();
        Self {
            number: committee.number(),
            hash: committee.hash(),
            cipher: committee.cipher(),
            n: params.n,
            f: params.f,
            k: params.k,
            members: committee.members().iter().enumerate().map(member).collect(),
        }
    }
}
