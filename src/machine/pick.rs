//! What a proposer takes from its pool: members with the most seats, and among equals each
//! [in turn](crate::protocol::Seating::turn).

use std::cmp::Reverse;

use super::{OpenRound, Pool};
use crate::{
    base::Round,
    protocol::{Committee, Generated, Reveal},
};

/// The REVEALs to try for an open round, best first. A draft refuses those that prove false.
pub fn reveals(pool: &Pool, open: &OpenRound) -> Vec<Reveal> {
    let (round, seats) = (open.round(), open.seats());
    let mut reveals = pool.reveals(round);
    reveals.retain(|reveal| open.needs_reveal_of(reveal.header.signer));
    reveals.sort_by_key(|Reveal { header, .. }| {
        (Reverse(seats.seats_of(header.signer).len()), seats.turn(round, header.signer))
    });

    let mut held = seats.held_by(open.revealers());
    let enough = reveals.iter().take_while(|reveal| {
        let is_needed = held < seats.params().k;
        held += seats.seats_of(reveal.header.signer).len();
        is_needed
    });
    pool.verify_ahead(enough.cloned().collect(), &open.set.message);
    reveals
}

/// The shortest set for `round`, if enough of `committee` have dealt.
pub fn set(pool: &Pool, committee: &Committee, round: Round) -> Option<Vec<Generated>> {
    let mut generated = pool.generated(round);
    generated.retain(|one| one.header.committee == committee.hash());
    let dealers = committee.seats().choose(round, generated.iter().map(|one| one.header.signer))?;
    generated.retain(|one| dealers.contains(&one.header.signer));
    Some(generated)
}
