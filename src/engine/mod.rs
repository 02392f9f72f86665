//! CometBFT, as seen from outside its process.

#[cfg(feature = "node")]
pub mod release;
#[cfg(feature = "node")]
pub mod room;
pub mod rpc;
