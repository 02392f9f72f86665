//! The compact cipher: hashed ElGamal in ristretto255, with one point R = ρ·G for a whole dealing.
//!
//! A seat's pad is a hash of ρ·X, which its holder finds as x·R. The data shares are the pads
//! themselves, so only the parity is sent. The data shares in turn unlock ρ, with which anyone can
//! retrace the dealing at the seats that stayed silent.

mod dealing;
mod group;
mod key;
mod opening;

pub use dealing::{Dealing, DealingError, Draft, Label, shared_points};
pub use group::Scalar;
#[cfg(test)]
pub use group::{Point, hash_to_scalar, nonce};
#[cfg(test)]
pub use key::ownership;
pub use key::{KeyError, PrivateKey, PublicKey};
pub use opening::{Openings, Statement};
