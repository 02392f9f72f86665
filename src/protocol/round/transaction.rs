//! The two envelopes in which messages travel: transactions and vote extensions.

use bytes::Bytes;

use super::{Generated, Reveal};
use crate::{
    base::{
        Params,
        wire::{self, Format, WireError, transaction::Body},
    },
    protocol::{
        Change, Committee, EncryptionKeys, Seats,
        ristretto::{Dealing, Openings},
    },
};

/// An upper bound on what a message adds to its parts: its header, its seal and its framing.
const MESSAGE_OVERHEAD: usize = 200;
/// Protobuf's tag and length before a ciphertext or an opening.
const PART_OVERHEAD: usize = 3;

/// A transaction that is well encoded. Nothing else about it has been checked.
#[derive(Clone, Debug, PartialEq)]
pub enum Transaction {
    Set(Vec<Generated>),
    Reveal(Reveal),
    Generated(Generated),
    Change(Change),
}

impl Transaction {
    pub fn encode(&self) -> Bytes {
        let body = match self {
            Self::Set(set) => Body::Set(wire::GeneratedSet {
                generated: set.iter().map(|one| wire::encode(&one.to_wire())).collect(),
            }),
            Self::Reveal(reveal) => Body::Reveal(reveal.to_wire()),
            Self::Generated(generated) => Body::Generated(generated.to_wire()),
            Self::Change(change) => Body::Change(change.to_wire()),
        };
        wire::encode(&wire::Transaction { version: wire::Transaction::VERSION, body: Some(body) })
    }

    /// Accepts only the bytes that [`encode`](Self::encode) would give back (rule 7).
    pub fn decode(bytes: &Bytes) -> Result<Self, WireError> {
        let transaction: wire::Transaction = wire::decode_versioned(wire::limit_fields(bytes, 1)?)?;
        match transaction.body.ok_or(WireError::Field("body"))? {
            Body::Set(set) if set.generated.len() > Params::MAX_MEMBERS => {
                Err(WireError::Field("generated"))
            }
            Body::Set(set) => {
                let one =
                    |bytes| Generated::from_wire(wire::decode(wire::limit_fields(bytes, 0)?)?);
                set.generated.iter().map(one).collect::<Result<_, _>>().map(Self::Set)
            }
            Body::Reveal(reveal) => Reveal::from_wire(reveal).map(Self::Reveal),
            Body::Generated(generated) => Generated::from_wire(generated).map(Self::Generated),
            Body::Change(change) => Change::from_wire(change).map(Self::Change),
        }
    }

    /// Whether `bytes`, if they decode at all, decode to a set. There is one encoding, so it starts
    /// with the version and then the tag of the body.
    pub fn is_set(bytes: &[u8]) -> bool {
        bytes.starts_with(&[0x08, wire::Transaction::VERSION as u8, 0x12])
    }

    /// No GENERATED for `committee` is longer, with its framing.
    pub fn max_generated_len(committee: &Committee) -> usize {
        MaxLengths::of(committee).generated
    }

    /// No REVEAL for `committee` is longer, with its framing.
    pub fn max_reveal_len(committee: &Committee) -> usize {
        MaxLengths::of(committee).reveal
    }

    /// No set for `committee` is longer, with its framing.
    pub fn max_set_len(committee: &Committee) -> usize {
        MaxLengths::of(committee).set()
    }
}

/// Upper bounds on the lengths of a committee's messages, with their framing.
pub struct MaxLengths {
    generated: usize,
    reveal: usize,
    dealers: usize,
}

impl MaxLengths {
    fn of(committee: &Committee) -> Self {
        let EncryptionKeys::Rsa(keys) = committee.encryption_keys() else {
            return Self::ristretto255(committee.seats());
        };
        let (sizes, dealers) =
            (keys.iter().map(|key| key.size()), committee.seats().most_dealers());
        Self {
            generated: framed(keys.len(), sizes.clone().sum()),
            // At worst, each opening is a whole preimage under the longest key.
            reveal: framed(dealers, dealers * sizes.max().unwrap_or(0)),
            dealers,
        }
    }

    /// Under ristretto255 the lengths depend only on the seats, and not on the keys.
    pub fn ristretto255(seats: &Seats) -> Self {
        let dealers = seats.most_dealers();
        Self {
            generated: framed(Dealing::PARTS, Dealing::len(seats.params())),
            reveal: framed(Openings::PARTS, Openings::len(dealers)),
            dealers,
        }
    }

    pub fn set(&self) -> usize {
        MESSAGE_OVERHEAD + self.dealers * self.generated
    }

    pub fn extension(&self) -> usize {
        self.generated + Extension::MAX_OPEN_ROUNDS * self.reveal
    }
}

#[cfg(any(test, feature = "internals"))]
impl super::GeneratedSet {
    pub fn to_transaction(&self) -> Transaction {
        Transaction::Set(self.generated().iter().map(|one| Generated::clone(one)).collect())
    }
}

fn framed(parts: usize, bytes: usize) -> usize {
    MESSAGE_OVERHEAD + parts * PART_OVERHEAD + bytes
}

/// What a validator adds to its vote: encoded transactions. With none, it is no bytes at all.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Extension(pub Vec<Bytes>);

impl Extension {
    /// The most rounds that are open after any block, and so the most REVEALs in an extension.
    pub const MAX_OPEN_ROUNDS: usize = 2;

    pub fn encode(self) -> Bytes {
        if self.0.is_empty() {
            return Bytes::new();
        }
        wire::encode(&wire::Extension { version: wire::Extension::VERSION, transactions: self.0 })
    }

    pub fn decode(bytes: &Bytes) -> Result<Self, WireError> {
        if bytes.is_empty() {
            return Ok(Self::default());
        }
        let extension: wire::Extension = wire::decode_versioned(bytes)?;
        // An empty extension has one encoding, which is no bytes (rule 7).
        if !(1..=1 + Self::MAX_OPEN_ROUNDS).contains(&extension.transactions.len()) {
            return Err(WireError::Field("transactions"));
        }
        Ok(Self(extension.transactions))
    }

    /// No honest extension for `committee` is longer.
    pub fn max_len(committee: &Committee) -> usize {
        MaxLengths::of(committee).extension()
    }
}
