//! What an operator asks: whether a node is sound, how to found or join a chain, and how to change
//! its committee.

pub mod approval_file;
pub mod ask;
pub mod change_file;
mod consensus;
pub mod doctor;
pub mod founding;
pub mod governance;
pub mod health;
pub mod join;
