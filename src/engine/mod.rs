//! CometBFT, as seen from outside its process.

#[cfg(feature = "node")]
pub mod release;
pub mod rpc;
