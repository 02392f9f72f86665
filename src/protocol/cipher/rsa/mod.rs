//! The paper's cipher: each share is encrypted on its own, to its seat's RSA key.

pub mod certificate;
mod key;
#[cfg(feature = "native")]
mod native;
mod oaep;
#[cfg(any(test, not(feature = "native")))]
mod portable;
pub mod shares;

use crypto_bigint::BoxedUint;

pub use key::{EXPONENT, PrivateKey, PublicKey, RsaError, SIZES};
pub use oaep::{Label, Opening};

/// `bytes` as an integer of their own width.
fn integer(bytes: &[u8]) -> BoxedUint {
    BoxedUint::from_be_slice_truncated(bytes, 8 * bytes.len() as u32)
}
