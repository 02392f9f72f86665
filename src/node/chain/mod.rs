//! The rules of a chain that runs the beacon alone.
//!
//! To the rounds it adds a committee that its own members change, a Merkle log of the beacons
//! under an app hash, and a limit on blocks that make no progress. A round opens in every block.

mod block;
mod finalize;
mod membership;
mod propose;
mod record;
mod state;
#[cfg(test)]
mod tests;
mod waiting;

pub use block::{Block, OnInvalid};
pub use finalize::Outcome;
pub use membership::{BlockLimits, CommitteeRecord, NoCommittee, powers};
pub use propose::propose;
pub use record::Kept;
pub use state::{EMPTY_HISTORY, State, extend_history};
pub use waiting::Waiting;
