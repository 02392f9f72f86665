//! RandSolomon itself (Freitas de Souza et al., OPODIS 2021), with the seven rules that
//! `docs/security.md` adds to it. "Rule N" in a comment refers to those.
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

#[cfg(test)]
pub mod attacks;
mod cipher;
mod membership;
mod round;
mod signing;
#[cfg(any(test, feature = "internals"))]
pub mod testing;
#[cfg(test)]
mod tests;

pub use cipher::{
    Cipher, DecryptionKey, EncryptionKey, EncryptionKeys, KeyClaim, KeyKind, Seats, code,
    ristretto, rsa,
};
pub use membership::*;
pub use round::*;
pub use signing::SigningKey;

/// After this many blocks with no progress, a proposal that makes none is rejected.
///
/// CometBFT's timeouts restart at each height, so on a slow network only faulty proposers' empty
/// blocks might ever arrive in time. Rejecting them makes the timeouts grow.
pub const STALL_BLOCKS: u64 = 32;
