//! The two envelopes of our messages: the carrier, which is one transaction of a block, and our part
//! of a vote extension, which follows whatever the host has put there.

use bytes::Bytes;

use crate::{
    base::{
        Params,
        wire::{self, Format},
    },
    machine::Rounds,
    protocol::{Extension, Generated, Reveal, Transaction},
};

/// The start of a Cosmos `TxRaw` that has a memo and no message. The carrier follows as its one
/// "signature". Every Cosmos client can decode such a transaction, and no user can send one.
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

/// A block's messages, each with its encoding. Nothing has been checked but their form.
#[derive(Clone, Debug, Default)]
pub(crate) struct Carrier {
    /// Strictly ascending by round and revealer.
    pub reveals: Vec<(Reveal, Bytes)>,
    pub set: Option<(Vec<Generated>, Bytes)>,
}

impl Carrier {
    /// The carrier of a block that follows `rounds`, or an empty one if it is ignored.
    ///
    /// A carrier pays no gas, so these checks of its form are what limits the work it can cause.
    pub fn of_block(block: &[Bytes], rounds: &Rounds) -> Self {
        let is_of_a_member = |(Reveal { header, .. }, _): &(Reveal, _)| {
            let open = rounds.open_round(header.round);
            open.is_some_and(|open| !open.seats().seats_of(header.signer).is_empty())
        };
        let carrier = block.last().and_then(Self::decode);
        carrier.filter(|carrier| carrier.reveals.iter().all(is_of_a_member)).unwrap_or_default()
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

    /// Encodes it, with its REVEALs in order. Returns `None` if it is empty.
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

/// Protobuf's field 2047, so that a host's lenient decoder passes over our part.
const TAG: &[u8] = b"\xfa\x7f";
const MARK: &[u8; 8] = b"RandSol1";
/// The part's length and the mark, by which it is found from the end.
const TRAILER_BYTES: usize = 4 + MARK.len();

/// A vote extension without our part: the bytes that the host gave to
/// [`Node::extend_vote`](super::Node::extend_vote).
///
/// The vote's signature covers the whole, so check that on the bytes as they came.
pub fn own_extension(extension: &[u8]) -> &[u8] {
    &extension[..extension.len() - Part::of(extension).map_or(0, |part| part.len)]
}

/// Our part of a vote extension.
pub(crate) struct Part<'a> {
    len: usize,
    /// An encoded `Extension`, if the sender is honest.
    pub content: &'a [u8],
}

impl<'a> Part<'a> {
    /// No committee is seated whose two REVEALs and GENERATED could take more.
    pub const MAX_BYTES: usize = 16_384;

    pub fn of(extension: &'a [u8]) -> Option<Self> {
        let (_, len) = extension.strip_suffix(MARK)?.split_last_chunk()?;
        let len = u32::from_be_bytes(*len) as usize;
        let mut field = extension[extension.len().checked_sub(len)?..].strip_prefix(TAG)?;
        let stated = prost::decode_length_delimiter(&mut field).ok()?;
        let content = &field[..field.len().checked_sub(TRAILER_BYTES)?];
        (stated == field.len() && len == Self::len_for(content)).then_some(Self { len, content })
    }

    pub fn is_too_long(&self) -> bool {
        self.len > Self::MAX_BYTES
    }

    /// `own` and then a part with those of `messages` that keep the whole within `max_bytes`.
    ///
    /// The part also stays within its own limit. Messages for three different committees may not.
    pub fn fill(own: &[u8], messages: Vec<Bytes>, max_bytes: usize) -> Bytes {
        let room = Self::MAX_BYTES.min(max_bytes.saturating_sub(own.len()));
        let mut taken = Extension::default();
        for message in messages {
            taken.0.push(message);
            if Self::len_for(&taken.clone().encode()) > room {
                taken.0.pop();
            }
        }
        Self::append(own, &taken.encode())
    }

    /// `own` and then our part. An empty part is left out, unless `own` would then be taken for one.
    pub fn append(own: &[u8], content: &[u8]) -> Bytes {
        let mut extension = own.to_vec();
        if !content.is_empty() || Part::of(own).is_some() {
            extension.extend_from_slice(TAG);
            prost::encoding::encode_varint((content.len() + TRAILER_BYTES) as u64, &mut extension);
            extension.extend_from_slice(content);
            extension.extend_from_slice(&(Self::len_for(content) as u32).to_be_bytes());
            extension.extend_from_slice(MARK);
        }
        extension.into()
    }

    fn len_for(content: &[u8]) -> usize {
        let field = content.len() + TRAILER_BYTES;
        TAG.len() + prost::length_delimiter_len(field) + field
    }
}
