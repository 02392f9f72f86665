//! CometBFT, as seen from outside its process.

mod answers;
mod balancer;
#[cfg(feature = "node")]
mod block_end;
pub mod endpoint;
mod error;
mod jsonrpc;
mod locate;
#[cfg(feature = "node")]
pub mod release;
#[cfg(feature = "node")]
pub mod room;
pub mod rpc;
#[cfg_attr(not(feature = "node"), expect(dead_code, reason = "the auditor reads one field"))]
mod status;
mod transport;
