//! RandSolomon itself (Freitas de Souza et al., OPODIS 2021), with the seven rules that
//! `docs/security.md` adds to it.
//!
//! Values go in and values come out: there is no I/O, no clock and no global random generator.
//! The paper's algorithm reads in this order.
//!
//! | The paper | Here |
//! |---|---|
//! | generate, encode, encrypt, sign | `Generated::deal`, over `code` and a `cipher` |
//! | the `valid` predicate, and RNL | `GeneratedSet::new` |
//! | decrypt and reveal | `Reveal::open` |
//! | check by re-encryption | `Authentic::verify` |
//! | decode, retrace, nullify | `retrace` |
//! | cyclic shift, pairwise and triple XOR | `combine` |
//!
//! Checking changes a message's type (`Authentic`, `Verified`), and each step takes only what the
//! step before it has checked.
//!
//! The verifier of a proof needs only the files beside this one. An auditor also needs the
//! checking half of `cipher`, `membership` and `round`, and a member all of them.
#![cfg_attr(
    all(feature = "rounds", not(feature = "node")),
    allow(dead_code, unused_imports, reason = "an auditor, and a host, each use a part")
)]

mod approval;
pub mod as_hex;
mod beacon;
mod chain;
mod chain_id;
pub mod hash;
mod roster;
mod signature;
#[cfg(feature = "rounds")]
mod signing;
pub mod wire;

#[cfg(feature = "rounds")]
mod cipher;
#[cfg(feature = "rounds")]
mod membership;
#[cfg(feature = "rounds")]
mod round;

#[cfg(all(test, feature = "rounds"))]
pub mod attacks;
#[cfg(any(all(test, feature = "rounds"), feature = "internals"))]
pub mod testing;
#[cfg(all(test, feature = "rounds"))]
mod tests;

pub use approval::{Approval, ApprovalError, Terms};
pub use beacon::Beacon;
pub use chain::Chain;
pub use chain_id::ChainId;
#[cfg(feature = "rounds")]
pub use chain_id::ChainIdError;
pub use hash::Hash;
pub use roster::{Params, Roster, RosterEntry};
pub use signature::{PublicKey, Signature};
#[cfg(feature = "rounds")]
pub use signing::SigningKey;
#[cfg(feature = "rounds")]
pub use {
    cipher::{
        Cipher, DecryptionKey, EncryptionKey, KeyClaim, KeyKind, Recipients, Seating, code,
        ristretto, rsa,
    },
    membership::*,
    round::*,
};

/// A round's number. Rounds count from 1, with no gaps.
pub type Round = u64;

/// A position of the codeword, from 0.
pub type Seat = usize;

/// A member's position in its committee, from 0. With one seat a member, it is the member's seat.
#[cfg(feature = "rounds")]
pub type Place = usize;

/// After this many blocks with no progress, a proposal that makes none is rejected.
///
/// The engine's timeouts restart at each height, so on a slow network only faulty proposers' empty
/// blocks might ever arrive in time. Rejecting them makes the timeouts grow.
#[cfg(feature = "rounds")]
pub const STALL_BLOCKS: u64 = 32;
