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

#![cfg_attr(feature = "internals", allow(missing_docs))]
// All printing goes through `cli::output`, which escapes it.
#![cfg_attr(not(test), deny(clippy::print_stdout, clippy::print_stderr, clippy::dbg_macro))]

// The layers, from the top. Each imports only from those below it.
#[cfg(feature = "node")]
#[doc(hidden)]
pub mod cli;

#[cfg(feature = "node")]
mod localnet;
#[cfg(feature = "node")]
mod operator;
#[cfg(feature = "node")]
mod sim;

#[cfg(feature = "client")]
mod client;
#[cfg(feature = "node")]
mod http;

#[cfg(feature = "node")]
mod node;

#[cfg(feature = "node")]
mod home;

#[cfg(feature = "node")]
mod app;
#[cfg(feature = "hosted")]
pub mod hosted;

#[cfg(feature = "node")]
mod lists;
#[cfg(feature = "node")]
mod store;

#[cfg(feature = "hosted")]
mod machine;

pub mod draw;

#[cfg(feature = "client")]
mod engine;
#[cfg(feature = "node")]
mod files;
mod proof;

#[cfg(feature = "client")]
mod api;
mod document;
mod merkle;

mod protocol;

mod text;

#[cfg(all(test, feature = "node"))]
mod tests;

/// The private modules, for this project's own benchmarks and fuzzers. Any release may change them.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    macro_rules! open {
        ($($module:ident),*) => {$(
            pub mod $module {
                pub use crate::$module::*;
            }
        )*};
    }
    open!(api, app, client, document, engine, files, home, http, lists, machine, merkle, node);
    open!(localnet, operator, proof, protocol, sim, store);

    pub mod cli {
        pub use crate::cli::time::{parse_duration, parse_time};
    }
}

#[cfg(feature = "client")]
pub use client::{Audit, Auditor, Cheat, Client, ClientError, Evidence, NodeFailure, Opened};
/// A point in time, from the `jiff` crate.
pub use jiff::Timestamp;
pub use proof::{Proof, ProofError, ProofReason, Verifier};
pub use protocol::{Beacon, Hash, hash::ParseHashError};
