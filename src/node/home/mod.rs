//! A home's files: its settings, its keys, its genesis, and what ties them to one chain.

mod address;
pub mod binding;
mod cometbft_check;
mod cometbft_config;
pub mod cometbft_keys;
mod config;
pub mod consensus_key;
pub mod genesis_file;
pub mod history;
pub mod identity;
pub mod key_file;
mod paths;
mod peer;
pub mod setup;

pub use address::{Address, parse_socket};
pub use cometbft_config::CometbftConfig;
pub use config::Config;
pub use genesis_file::has_unit_power;
pub use identity::{IdentityError, check_identity};
pub use paths::{ABCI_SOCKET, Home};
pub use peer::{Peer, PeerError, PeerList};
