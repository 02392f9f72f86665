//! CometBFT, as seen from outside its process.

mod answers;
mod balancer;
pub mod endpoint;
mod error;
mod jsonrpc;
mod locate;
#[cfg(feature = "node")]
pub mod release;
#[cfg(feature = "node")]
pub mod room;
pub mod rpc;
#[cfg(feature = "node")]
mod status;
mod transport;
