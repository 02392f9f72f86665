//! The beacon as a library in another CometBFT app: its validators deal and reveal in their votes,
//! and its own logic gets the values. `examples/raffle.rs` is a whole app.
//!
//! A [`State`] is part of the host's own, so the host stores it and hashes it into its app hash.
//! A [`Node`] is one process's, and holds any [`Key`].
//!
//! | In | The host calls |
//! |---|---|
//! | InitChain | [`State::new`], [`State::register`] and [`State::end_block`] |
//! | CheckTx | [`is_carrier`], to refuse one |
//! | ExtendVote | [`Node::extend_vote`] |
//! | VerifyVoteExtension | [`Node::verify_vote_extension`] |
//! | PrepareProposal | [`Node::prepare_proposal`] |
//! | FinalizeBlock | [`State::begin_block`], then its [own transactions](own_transactions), which may [`State::request`], then [`State::end_block`] |
//!
//! Nothing here halts the host or rejects a block. When the beacon cannot go on, requests wait, and
//! [`State::status`] and [`Node::awaited_dealers`] say for whom.
//!
//! **A value is public a block before it settles.** Freeze whatever it decides when you request it,
//! and never let a request be cancelled or made again.

mod card;
mod carrier;
mod committee;
mod error;
mod extension;
mod key;
mod node;
mod record;
mod seats;
mod state;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;

pub use card::Card;
#[cfg(feature = "node")]
pub(crate) use carrier::Carrier;
pub use carrier::{is_carrier, own_transactions};
pub use error::Error;
#[cfg(feature = "node")]
pub(crate) use extension::Part;
pub use extension::own_extension;
pub use key::Key;
pub use node::Node;
pub use record::Record;
pub use seats::{Stake, Unseated};
pub use state::{Member, OpenRound, Outcome, Params, Request, Seated, Settled, State, Status};
