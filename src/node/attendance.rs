//! Who did their part in a finished round.
//!
//! A round records only k of the N dealings and REVEALs, so to be left out proves nothing. But an
//! honest proposer takes them [in turn](Seats::turn). Whoever is among the first k in that queue
//! and is still left out has missed its turn.

use crate::{
    base::{Beacon, Params, Round, Seat},
    client::api::Finish,
    protocol::Seats,
};

/// What became of one member's GENERATED, or of its REVEAL.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Used,
    /// It was this member's turn, and another's was used.
    Missed,
    NotDue,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Attendance {
    pub dealing: Part,
    pub reveal: Part,
    pub nullified: bool,
}

/// Each member's part in a round, in seat order.
pub fn of_round(beacon: &Beacon, finish: &Finish, params: Params) -> Vec<Attendance> {
    // A chain of our own has one seat a member.
    let Some(seats) = &Seats::new(&vec![1; params.n]) else { return Vec::new() };
    let attendance = |seat| Attendance {
        dealing: part(seat, &beacon.dealers, beacon.round, seats),
        reveal: part(seat, &finish.revealers, beacon.round, seats),
        nullified: beacon.nullified.contains(&seat),
    };
    (0..params.n).map(attendance).collect()
}

fn part(seat: Seat, used: &[Seat], round: Round, seats: &Seats) -> Part {
    match used.contains(&seat) {
        true => Part::Used,
        false if seats.turn(round, seat) < seats.params().k => Part::Missed,
        false => Part::NotDue,
    }
}

#[cfg(test)]
mod tests {
    use super::{Part::*, *};

    #[test]
    fn only_a_member_whose_turn_it_was_is_missed() {
        let seats = Seats::new(&[1; 4]).unwrap();
        let parts = |used: [Seat; 3]| [0, 1, 2, 3].map(|seat| part(seat, &used, 6, &seats));
        assert_eq!(parts([0, 2, 3]), [Used, NotDue, Used, Used]);
        assert_eq!(parts([0, 1, 2]), [Used, Used, Used, Missed]);
    }
}
