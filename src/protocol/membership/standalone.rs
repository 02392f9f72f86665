//! A committee of the standalone chain, which runs the beacon and nothing else.

use std::{collections::HashMap, ops::Deref, sync::Arc};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Card, CardError, Committee};
use crate::{
    base::{
        ChainId, CommitteeKeys, MemberIndex, MemberKeys, Params,
        hash::{Domain, Transcript},
        wire,
    },
    protocol::{Cipher, EncryptionKeys, Seats, rsa::certificate::CertificateError},
};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum CommitteeError {
    #[error("a committee has 1 to {max} members, not {0}", max = Params::MAX_MEMBERS)]
    Size(usize),
    #[error("the card of {name} was made for chain {found}, not {expected}")]
    OtherChain { name: String, found: ChainId, expected: ChainId },
    #[error("the card of {0} is repeated")]
    Repeated(String),
    #[error("a key or a name is repeated: the cards of {first} and {second} have the same {what}")]
    Shared { first: String, second: String, what: &'static str },
    #[error("the power of {0} is not between 1 and {max}", max = MemberKeys::MAX_POWER)]
    Power(String),
    #[error("the card of {name} is refused: {cause}")]
    Certificate { name: String, cause: CertificateError },
    #[error(
        "a committee has one cipher, and these cards are of both: rsa for {}; ristretto255 for {}",
        rsa.join(", "),
        ristretto255.join(", ")
    )]
    MixedCiphers { rsa: Vec<String>, ristretto255: Vec<String> },
    #[error("each member has a seat or more, and a committee at most {}", Params::MAX_MEMBERS)]
    Seats,
    #[error("only the ristretto255 cipher lets a member hold several seats")]
    WeightedRsa,
}

impl CommitteeError {
    /// Whether `card` is one of those at fault.
    pub fn concerns(&self, card: &Card) -> bool {
        match self {
            Self::Size(_) | Self::Seats | Self::WeightedRsa => false,
            Self::MixedCiphers { .. } => true,
            Self::Shared { first, second, .. } => card.name() == first || card.name() == second,
            Self::OtherChain { name, found, .. } => card.name() == name && card.chain_id() == found,
            Self::Power(name) | Self::Repeated(name) | Self::Certificate { name, .. } => {
                card.name() == name
            }
        }
    }
}

/// A card with its voting power.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Member {
    pub card: Arc<Card>,
    pub power: u64,
}

impl Member {
    /// The power that our tools give everyone. Power 1 trips CometBFT's integer divisions.
    pub const DEFAULT_POWER: u64 = 10;

    pub fn new(card: Arc<Card>) -> Self {
        Self { card, power: Self::DEFAULT_POWER }
    }

    pub fn to_wire(&self) -> wire::Member {
        wire::Member { card: self.card.encode(), power: self.power }
    }

    pub fn from_wire(member: &wire::Member) -> Result<Self, CardError> {
        Ok(Self { card: Arc::new(Card::decode(&member.card)?), power: member.power })
    }
}

/// A [`Committee`] of the standalone chain, with the cards and powers that it was made from.
///
/// It has 1 to 256 members of one chain and one cipher, who share no name and no key.
#[derive(Debug)]
pub struct StandaloneCommittee {
    committee: Arc<Committee>,
    members: Vec<Member>,
    committee_keys: CommitteeKeys,
}

impl Deref for StandaloneCommittee {
    type Target = Arc<Committee>;

    fn deref(&self) -> &Arc<Committee> {
        &self.committee
    }
}

impl StandaloneCommittee {
    /// Gives each member one seat, by signing key, so their order makes no difference.
    ///
    /// A committee must also be [certified](Self::certify) before the chain takes it on.
    pub fn new(
        chain_id: ChainId,
        number: u64,
        members: Vec<Member>,
    ) -> Result<Self, CommitteeError> {
        Self::weighted(chain_id, number, members.into_iter().map(|one| (one, 1)).collect())
    }

