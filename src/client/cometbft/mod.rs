//! CometBFT's RPC, and finding a node behind an address.

mod answers;
mod balancer;
mod jsonrpc;
mod locate;
mod methods;
pub mod rpc;
