//! The protobuf types of `proto/`, and their versions.

use bytes::Bytes;
use jiff::Timestamp;

pub use generated::*;
pub use read::*;

pub use super::as_hex;
use super::{Seat, hash::split_time};

mod read;

#[allow(clippy::doc_markdown, missing_docs)]
mod generated {
    include!(concat!(env!("OUT_DIR"), "/randsolomon.v1.rs"));
}

/// A message whose first field is its version. Each format moves on its own.
pub trait Format: prost::Message + Default {
    /// The newest version that this release reads.
    const VERSION: u32;
}

macro_rules! versions {
    ($($format:ident: $version:literal),*) => {$(
        impl Format for $format {
            const VERSION: u32 = $version;
        }
    )*};
}
versions!(Transaction: 1, Extension: 1, Card: 2, Beacon: 1, State: 1, Manifest: 1);
versions!(HostedCard: 1, Carrier: 1, HostedRound: 2, HostedState: 2);

pub fn encode(message: &impl prost::Message) -> Bytes {
    message.encode_to_vec().into()
}

pub fn copy(bytes: impl AsRef<[u8]>) -> Bytes {
    Bytes::copy_from_slice(bytes.as_ref())
}

/// A seat that does not fit becomes one that no committee has.
pub fn seat(seat: Seat) -> u32 {
    seat.try_into().unwrap_or(u32::MAX)
}

impl From<Timestamp> for Time {
    fn from(time: Timestamp) -> Self {
        let (seconds, nanos) = split_time(time);
        Self { seconds, nanos }
    }
}