    /// Gives each member the number of consecutive seats that it is paired with.
    pub fn weighted(
        chain_id: ChainId,
        number: u64,
        mut members: Vec<(Member, usize)>,
    ) -> Result<Self, CommitteeError> {
        if !(1..=Params::MAX_MEMBERS).contains(&members.len()) {
            return Err(CommitteeError::Size(members.len()));
        }
        members.sort_by_key(|(member, _)| member.card.signing_key());
        let (members, weights): (Vec<_>, Vec<_>) = members.into_iter().unzip();
        let seats = Seats::new(&weights).ok_or(CommitteeError::Seats)?;
        for Member { card, power } in &members {
            if *card.chain_id() != chain_id {
                return Err(CommitteeError::OtherChain {
                    name: card.name().to_owned(),
                    found: card.chain_id().clone(),
                    expected: chain_id,
                });
            }
            if !(1..=MemberKeys::MAX_POWER).contains(power) {
                return Err(CommitteeError::Power(card.name().to_owned()));
            }
        }
        if let Some(pair) = members.windows(2).find(|pair| pair[0].card == pair[1].card) {
            return Err(CommitteeError::Repeated(pair[0].card.name().to_owned()));
        }
        refuse_shared(&members)?;
        let encryption_keys = encryption_keys(&members)?;
        if seats.is_weighted() && encryption_keys.cipher() == Cipher::Rsa {
            return Err(CommitteeError::WeightedRsa);
        }

        let entry = |Member { card, power }: &Member| MemberKeys {
            signing_key: card.signing_key(),
            consensus_key: card.consensus_key(),
            power: *power,
            card_hash: card.rest_hash(),
        };
        let committee_keys = CommitteeKeys { number, members: members.iter().map(entry).collect() };
        let mut hash = committee_keys.hash(&chain_id);
        if seats.is_weighted() {
            let transcript = Transcript::of_chain(Domain::Seating, &chain_id).bytes(hash);
            hash = weights.into_iter().fold(transcript, Transcript::seat).finish();
        }
        let signers = members.iter().map(|Member { card, .. }| (card.name(), card.signing_key()));
        let committee = Committee::new(chain_id, number, hash, signers, seats, encryption_keys);
        Ok(Self { committee: Arc::new(committee), members, committee_keys })
    }

    pub fn members(&self) -> &[Member] {
        &self.members
    }

    pub fn card(&self, index: MemberIndex) -> Option<&Card> {
        self.members.get(index).map(|member| &*member.card)
    }

    /// The index of the member with exactly this card.
    pub fn index_of(&self, card: &Card) -> Option<MemberIndex> {
        let seat = self.committee_keys.index_of(card.signing_key())?;
        (self.card(seat)? == card).then_some(seat)
    }

    pub fn committee_keys(&self) -> &CommitteeKeys {
        &self.committee_keys
    }

    /// Checks every member's key certificate (rule 3).
    pub fn certify(&self) -> Result<(), CommitteeError> {
        certify(&self.members)
    }

    /// Whether some f+1 members, with a seat each, hold under a third of the power. CometBFT would
    /// tolerate all of them being faulty, but the beacon would not.
    pub fn is_lopsided(&self) -> bool {
        let mut powers: Vec<u64> = self.members.iter().map(|member| member.power).collect();
        powers.sort_unstable();
        let weakest: u64 = powers.iter().take(self.params().f + 1).sum();
        3 * weakest < powers.iter().sum()
    }
}

/// Checks the key certificates of `members`, and names the first that fails.
pub(super) fn certify(members: &[Member]) -> Result<(), CommitteeError> {
    let failure = members.par_iter().find_map_first(|Member { card, .. }| {
        let cause = card.certify().err()?;
        Some(CommitteeError::Certificate { name: card.name().to_owned(), cause })
    });
    failure.map_or(Ok(()), Err)
}

/// The members' encryption keys, which must be of one cipher.
fn encryption_keys(members: &[Member]) -> Result<EncryptionKeys, CommitteeError> {
    let cards = || members.iter().map(|member| &member.card);
    EncryptionKeys::new(cards().map(|card| card.encryption_key())).ok_or_else(|| {
        let names = |cipher| {
            let cards = cards().filter(|card| card.cipher() == cipher);
            let mut names: Vec<_> = cards.map(|card| card.name().to_owned()).collect();
            names.sort();
            names
        };
        let (rsa, ristretto255) = (names(Cipher::Rsa), names(Cipher::Ristretto255));
        CommitteeError::MixedCiphers { rsa, ristretto255 }
    })
}

/// Refuses a name or a key that appears twice, even in two different roles.
fn refuse_shared(members: &[Member]) -> Result<(), CommitteeError> {
    let mut owners = HashMap::new();
    for Member { card, .. } in members {
        let encryption = match card.cipher() {
            Cipher::Rsa => "RSA key",
            Cipher::Ristretto255 => "ristretto255 key",
        };
        let parts = [
            ("Ed25519 key", card.signing_key().0.to_vec()),
            ("Ed25519 key", card.consensus_key().0.to_vec()),
            (encryption, card.encryption_key().as_bytes().to_vec()),
            ("name", card.name().into()),
        ];
        for (what, value) in parts {
            if let Some(first) = owners.insert((what, value), card.name()) {
                let (first, second) = (first.to_owned(), card.name().to_owned());
                return Err(CommitteeError::Shared { first, second, what });
            }
        }
    }
    Ok(())
}
