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

pub(crate) mod entry;
mod error;
mod expected;
mod json;
mod plan;
mod pool;
mod raffle;
mod receipt;
mod sample;
#[cfg(test)]
mod tests;
pub(crate) mod when;

pub use error::DrawError;
pub use expected::Expected;
pub use plan::Plan;
pub use pool::{Pool, Winner};
pub use raffle::{Award, Prize, Raffle};
pub use receipt::Receipt;
pub use when::When;

/// The limit on a plan's entries, and on its winners.
pub(crate) const MAX_ENTRIES: usize = 2_000_000;
pub(crate) const MAX_ENTRY_BYTES: usize = 1024;
/// The limit on all of a plan's entries together.
pub(crate) const MAX_TEXT_BYTES: usize = 128 << 20;
/// The limit on the sum of a plan's weights, which every reader of JSON must count exactly.
pub(crate) const MAX_TOTAL_WEIGHT: u64 = pool::MAX_INTEGER.cast_unsigned();
