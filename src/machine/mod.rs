//! Rounds across blocks. Values go in and values come out: there is no ABCI type, store, clock,
//! socket or log here, and only the [`Player`] takes a key.
//!
//! | Question | Answer |
//! |---|---|
//! | Where do the rounds stand? | [`Rounds`] |
//! | What may a block hold? | [`Draft::add_reveal`] and [`Draft::add_set`] |
//! | What does it do to them? | [`Draft::finalize`] |
//! | What does a member send? | [`Player`] |
//! | What does a proposer pick? | A [`Proposal`], from a [`Pool`] that its [`Inbox`] fills |
//!
//! A host decides the rest: which committee deals, when a set is welcome, how messages travel and
//! where values are kept. `node::chain` has those rules for a chain that runs the beacon alone, and
//! [`hosted`](crate::hosted) for one that has an app of its own.

mod draft;
mod error;
mod needs;
mod player;
mod pool;
mod proposal;
mod rounds;
#[cfg(test)]
mod tests;

pub use draft::{Draft, Finished};
pub use error::{Invalid, NoRoom};
pub use needs::{Kind, Needs, Slot, slot};
pub use player::{Message, Player};
pub use pool::{MAX_MESSAGE_BYTES, Pool, decode};
pub use proposal::{Inbox, Proposal, Room};
pub use rounds::{OpenRound, Recorded, Rounds};
