//! Fair draws: winners from a list, a shuffle, or integers in a range.
//!
//! A [`Plan`] fixes everything but the random value, and names the round that will supply it. The
//! organiser publishes the hash of **one** plan while that round is still unknown. The plan and the
//! round's [`Proof`](crate::Proof) then give a [`Receipt`], which anyone can check with no network.
//!
//! ```
//! use randsolomon::{
//!     Proof, Verifier,
//!     draw::{Expected, Plan, Pool, Receipt, When},
//! };
//!
//! # let chain_hash = include_str!("../proof/example.chain-hash").parse()?;
//! let entries = ["Ada", "Bo", "Chloé", "Dev", "Eun-ji"].map(String::from).to_vec();
//! let plan = Plan::new(chain_hash, When::Round(3), Pool::Entries(entries), 2)?;
//! let published = plan.hash();
//!
//! // Once the round has finished, any node gives its proof.
//! # let proof = include_str!("../proof/example.json");
//! let json = Receipt::draw(plan, Proof::from_json(proof)?)?.to_json();
//!
//! // An entrant recomputes the draw, and checks that it is the one that was announced.
//! let expected = Expected::default().plan_hash(published).chain(Verifier::new(chain_hash));
//! let receipt = expected.verify_receipt(&json)?;
//! if receipt.plan().is_rehearsal() {
//!     println!("Only a rehearsal.");
//! } else {
//!     println!("Fair if the plan hash was published before {}.", receipt.publish_by());
//! }
//! for (place, winner) in (1..).zip(receipt.winners()) {
//!     println!("{place}. {winner}");
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#[cfg(feature = "node")]
mod code;
pub(crate) mod entry;
mod error;
mod expected;
#[cfg(feature = "node")]
pub(crate) mod export;
mod json;
#[cfg(feature = "node")]
mod kind;
mod plan;
mod pool;
mod raffle;
mod receipt;
mod sample;
#[cfg(test)]
mod tests;
#[cfg(feature = "node")]
pub(crate) mod tickets;
mod when;
mod winner;

#[cfg(feature = "node")]
pub(crate) use code::Code;
pub use error::DrawError;
pub use expected::Expected;
#[cfg(feature = "node")]
pub(crate) use kind::Kind;
pub use plan::Plan;
pub use pool::Pool;
pub use raffle::{Award, Prize, Raffle};
pub use receipt::Receipt;
#[cfg(feature = "node")]
pub(crate) use when::MARGIN;
pub use when::When;
pub use winner::Winner;

/// The limit on a plan's entries, and on its winners.
pub(crate) const MAX_ENTRIES: usize = 2_000_000;
pub(crate) const MAX_ENTRY_BYTES: usize = 1024;
/// The limit on all of a plan's entries together.
pub(crate) const MAX_TEXT_BYTES: usize = 128 << 20;
/// The limit on the sum of a plan's weights, which every reader of JSON must count exactly.
pub(crate) const MAX_TOTAL_WEIGHT: u64 = pool::MAX_INTEGER.cast_unsigned();
/// The limit on a plan's or a receipt's file. The largest shuffle's receipt fits, even in UTF-16.
#[cfg(feature = "node")]
pub(crate) const MAX_DOCUMENT_BYTES: u64 = 1 << 30;
