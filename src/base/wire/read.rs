//! The checks that stand between protobuf's types and the domain's.

use bytes::Bytes;
use jiff::Timestamp;
use prost::encoding::{DecodeContext, WireType, decode_key, skip_field};

use super::{Format, Time};
use crate::base::{Hash, Params};

/// The most fields in a peer's message. A change has the most: three lists, of a committee each.
const MAX_FIELDS: usize = 3 * Params::MAX_MEMBERS + 8;

/// Bytes that are not the encoding of what they should be.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum WireError {
    #[error("not a valid encoding: {0}")]
    Protobuf(#[from] prost::DecodeError),
    #[error("the bytes are not in their one canonical encoding")]
    NotCanonical,
    #[error("format version {0} is not known to this release")]
    Version(u32),
    #[error("the field `{0}` is missing or malformed")]
    Field(&'static str),
    #[error("it has more than {MAX_FIELDS} fields")]
    TooManyFields,
}

/// Decodes `bytes`, which must re-encode to themselves (rule 7).
pub fn decode<M: prost::Message + Default>(bytes: &Bytes) -> Result<M, WireError> {
    let message = M::decode(bytes.clone())?;
    if message.encoded_len() != bytes.len() || message.encode_to_vec() != *bytes {
        return Err(WireError::NotCanonical);
    }
    Ok(message)
}

/// Decodes a format whose first field is its version. The version is read first, because a newer
/// format would otherwise be reported as a damaged one.
pub fn decode_versioned<M: Format>(bytes: &Bytes) -> Result<M, WireError> {
    // A bare `u32` is a message whose field 1 is that number, and which skips all others.
    match <u32 as prost::Message>::decode(bytes.clone())? {
        0 => Err(WireError::Field("version")),
        version if version <= M::VERSION => decode(bytes),
        version => Err(WireError::Version(version)),
    }
}

/// Counts a message's fields, and theirs to `depth` more levels, before any is decoded. An empty
/// entry of a list takes two bytes to send, and up to sixty-four to hold.
pub fn limit_fields(bytes: &Bytes, depth: u8) -> Result<&Bytes, WireError> {
    /// Stops at what is malformed, as the decoder will.
    fn count(mut rest: &[u8], depth: u8) -> usize {
        let mut fields = 0;
        while let (Ok((tag, kind)), 0..=MAX_FIELDS) = (decode_key(&mut rest), fields) {
            let start = rest;
            if skip_field(kind, tag, &mut rest, DecodeContext::default()).is_err() {
                break;
            }
            fields += 1;
            let mut field = &start[..start.len() - rest.len()];
            let is_nested = kind == WireType::LengthDelimited && depth > 0;
            if is_nested && prost::decode_length_delimiter(&mut field).is_ok() {
                fields += count(field, depth - 1);
            }
        }
        fields
    }
    if count(bytes, depth) > MAX_FIELDS { Err(WireError::TooManyFields) } else { Ok(bytes) }
}

pub fn array<const N: usize>(field: &'static str, bytes: &[u8]) -> Result<[u8; N], WireError> {
    bytes.try_into().map_err(|_| WireError::Field(field))
}

pub fn hash(field: &'static str, bytes: &[u8]) -> Result<Hash, WireError> {
    array(field, bytes).map(Hash)
}

pub fn time(field: &'static str, time: Option<Time>) -> Result<Timestamp, WireError> {
    time.and_then(|time| Timestamp::new(time.seconds, time.nanos.try_into().ok()?).ok())
        .ok_or(WireError::Field(field))
}
