//! RandSolomon is a public randomness beacon that validators run beside CometBFT. Every block
//! yields a value that no coalition under a third can predict, bias or stop.
//!
//! This library is for those who use the values. All that they must trust is one chain hash.
//!
//! - A [`Verifier`] checks a [`Proof`] with no network, and gives its [`Beacon`].
//! - A `Client` fetches values from nodes, verifies them, and audits them against the blocks.
//! - [`draw`] turns a value into winners, a shuffle or integers.
//!
//! | Feature | Adds |
//! |---|---|
//! | none | the verifier and draws, in pure Rust with no async runtime |
//! | `client` | the async client, on tokio |
//! | `hosted` | the beacon as a library in your own chain's app, with no store or runtime |
//! | `node` (default) | both of those, the validator and the `randsolomon` binary |
//! | `native` (default) | AWS-LC for RSA and for checking signatures: the same results, sooner |

#![cfg_attr(all(feature = "node", not(feature = "internals")), warn(missing_docs))]
// All printing goes through `cli::output`, which escapes it.
#![cfg_attr(not(test), deny(clippy::print_stdout, clippy::print_stderr, clippy::dbg_macro))]

// The folders, from the top. Each imports only from those below it.
#[cfg(feature = "node")]
#[doc(hidden)]
pub mod cli;

#[cfg(feature = "node")]
mod testnet;

#[cfg(feature = "node")]
mod node;

#[cfg(feature = "client")]
mod client;

#[cfg(feature = "hosted")]
pub mod hosted;

#[cfg(feature = "hosted")]
mod machine;

#[cfg(feature = "rounds")]
mod protocol;

pub mod draw;

mod proof;

mod base;

/// The private folders, which are no part of the API: any release may change them.
///
/// Our benchmarks and fuzzers reach into them, and a build without `node` uses only a part of each.
/// The default build keeps them closed, so that the compiler reports any dead code there.
#[cfg(any(feature = "internals", not(feature = "node")))]
#[doc(hidden)]
pub mod internals {
    macro_rules! open {
        ($($folder:ident),*) => {$(
            pub mod $folder {
                pub use crate::$folder::*;
            }
        )*};
    }
    open!(base, proof);
    #[cfg(feature = "rounds")]
    open!(protocol);
    #[cfg(feature = "hosted")]
    open!(machine);
    #[cfg(feature = "client")]
    open!(client);
    #[cfg(feature = "node")]
    open!(node, testnet, cli);
}

pub use base::{Beacon, Hash, hash::ParseHashError};
#[cfg(feature = "client")]
pub use client::{Audit, Auditor, Cheat, Client, ClientError, Evidence, NodeFailure, Opened};
/// A point in time, from the `jiff` crate.
pub use jiff::Timestamp;
pub use proof::{Proof, ProofError, ProofReason, Verifier};
