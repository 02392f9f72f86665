//! The one bit of a value that grinders are after.

use crate::{
    base::Round,
    protocol::{Committee, combine, retrace::Contribution},
};

/// A way from contributions to the output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Combine {
    /// Ours, with rule 1.
    Hashed,
    /// The paper's.
    Linear,
}

impl Combine {
    /// Whether the bit that the coalition is after is set: the lowest bit of the first byte in the
    /// XOR of the output's blocks.
    pub fn favours(self, committee: &Committee, round: Round, dealt: &[Contribution]) -> bool {
        let k = committee.params().k;
        let output = match self {
            Self::Hashed => combine::combine(committee.chain_id(), round, k, dealt),
            Self::Linear => {
                let zeros = || vec![[0; 32]; k];
                let row = |one: &Contribution| one.secret.clone().unwrap_or_else(|_| zeros());
                let rows: Vec<_> = dealt.iter().map(row).collect();
                combine::pairwise_xor(&combine::cyclic_xor(&rows)).into_flattened()
            }
        };
        output.iter().step_by(32).fold(0, |sum, byte| sum ^ byte) & 1 == 1
    }
}
