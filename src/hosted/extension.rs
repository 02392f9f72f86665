//! Our part of a vote extension, which follows whatever the host has put there.

use bytes::Bytes;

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

pub(crate) struct Part<'a> {
    len: usize,
    /// An encoded `Extension`, if the sender is honest.
    pub content: &'a [u8],
}

impl<'a> Part<'a> {
    /// Two REVEALs and a GENERATED for 256 seats take under 15,000 bytes.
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
