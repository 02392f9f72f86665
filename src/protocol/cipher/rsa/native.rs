//! The raw operations in AWS-LC. Callers have checked each input's length and range.
//!
//! This is the crate's only `unsafe`. It is here because the safe wrapper, `aws-lc-rs`, offers no
//! unpadded RSA, and rule 2 needs the whole preimage of a malformed ciphertext.
#![allow(unsafe_code)]

use std::{ffi::c_int, ptr::NonNull};

use aws_lc_sys as lc;
use rand_core::CryptoRng;
use rsa::pkcs1::{EncodeRsaPrivateKey, EncodeRsaPublicKey};

type Parser = unsafe extern "C" fn(*const u8, usize) -> *mut lc::RSA;
type Operation = unsafe extern "C" fn(
    *mut lc::RSA,
    *mut usize,
    *mut u8,
    usize,
    *const u8,
    usize,
    c_int,
) -> c_int;

/// An owned `RSA` object, which keeps its Montgomery contexts from one call to the next.
struct Key(NonNull<lc::RSA>);

// SAFETY: the object belongs to no thread, and is freed only by its one owner.
unsafe impl Send for Key {}
// SAFETY: rsa.h lists `RSA_encrypt` and `RSA_decrypt` as non-mutating, and allows such calls on
// one object from many threads at once. The object locks its own caches.
unsafe impl Sync for Key {}

impl Key {
    fn parse(parser: Parser, der: &[u8]) -> Option<Self> {
        // SAFETY: the parser reads `der.len()` bytes, and returns null or a new object.
        NonNull::new(unsafe { parser(der.as_ptr(), der.len()) }).map(Self)
    }

    fn run(&self, operation: Operation, input: &[u8]) -> Option<Vec<u8>> {
        let mut output = vec![0; input.len()];
        let mut written = 0;
        // SAFETY: the key is live, and each buffer goes with its true length.
        let status = unsafe {
            operation(
                self.0.as_ptr(),
                &raw mut written,
                output.as_mut_ptr(),
                output.len(),
                input.as_ptr(),
                input.len(),
                lc::RSA_NO_PADDING,
            )
        };
        (status == 1 && written == output.len()).then_some(output)
    }
}

impl Drop for Key {
    fn drop(&mut self) {
        // SAFETY: this is the only owner. AWS-LC wipes all memory that it frees.
        unsafe { lc::RSA_free(self.0.as_ptr()) }
    }
}

pub struct Public(Key);

impl Public {
    pub fn new(key: &rsa::PublicKey) -> Option<Self> {
        let der = key.to_pkcs1_der().ok()?;
        Key::parse(lc::RSA_public_key_from_bytes, der.as_bytes()).map(Self)
    }

    pub fn apply(&self, x: &[u8]) -> Vec<u8> {
        // If the node went on, it would blame a dealer for this machine's failure.
        let c = self.0.run(lc::RSA_encrypt, x);
        c.expect("an input in range fails only when memory has run out")
    }
}

pub struct Private(Key);

impl Private {
    pub fn new(key: &rsa::PrivateKey) -> Option<Self> {
        let der = key.to_pkcs1_der().ok()?;
        Key::parse(lc::RSA_private_key_from_bytes, der.as_bytes()).map(Self)
    }

    /// AWS-LC blinds with a generator of its own, which the result does not depend on.
    pub fn invert(&self, c: &[u8], _rng: &mut dyn CryptoRng) -> Option<Vec<u8>> {
        self.0.run(lc::RSA_decrypt, c)
    }
}
