//! An in-process driver of the real app, with faulty players.
//!
//! A [`network`] stands in for CometBFT, and makes its ABCI calls as the [`weather`] allows. Some
//! nodes are [`faulty`]. All that the honest ones say and commit goes through the [`checks`]. One
//! seed decides everything, so a run can be replayed.
//!
//! There are three sorts of run: [`calm`], [`hostile`] and [`bias`]. A hostile plan can also run
//! the [`hosted`] rules. `docs/simulation.md` describes them.

pub mod bias;
mod calm;
mod cast;
mod checks;
mod dice;
mod explain;
mod faulty;
mod hosted;
mod hostile;
mod network;
mod seats;
mod soak;
mod tally;
mod weather;

pub use calm::Simulation;
pub use explain::Explanation;
pub use faulty::{Coalition, Combine, Faults, Faulty, Kind};
pub use hostile::{Plan, Start};
pub use seats::SeatCounts;
pub use soak::{Event, Report, soak};
