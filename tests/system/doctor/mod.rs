//! `doctor` on homes that were copied, restored, moved or edited. Where it says that CometBFT
//! will not start, CometBFT is started to see.

mod access;
mod files;
pub mod node;
mod pair;
mod rotation;
mod stored;
pub mod verdict;
