//! ABCI's framing: each message is its length as an unsigned varint, and then its protobuf.

use std::io::{self, ErrorKind, Read, Write};

use bytes::Bytes;
use prost::{
    Message,
    encoding::{DecodeContext, decode_key, decode_varint, skip_field},
};
use tendermint_proto::v0_38::abci::{
    Request, RequestProcessProposal, RequestQuery, Response, request, response,
};

use super::SUPPORTED_ABCI;
use crate::client::cometbft::rpc::MAX_BLOCK_TRANSACTIONS;

/// The limit on a request: CometBFT's largest block, and 256 of the largest vote extensions.
pub const MAX_FRAME_BYTES: u64 = 192 << 20;

#[derive(Debug, thiserror::Error)]
pub enum FrameError {
    #[error("the connection is closed")]
    Closed,
    #[error("an ABCI request is longer than the limit of {} MiB", MAX_FRAME_BYTES >> 20)]
    TooLarge,
    // Tendermint 0.34 writes signed lengths, which read as twice what they are.
    #[error("an ABCI request stopped halfway. This app supports {SUPPORTED_ABCI}")]
    Stalled,
    #[error("not an ABCI request ({0}). This app supports {SUPPORTED_ABCI}")]
    Malformed(#[from] prost::DecodeError),
    #[error(
        "an unknown ABCI request. This app supports {SUPPORTED_ABCI}, with `mempool.type = \"flood\"`"
    )]
    Unknown,
}

impl From<io::Error> for FrameError {
    fn from(error: io::Error) -> Self {
        // That is how a socket reports the end of its time limit.
        if error.kind() == ErrorKind::WouldBlock { Self::Stalled } else { Self::Closed }
    }
}

pub fn read(reader: &mut impl Read) -> Result<request::Value, FrameError> {
    let length = read_length(reader)?;
    // Memory is taken as bytes arrive, so that a false length costs nothing.
    let mut frame = Vec::with_capacity(length.min(1 << 20) as usize);
    if (reader.take(length).read_to_end(&mut frame)? as u64) < length {
        return Err(FrameError::Closed);
    }
    let frame = Bytes::from(frame);
    if is_overfull_proposal(&frame) {
        // Substitute a small proposal that the app also rejects.
        let txs = vec![Bytes::new()];
        return Ok(request::Value::ProcessProposal(RequestProcessProposal {
            txs,
            ..Default::default()
        }));
    }
    let request = Request::decode(frame.clone()).map(|request| request.value);
    request.or_else(|error| lenient_query(frame).map(Some).ok_or(error))?.ok_or(FrameError::Unknown)
}

/// Whether a request is a ProcessProposal with more transactions than a valid block can hold.
///
/// A faulty proposer can fill a block with millions of empty ones, each 16 times as large once it
/// is decoded. CometBFT would exit on a refusal, so the block must be rejected instead.
fn is_overfull_proposal(mut frame: &[u8]) -> bool {
    const PROCESS_PROPOSAL: u32 = 17;
    const TXS: u32 = 1;
    if !matches!(decode_key(&mut frame), Ok((PROCESS_PROPOSAL, _)))
        || decode_varint(&mut frame).is_err()
    {
        return false;
    }
    let tags = std::iter::from_fn(|| {
        let (tag, kind) = decode_key(&mut frame).ok()?;
        skip_field(kind, tag, &mut frame, DecodeContext::default()).ok().map(|()| tag)
    });
    tags.filter(|&tag| tag == TXS).nth(MAX_BLOCK_TRANSACTIONS).is_some()
}

/// Reads a query whose path is not UTF-8.
///
/// CometBFT passes on whatever bytes an RPC client gives as a path, and it exits if we refuse a
/// request. Such a path must therefore get the answer of any other that is unknown.
fn lenient_query(frame: Bytes) -> Option<request::Value> {
    #[derive(Message)]
    struct Outer {
        #[prost(message, tag = "6")]
        query: Option<Query>,
    }
    #[derive(Message)]
    struct Query {
        #[prost(bytes = "vec", tag = "2")]
        path: Vec<u8>,
    }
    let path = String::from_utf8_lossy(&Outer::decode(frame).ok()?.query?.path).into_owned();
    Some(request::Value::Query(RequestQuery { path, ..Default::default() }))
}

fn read_length(reader: &mut impl Read) -> Result<u64, FrameError> {
    let mut length = 0;
    for shift in (0..u32::BITS).step_by(7) {
        let mut byte = 0;
        reader.read_exact(std::slice::from_mut(&mut byte))?;
        length |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 && length <= MAX_FRAME_BYTES {
            return Ok(length);
        } else if byte < 0x80 {
            break;
        }
    }
    Err(FrameError::TooLarge)
}

pub fn write(writer: &mut impl Write, value: response::Value) -> io::Result<()> {
    writer.write_all(&Response { value: Some(value) }.encode_length_delimited_to_vec())
}
