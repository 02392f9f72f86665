//! The beacon as a library in another CometBFT app, called the host. The host's validators deal and
//! reveal in their votes, and its own logic gets the values. `examples/raffle.rs` is a whole app,
//! and `docs/hosted-protocol.md` has the rules.
//!
//! A [`State`] is part of the host's own state, so the host stores it and hashes it into its app
//! hash. A [`Node`] belongs to one process, and holds that validator's [`Key`].
//!
//! | In | The host calls |
//! |---|---|
//! | InitChain | [`State::new`], [`State::register`] and [`State::end_block`] |
//! | CheckTx | [`is_carrier`], to refuse one |
//! | ExtendVote | [`Node::extend_vote`] |
//! | VerifyVoteExtension | [`Node::verify_vote_extension`] |
//! | PrepareProposal | [`Node::prepare_proposal`] |
//! | ProcessProposal | [`Node::process_proposal`] |
//! | FinalizeBlock | [`Node::note_commit`], [`State::begin_block`], then its [own transactions](own_transactions), which may [`State::request`], then [`State::end_block`] |
//!
//! No decided block is invalid because of the beacon. When the beacon cannot go on, requests wait,
//! and [`State::status`], [`Node::alarms`] and [`Node::awaited_dealers`] say why.
//!
//! **A value is public a block before it settles.** Freeze whatever it decides when you request it,
//! and never let a request be cancelled or made again.

mod card;
mod committee;
mod envelope;
mod error;
pub(crate) mod guard;
mod key;
mod node;
mod record;
mod seats;
mod signer;
mod state;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use card::Card;
pub use committee::Member;
#[cfg(feature = "node")]
pub(crate) use envelope::{Carrier, Part};
pub use envelope::{is_carrier, own_extension, own_transactions};
pub use error::{Alarm, Error};
pub use key::Key;
pub use node::Node;
pub use record::Record;
pub use seats::{Stake, Unseated};
pub use state::{OpenRound, Outcome, Params, Request, Seated, Settled, State, Status};

/// Each step under one of our locks leaves its value usable, so a panic elsewhere spoils nothing.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
