//! CometBFT's RPC.

mod answers;
mod balancer;
mod block_end;
pub mod error;
mod jsonrpc;
mod locate;
pub mod rpc;
mod status;
