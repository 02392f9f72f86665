//! What a verifier shares with the rest: hashes, signatures, records, the Merkle tree, and
//! versioned documents. It has no cipher and no I/O.

mod approval;
pub mod as_hex;
mod beacon;
mod chain;
mod committee;
pub mod document;
pub mod hash;
pub mod merkle;
mod signature;
pub mod text;
pub mod wire;

pub use approval::{Approval, ApprovalError, Terms};
pub use beacon::Beacon;
pub use chain::{Chain, ChainId, ChainIdError};
pub use committee::{CommitteeKeys, MemberKeys, Params};
pub use hash::Hash;
pub use signature::{PublicKey, Signature};

/// A round's number. Rounds count from 1, with no gaps.
pub type Round = u64;

/// A position in a codeword, from 0. A committee has N seats.
pub type Seat = usize;

/// A member's position in its committee, from 0. If every member has one seat, this is its seat.
pub type MemberIndex = usize;
