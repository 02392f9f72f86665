//! The compact cipher: hashed ElGamal in ristretto255, with one point R = ρ·G for a whole dealing.
//!
//! A seat's pad is a hash of ρ·X, which its holder finds as x·R. The data shares are the pads
//! themselves, so only the parity is sent. The data shares in turn unlock ρ, with which anyone can
//! retrace the dealing at the seats that stayed silent.

mod dealing;
mod group;
mod key;
mod opening;
mod schnorr;

pub use dealing::{Dealing, DealingError, Draft, Label, shared_points};
#[cfg(test)]
pub use group::Point;
pub use group::Scalar;
#[cfg(test)]
pub use group::hash_to_scalar;
#[cfg(test)]
pub use key::ownership;
pub use key::{KeyError, PrivateKey, PublicKey};
pub use opening::{Openings, Statement};
#[cfg(test)]
pub use schnorr::nonce;
