//! How a dealer's secret reaches the seats: coded into N shares, each hidden for its seat's holder.
//!
//! The two ciphers differ only in how a share is encrypted and opened.

pub mod code;
mod key;
mod kind;
pub mod ristretto;
pub mod rsa;
mod seats;

pub use key::{DecryptionKey, EncryptionKey, EncryptionKeys, KeyClaim};
pub use kind::{Cipher, KeyKind};
pub use seats::Seats;
