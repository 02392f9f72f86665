//! What an audit found.

use std::fmt;

use serde::Serialize;
use serde_json::Value;

use crate::protocol::{
    Beacon, GeneratedSet, Reveal, Verified,
    retrace::{self, Contribution},
    wire::as_hex,
};

/// A round that was recomputed from the blocks, and found to match.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Audit {
    /// The beacon, both as served and as recomputed.
    pub beacon: Beacon,
    /// The seats whose REVEALs were used.
    pub revealers: Vec<usize>,
    /// The block that held the last of those REVEALs. The set is in the block at `beacon.height`.
    pub last_height: u64,
    /// Every dealer that was nullified.
    pub cheats: Vec<Cheat>,
}

/// A dealer who signed a GENERATED that no honest dealer could have made.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Cheat {
    /// The dealer's seat.
    pub seat: usize,
    /// The name on the dealer's card.
    pub name: String,
    /// The seat for which the faulty ciphertext was made.
    pub recipient: usize,
    /// That ciphertext, as it stands in the dealer's signed GENERATED.
    #[serde(with = "as_hex")]
    pub ciphertext: Vec<u8>,
    /// What shows that it is faulty.
    pub evidence: Evidence,
}

/// What shows that a ciphertext is faulty.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Evidence {
    /// It encrypts no share.
    Malformed {
        /// Its raw RSA preimage, from its recipient's REVEAL. This is the encoding of no share.
        #[serde(with = "as_hex")]
        preimage: Vec<u8>,
    },
    /// It is not on the codeword through the revealers' shares.
    OffCodeword {
        /// The dealer's shares that the revealers opened, in hex, in the order of their seats.
        /// The codeword through them encrypts to something else at the recipient's place.
        shares: Vec<String>,
    },
}

impl Audit {
    /// `reveals` are in seat order.
    pub(super) fn new(
        beacon: Beacon,
        last_height: u64,
        set: &GeneratedSet,
        reveals: &[Verified<Reveal>],
        contributions: &[Contribution],
    ) -> Self {
        let cheat = |(index, contribution): (usize, &Contribution)| {
            let (recipient, evidence) = match *contribution.secret.as_ref().err()? {
                retrace::Evidence::Malformed { recipient } => {
                    let reveal = reveals.iter().find(|reveal| reveal.header.signer == recipient)?;
                    (
                        recipient,
                        Evidence::Malformed { preimage: reveal.openings[index].as_ref().to_vec() },
                    )
                }
                // TRANSITIONAL
                retrace::Evidence::FalseLock => return None,
                retrace::Evidence::OffCodeword { recipient } => {
                    let shares = reveals.iter().map(|reveal| hex::encode(&reveal.openings[index]));
                    (recipient, Evidence::OffCodeword { shares: shares.collect() })
                }
            };
            Some(Cheat {
                seat: contribution.dealer,
                name: set.committee().card(contribution.dealer)?.name().to_owned(),
                recipient,
                ciphertext: set.generated()[index].ciphertexts[recipient].to_vec(),
                evidence,
            })
        };
        Self {
            beacon,
            revealers: reveals.iter().map(|reveal| reveal.header.signer).collect(),
            last_height,
            cheats: contributions.iter().enumerate().filter_map(cheat).collect(),
        }
    }
}

impl fmt::Display for Cheat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { seat, name, recipient, ciphertext, evidence } = self;
        let start = |bytes: &[u8]| hex::encode(&bytes[..bytes.len().min(8)]);
        write!(
            f,
            "{name} (seat {seat}) is nullified: its signed ciphertext for seat {recipient} ({}…) ",
            start(ciphertext)
        )?;
        match evidence {
            Evidence::Malformed { preimage } => {
                write!(f, "opens to {}…, which is the encoding of no share", start(preimage))
            }
            Evidence::OffCodeword { shares } => {
                write!(f, "is not on the codeword through its {} revealed shares", shares.len())
            }
        }
    }
}

/// Names each field in which two beacons differ.
pub fn differences(served: &Beacon, recomputed: &Beacon) -> String {
    let fields = |beacon| match serde_json::to_value(beacon) {
        Ok(Value::Object(fields)) => fields,
        _ => serde_json::Map::new(),
    };
    let pairs = fields(served).into_iter().zip(fields(recomputed).into_values());
    let differing = pairs.filter(|((_, served), recomputed)| served != recomputed);
    let describe = |((name, served), recomputed)| {
        format!("`{name}` is served as {served} and comes out as {recomputed}")
    };
    differing.map(describe).collect::<Vec<_>>().join("; ")
}
