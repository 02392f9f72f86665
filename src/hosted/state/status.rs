//! Where the beacon stands, and for whom it waits.

use super::{State, selection::InForce};
use crate::{
    base::Hash,
    hosted::{Member, Stake, Unseated, record::Trail, seats::saturate},
    machine,
};

/// A beacon starts once about this percentage of the bonded stake has cards.
const PERCENT_TO_START: u128 = 80;

/// Where the beacon stands.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Status {
    /// The last round that has ended, or 0.
    pub latest_round: u64,
    /// The hash that the next set must name as its parent.
    pub parent: Hash,
    /// The `salt` hash of the last restart, or of the genesis.
    pub salt: Hash,
    /// How many requests wait.
    pub waiting: u64,
    /// The rounds that wait for REVEALs: at most two, the oldest first.
    pub open: Vec<OpenRound>,
    /// The committee in force. Without one, no round opens.
    pub committee: Result<Seated, Unseated>,
    /// The operator and the power of each bonded validator with no card in effect.
    pub without_card: Vec<(String, u64)>,
    /// While there is no committee, or a degraded one: about how much more power needs cards.
    /// It is what is missing to 80% of the bonded stake. Otherwise it is 0.
    pub stake_needing_cards: u64,
}

/// A committee in force.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Seated {
    /// Committees count from 1.
    pub number: u64,
    /// In the order of their seats.
    pub members: Vec<Member>,
    /// The threshold: how many seats it takes to fill a set, and to finish a round.
    pub k: usize,
    /// What it takes to harm this committee, with the powers at the end of the last block.
    pub stake: Stake,
    /// Whether too little stake has cards for a regular committee. Values are still unpredictable,
    /// but less stake can make the beacon wait. [`Status::without_card`] says who must register.
    pub is_degraded: bool,
}

/// A round that waits for REVEALs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OpenRound {
    /// Its number.
    pub round: u64,
    /// The committee that it was dealt to, in the order of their seats, and whether each member has
    /// revealed.
    pub members: Vec<(Member, bool)>,
    /// How many seats must reveal.
    pub k: usize,
}

impl State {
    /// Where the beacon stands, and for whom it waits.
    pub fn status(&self) -> Status {
        let open = |(open, (_, trail)): (&machine::OpenRound, &(Hash, Trail))| {
            let revealed = (0..).map(|index| open.revealers().any(|revealer| revealer == index));
            let members = trail.committee.members().iter().cloned().zip(revealed).collect();
            OpenRound { round: open.round(), members, k: trail.committee.params().k }
        };
        let seated = |InForce { committee, is_degraded, stake }| Seated {
            number: committee.number(),
            members: committee.members().to_vec(),
            k: committee.params().k,
            stake,
            is_degraded,
        };
        let committee = self.selection.in_force.clone().map(seated);

        let mut without_card = Vec::from_iter(self.bonded().clone());
        without_card.retain(|(operator, _)| !self.selection.in_effect.contains_key(operator));
        let total: u128 = self.bonded().values().copied().map(u128::from).sum();
        let lacking: u128 = without_card.iter().map(|(_, power)| u128::from(*power)).sum();
        let needed = lacking.saturating_sub(total * (100 - PERCENT_TO_START) / 100);
        let is_regular = committee.as_ref().is_ok_and(|committee| !committee.is_degraded);
        Status {
            latest_round: self.rounds.latest_round(),
            parent: self.rounds.last_set,
            salt: self.salt,
            waiting: self.requests.number_waiting(),
            open: self.rounds.open.iter().zip(&self.trails).map(open).collect(),
            committee,
            without_card,
            stake_needing_cards: if is_regular { 0 } else { saturate(needed) },
        }
    }
}
