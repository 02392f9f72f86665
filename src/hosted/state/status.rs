//! Where the beacon stands, and for whom it waits.

use super::State;
use crate::{
    base::Hash,
    hosted::{Card, Stake, Unseated, committee::HostedCommittee, record::Trail},
    machine,
};

/// Where the beacon stands.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Status {
    /// The last round that has ended, or 0.
    pub latest_round: u64,
    /// What the next set must name as its parent.
    pub parent: Hash,
    /// How many requests wait.
    pub waiting: u64,
    /// At most two, the oldest first.
    pub open: Vec<OpenRound>,
    /// The committee in force. Without one, no round opens.
    pub committee: Result<Seated, Unseated>,
}

/// A committee in force.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Seated {
    /// Committees count from 1.
    pub number: u64,
    /// In the order of their seats.
    pub members: Vec<Member>,
    /// As of the last choice of seats.
    pub stake: Stake,
}

/// A validator with seats.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Member {
    /// The card with which it was seated.
    pub card: Card,
    /// How many it holds.
    pub seats: usize,
}

/// A round that waits for REVEALs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OpenRound {
    /// Its number.
    pub round: u64,
    /// Its own committee, in the order of their seats, and whether each has revealed.
    pub members: Vec<(Member, bool)>,
}

impl State {
    /// Where the beacon stands, and for whom it waits.
    pub fn status(&self) -> Status {
        let open = |(open, trail): (&machine::OpenRound, &Trail)| {
            let revealed = (0..).map(|index| open.revealers().any(|revealer| revealer == index));
            let members = members(&trail.committee).into_iter().zip(revealed).collect();
            OpenRound { round: open.round(), members }
        };
        Status {
            latest_round: self.rounds.latest_round(),
            parent: self.rounds.last_set,
            waiting: self.requests.number_waiting(),
            open: self.rounds.open.iter().zip(&self.trails).map(open).collect(),
            committee: self.seating.in_force.clone().map(|(committee, stake)| Seated {
                number: committee.shared().number(),
                members: members(&committee),
                stake,
            }),
        }
    }
}

fn members(committee: &HostedCommittee) -> Vec<Member> {
    committee.members().iter().cloned().map(|(card, seats)| Member { card, seats }).collect()
}
