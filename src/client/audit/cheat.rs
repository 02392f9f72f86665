//! The evidence against a dealer, under either cipher.

use std::fmt;

use serde::Serialize;

use crate::{
    base::{Hash, as_hex},
    protocol::{
        EncryptionKeys, GeneratedSet, Reveal, Verified,
        retrace::{self, Contribution, revealed_shares},
        ristretto::Openings,
    },
};

/// A dealer who signed a GENERATED that no honest dealer could have made.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Cheat {
    /// The dealer's seat. Where members hold several, this counts members.
    pub seat: usize,
    /// The name on the dealer's card.
    pub name: String,
    /// The seat for which the faulty ciphertext was made. A false lock is for no seat, and has
    /// the dealer's own here.
    pub recipient: usize,
    /// That ciphertext, as it stands in the dealer's signed GENERATED. Under `ristretto255` one
    /// dealing serves all seats, so this is its R, parity, lock and proof, joined.
    #[serde(with = "as_hex")]
    pub ciphertext: Vec<u8>,
    /// What shows that it is faulty.
    pub evidence: Evidence,
    /// Under `ristretto255`, the rest of what it takes to check the evidence.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub opened: Option<Opened>,
}

/// What shows that a ciphertext is faulty.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Evidence {
    /// It encrypts no share. Only an RSA ciphertext can do that.
    Malformed {
        /// Its raw RSA preimage, from its recipient's REVEAL. This is the encoding of no share.
        #[serde(with = "as_hex")]
        preimage: Vec<u8>,
    },
    /// It is not on the codeword through the revealers' shares.
    OffCodeword {
        /// The dealer's shares that the revealers opened, in hex, in the order of their seats.
        /// The codeword through them encrypts to something else at the recipient's seat.
        shares: Vec<String>,
    },
    /// The codeword through the revealers' shares does not open a `ristretto255` dealing's lock.
    /// Either the lock is false, or one of those shares is off the codeword that it was made for.
    FalseLock {
        /// The dealer's shares that the revealers opened, in hex, in the order of their seats.
        shares: Vec<String>,
    },
}

/// How a `ristretto255` dealing was opened. With the round and the dealer's seat, the first three
/// fields are its label.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Opened {
    /// The chain's id.
    pub chain_id: String,
    /// The hash of the round's committee.
    pub committee_hash: Hash,
    /// The hash of the set of the round before, or the chain hash in round 1.
    pub parent: Hash,
    /// The point from which each of the evidence's shares follows, in hex, as it was revealed.
    pub points: Vec<String>,
    /// The recipient's public key, in hex. With the unlocked ρ it gives the share that was dealt.
    pub recipient_key: String,
}

impl Cheat {
    /// Every dealer of `set` who is nullified. `reveals` are in seat order.
    pub(super) fn all(
        set: &GeneratedSet,
        reveals: &[Verified<Reveal>],
        contributions: &[Contribution],
    ) -> Vec<Self> {
        let cheat = |(index, contribution): (usize, &Contribution)| {
            Self::new(set, reveals, index, *contribution.secret.as_ref().err()?)
        };
        contributions.iter().enumerate().filter_map(cheat).collect()
    }

    fn new(
        set: &GeneratedSet,
        reveals: &[Verified<Reveal>],
        index: usize,
        fault: retrace::Evidence,
    ) -> Option<Self> {
        let (committee, generated) = (set.committee(), &set.generated()[index]);
        let seat = generated.header.signer;
        let shares = || {
            let rows = revealed_shares(set, reveals).into_iter().flatten();
            rows.filter_map(|row| row[index].map(hex::encode)).collect()
        };
        let (recipient, evidence) = match fault {
            retrace::Evidence::Malformed { recipient } => {
                let reveal = reveals.iter().find(|reveal| reveal.header.signer == recipient)?;
                let preimage: &[u8] = reveal.openings[index].as_ref();
                (recipient, Evidence::Malformed { preimage: preimage.to_vec() })
            }
            retrace::Evidence::OffCodeword { recipient } => {
                (recipient, Evidence::OffCodeword { shares: shares() })
            }
            retrace::Evidence::FalseLock => {
                (committee.seats().seats_of(seat).start, Evidence::FalseLock { shares: shares() })
            }
        };
        let (ciphertext, opened) = match committee.encryption_keys() {
            EncryptionKeys::Rsa(_) => (generated.ciphertexts[recipient].to_vec(), None),
            EncryptionKeys::Ristretto255(keys) => {
                let point = |reveal: &Verified<Reveal>| {
                    hex::encode(Openings::encodings(&reveal.openings)[index])
                };
                let opened = Opened {
                    chain_id: committee.chain_id().to_string(),
                    committee_hash: committee.hash(),
                    parent: generated.header.set,
                    points: reveals.iter().map(point).collect(),
                    recipient_key: hex::encode(keys[committee.seats().holder(recipient)].point()),
                };
                (generated.ciphertexts.concat(), Some(opened))
            }
        };
        let name = committee.names().get(seat)?.clone();
        Some(Self { seat, name, recipient, ciphertext, evidence, opened })
    }
}

impl fmt::Display for Cheat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { seat, name, recipient, ciphertext, evidence, .. } = self;
        let start = |bytes: &[u8]| hex::encode(&bytes[..bytes.len().min(8)]);
        write!(f, "{name} (seat {seat}) is nullified: its signed ")?;
        match evidence {
            Evidence::FalseLock { .. } => write!(f, "dealing ({}…) ", start(ciphertext))?,
            _ => write!(f, "ciphertext for seat {recipient} ({}…) ", start(ciphertext))?,
        }
        match evidence {
            Evidence::Malformed { preimage } => {
                write!(f, "opens to {}…, which is the encoding of no share", start(preimage))
            }
            Evidence::OffCodeword { shares } => {
                write!(f, "is not on the codeword through its {} revealed shares", shares.len())
            }
            Evidence::FalseLock { shares } => {
                write!(f, "has a lock that its {} revealed shares do not open", shares.len())
            }
        }
    }
}
