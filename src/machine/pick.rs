//! What a proposer takes from its pool. It takes members [in turn](crate::protocol::Params::turn).

use super::{OpenRound, Pool};
use crate::protocol::{Committee, Generated, Reveal, Round};

/// The REVEALs to try for an open round, best first. Their openings are not yet checked.
pub fn reveals(pool: &Pool, open: &OpenRound) -> Vec<Reveal> {
    let (round, params) = (open.round(), open.set.message.committee().params());
    let mut reveals = pool.reveals(round);
    reveals.sort_by_key(|reveal| params.turn(round, reveal.header.signer));
    reveals
}

/// A set for `round`, if enough of `committee` have dealt.
pub fn set(pool: &Pool, committee: &Committee, round: Round) -> Option<Vec<Generated>> {
    let (params, mut generated) = (committee.params(), pool.generated(round));
    generated.sort_by_key(|generated| params.turn(round, generated.header.signer));
    generated.truncate(params.k);
    generated.sort_by_key(|generated| generated.header.signer);
    (generated.len() == params.k).then_some(generated)
}
