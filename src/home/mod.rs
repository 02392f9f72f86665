//! A home's files: its settings, its keys, its genesis, and what ties them to one chain.

mod address;
pub mod binding;
mod config;
mod engine_config;
pub mod engine_keys;
pub mod genesis_file;
mod identity;
pub mod key_file;
mod paths;
mod peer;
pub mod setup;

pub use address::Address;
pub use config::Config;
pub use engine_config::EngineConfig;
pub use identity::{IdentityError, check_identity};
pub use paths::Home;
pub use peer::Peer;
