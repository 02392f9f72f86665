//! One round, from the dealings to the value.

pub mod combine;
mod generated;
mod message;
pub mod retrace;
mod reveal;
mod set;
mod transaction;

pub use generated::Generated;
pub use message::{Authentic, Fault, Header, MessageError, Seal, Verified};
pub use reveal::Reveal;
pub use set::{GeneratedSet, SetError};
pub use transaction::{Extension, MaxLengths, Transaction};
