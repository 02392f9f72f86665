//! The simulator: real apps in one process, with a seeded stand-in for CometBFT.
//!
//! A [`network`] makes the ABCI calls that CometBFT would, with delays, losses and crashes. Some
//! nodes are [`faulty`]. Everything that the honest ones send and commit goes through the
//! [`checks`]. One seed decides every choice, so any run can be replayed.
//!
//! There are three kinds of run: [`calm`], [`hostile`] and [`bias`]. A hostile run can also use
//! the [`hosted`] rules. `docs/simulation.md` describes them all.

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
mod soak;

pub use calm::Simulation;
pub use explain::Explanation;
pub use faulty::{Coalition, Combine, Faults, Faulty, Kind};
pub use hostile::{Plan, Start};
pub use soak::{Event, Report, soak};
