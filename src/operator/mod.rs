//! What an operator asks: whether a node is sound, how to join, and how to change the committee.

pub mod change_file;
pub mod doctor;
pub mod governance;
pub mod health;
pub mod join;
