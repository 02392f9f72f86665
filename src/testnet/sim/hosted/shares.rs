//! Who holds how much of the stake, and so which coalitions the promise covers.

use super::{host::validator_of, referee::Breach};
use crate::protocol::Committee;

/// Every coalition of this many validators is tried. Seeded runs put the faulty ones first.
const MOST_TO_TRY: usize = 10;

/// The stake at the end of one block.
#[derive(Clone, Hash)]
pub struct Shares {
    /// Each validator's voting power.
    pub powers: Vec<u64>,
    /// The validators that may have no card in effect.
    pub cardless: Vec<usize>,
    /// Whether the beacon said that it was degraded.
    pub is_degraded: bool,
    /// Whether it has ever had a committee.
    pub has_started: bool,
}

impl Shares {
    fn power_of(&self, is_counted: impl Fn(&usize) -> bool) -> u64 {
        (0..self.powers.len()).filter(is_counted).map(|one| self.powers[one]).sum()
    }

    /// Whether the promise says that `coalition` cannot predict a value.
    fn must_not_predict(&self, coalition: &[usize]) -> bool {
        3 * self.power_of(|one| coalition.contains(one)) <= self.power_of(|_| true)
    }

    /// Whether the promise says that `coalition` cannot block a round. The promise counts
    /// validators with no card as part of it, but only a degraded beacon may need that excuse.
    pub fn must_not_block(&self, coalition: &[usize]) -> bool {
        let cardless = if self.is_degraded { &self.cardless[..] } else { &[] };
        self.must_not_predict(&[coalition, cardless].concat())
    }

    /// Whether the beacon must have a committee. This asks for more than the rules
    /// do, so that it need not repeat them: with four seats for each validator, rounding cannot
    /// take enough from half of the stake to leave the beacon without one.
    pub fn must_have_committee(&self, seats: usize) -> bool {
        self.has_started
            && 2 * self.power_of(|one| !self.cardless.contains(one)) > self.power_of(|_| true)
            && seats >= 4 * self.powers.len()
    }
}

/// The validator behind each member, in the committee's order.
pub fn members(committee: &Committee) -> Vec<usize> {
    committee.names().iter().map(|name| validator_of(name)).collect()
}

/// What a coalition could do in `committee`, though it was within the bound in all of `shares`.
/// It tries coalitions one by one, and so has nothing in common with the beacon's knapsack.
pub fn check_seats(committee: &Committee, shares: &[Shares]) -> Vec<Breach> {
    let (members, params) = (members(committee), committee.params());
    let validators = shares[0].powers.len().min(MOST_TO_TRY);
    let mut breaches = Vec::new();
    for bits in 0..1_u32 << validators {
        let coalition = Vec::from_iter((0..validators).filter(|one| bits >> one & 1 == 1));
        let indices = (0..members.len()).filter(|&index| coalition.contains(&members[index]));
        let seats = committee.seats().held_by(indices);
        if seats >= params.k && shares.iter().all(|one| one.must_not_predict(&coalition)) {
            breaches.push(Breach::CanPredict);
        }
        if seats > params.n - params.k && shares.iter().all(|one| one.must_not_block(&coalition)) {
            breaches.push(Breach::CanBlock);
        }
    }
    breaches
}
