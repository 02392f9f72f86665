//! One of a simulated host's validators.

use crate::{
    hosted::{Key, Node},
    testnet::sim::Kind,
};

pub struct Validator {
    pub operator: String,
    pub stake: u64,
    pub is_bonded: bool,
    pub fault: Option<Kind>,
    /// Every key that it has had, the newest last.
    pub keys: Vec<Key>,
    pub node: Node,
    /// It neither votes nor proposes before this height.
    pub back_at: u64,
    /// Its votes hold nothing of ours.
    pub is_muted: bool,
}
