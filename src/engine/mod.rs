//! CometBFT, as seen from outside its process.

pub mod rpc;
