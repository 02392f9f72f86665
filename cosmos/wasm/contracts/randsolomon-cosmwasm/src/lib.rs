//! Random values for CosmWasm contracts, made by the chain's own validators.
//!
//! 1. Freeze whatever the value will decide, and send [`request`] in the same transaction.
//! 2. In `reply`, read the request's id with [`request_id`].
//! 3. Some blocks later, `sudo` gets a [`Delivery`]. [`Delivery::verify`] gives the id and the [`Value`].
//! 4. [`Value::draw`] turns that into integers, a shuffle or picks.
//!
//! A request is never cancelled, and its callback is never run again. If the callback fails,
//! [`query_request`] still gives the value. `mock` has the chain's side, for `cw-multi-test`.

#![warn(missing_docs)]

mod draw;
mod msg;
mod query;

#[cfg(not(target_arch = "wasm32"))]
pub mod mock;

pub use draw::{Draw, Value};
pub use msg::{Action, BeaconMsg, BeaconSudo, Delivery, request, request_id};
pub use query::{BeaconQuery, Callback, Question, Request, Terms, query_request, query_terms};
