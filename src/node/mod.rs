//! A validator of the standalone chain.
//!
//! | Module | Its job |
//! |---|---|
//! | [`operator`] | an operator's tasks: founding, joining, changing the committee, and `doctor` |
//! | [`http`] | the HTTP API and the pages |
//! | [`Node`], [`abci`], [`metrics`] | the running process |
//! | [`home`] | a node's keys, settings and genesis on disk |
//! | [`app`] | the answers to CometBFT's ABCI calls |
//! | [`store`] | committed state, in redb |
//! | [`chain`] | the chain's rules, with no I/O |

pub mod abci;
pub mod app;
pub mod attendance;
pub mod chain;
pub mod cometbft;
pub mod files;
pub mod home;
pub mod http;
pub mod metrics;
pub mod operator;
mod process;
mod sender;
pub mod stderr;
pub mod store;
#[cfg(test)]
mod tests;

pub use process::*;
