//! Networks for trying and testing: [`localnet`] runs real processes, and [`sim`] runs in one.

pub mod localnet;
pub mod sim;
