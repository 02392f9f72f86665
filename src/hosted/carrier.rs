//! The one transaction that carries our messages in a block.

use bytes::Bytes;

use crate::{
    base::{
        Params,
        wire::{self, Format},
    },
    machine::Rounds,
    protocol::{Extension, Generated, Reveal, Transaction},
};

/// A Cosmos `TxRaw` with a memo and no message, up to the length of its one "signature". Every
/// client of such a chain can decode it, and no user can send it.
const PREFIX: &[u8] = b"\x0a\x0d\x12\x0brandsolomon\x12\x02\x12\x00\x1a";

/// An upper bound on what a carrier, with CometBFT's framing, adds to its transactions.
pub(super) const ENVELOPE_BYTES: usize = 64;
const MAX_BYTES: usize = 4 << 20;
const MAX_TRANSACTIONS: usize = Extension::MAX_OPEN_ROUNDS * Params::MAX_MEMBERS + 1;

/// Whether a transaction has the form of our carrier. CheckTx must refuse it: no proposal takes one
/// from the mempool, so it would stay there for ever.
pub fn is_carrier(transaction: &[u8]) -> bool {
    transaction.starts_with(PREFIX)
}

/// A block's transactions without our carrier, which is the last if there is one.
///
/// FinalizeBlock must still give a result for the carrier.
pub fn own_transactions(block: &[Bytes]) -> &[Bytes] {
    match block.split_last() {
        Some((last, own)) if is_carrier(last) => own,
        _ => block,
    }
}

/// Messages, each with its encoding. Nothing has been checked but their form.
#[derive(Clone, Debug, Default)]
pub(crate) struct Carrier {
    /// Strictly ascending by round and revealer.
    pub reveals: Vec<(Reveal, Bytes)>,
    pub set: Option<(Vec<Generated>, Bytes)>,
}

impl Carrier {
    /// The carrier of a block that follows `rounds`, or an empty one if it is ignored.
    ///
    /// It pays no gas, so its form bounds the work that it can cause.
    pub fn of_block(block: &[Bytes], rounds: &Rounds) -> Self {
        let has_place = |(Reveal { header, .. }, _): &(Reveal, _)| {
            let open = rounds.open_round(header.round);
            open.is_some_and(|open| !open.seats().seats_of(header.signer).is_empty())
        };
        let carrier = block.last().and_then(Self::decode);
        carrier.filter(|carrier| carrier.reveals.iter().all(has_place)).unwrap_or_default()
    }

    pub fn decode(bytes: &Bytes) -> Option<Self> {
        let mut body = bytes.strip_prefix(PREFIX).filter(|_| bytes.len() <= MAX_BYTES)?;
        prost::decode_length_delimiter(&mut body).ok()?;
        // A copy, so that an open round keeps no whole block alive.
        let body = wire::copy(body);
        let message: wire::Carrier =
            wire::decode_versioned(wire::limit_fields(&body, 0).ok()?).ok()?;
        if !(1..=MAX_TRANSACTIONS).contains(&message.transactions.len()) || wrap(&body) != bytes {
            return None;
        }

        let mut carrier = Self::default();
        for bytes in message.transactions {
            match (Transaction::decode(&bytes).ok()?, &carrier.set) {
                (Transaction::Reveal(reveal), None) => carrier.reveals.push((reveal, bytes)),
                (Transaction::Set(set), None) => carrier.set = Some((set, bytes)),
                _ => return None,
            }
        }
        carrier.reveals.is_sorted_by(|a, b| order(&a.0) < order(&b.0)).then_some(carrier)
    }

    /// Puts its REVEALs in order. An empty carrier is not sent.
    pub fn encode(mut self) -> Option<Bytes> {
        self.reveals.sort_by_key(|(reveal, _)| order(reveal));
        let reveals = self.reveals.into_iter().map(|(_, bytes)| bytes);
        let transactions: Vec<_> = reveals.chain(self.set.map(|(_, bytes)| bytes)).collect();
        (!transactions.is_empty()).then(|| Self::of_any(transactions))
    }

    /// The envelope around `transactions`, whatever they are.
    pub fn of_any(transactions: Vec<Bytes>) -> Bytes {
        wrap(&wire::encode(&wire::Carrier { version: wire::Carrier::VERSION, transactions }))
    }
}

fn order(reveal: &Reveal) -> (u64, usize) {
    (reveal.header.round, reveal.header.signer)
}

fn wrap(body: &[u8]) -> Bytes {
    let mut bytes = PREFIX.to_vec();
    prost::encoding::encode_varint(body.len() as u64, &mut bytes);
    bytes.extend_from_slice(body);
    bytes.into()
}
