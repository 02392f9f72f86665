//! From stake to seats and a threshold: "Choosing a committee" in `docs/hosted-protocol.md`.

use super::{
    Card, Member,
    envelope::{ENVELOPE_BYTES, Part},
};
use crate::protocol::{MaxLengths, Seats};

/// The fewest seats that are tried, unless the `seats` parameter is lower.
const FEWEST_SEATS: usize = 16;

/// The least bonded power with which a coalition could harm a committee.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stake {
    /// The least power that holds k seats, and so could predict or bias a value. It is over a third
    /// of `total`.
    pub predict: u64,
    /// The least power that holds more than N − k seats, and so could make the beacon wait. It is
    /// over a third of `total`, unless the committee is degraded.
    pub stall: u64,
    /// All bonded power, with a card or not.
    pub total: u64,
}

/// Why there is no committee.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Unseated {
    /// No bonded validator has a card.
    #[error("no bonded validator has a card")]
    NoCards,
    /// More of the stake must register cards, or `seats` must be higher.
    #[error("about a third of the stake, or less, could predict or withhold a value")]
    TooLittleStake,
    /// Blocks must be larger.
    #[error("no safe committee has messages that fit in half a block and in a vote")]
    NoRoom,
}

/// All that a choice of seats depends on.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Election {
    /// The bonded validators with a card in effect, in ascending order of operator, and their power.
    pub candidates: Vec<(Card, u64)>,
    /// All bonded power.
    pub total: u128,
    /// The `seats` parameter.
    pub most_seats: usize,
    pub max_tx_bytes: i64,
    /// Whether the chain has ever had a committee.
    pub may_degrade: bool,
}

pub(super) struct Choice {
    /// In ascending order of signing key.
    pub members: Vec<Member>,
    pub k: usize,
    pub is_degraded: bool,
}

/// One seating with one threshold.
struct Trial {
    /// The seats of each candidate.
    held: Vec<usize>,
    k: usize,
    predict: u128,
    stall: u128,
}

impl Election {
    pub fn choose(&self) -> Result<Choice, Unseated> {
        if self.candidates.is_empty() {
            return Err(Unseated::NoCards);
        }
        let is_safe = |power: u128| 100 * power > 35 * self.total;
        let (mut regular, mut degraded) = (None::<Trial>, None::<Trial>);
        let mut refusal = Unseated::TooLittleStake;

        let powers = Vec::from_iter(self.candidates.iter().map(|(_, power)| *power));
        let mut held = vec![0; powers.len()];
        for n in 1..=self.most_seats {
            let next = next_by_dhondt(&powers, &held);
            held[next] += 1;
            if n < FEWEST_SEATS.min(self.most_seats) {
                continue;
            }
            let costs = Costs::new(powers.iter().copied().zip(held.iter().copied()));
            let Some(least_safe) = costs.0.iter().position(|&power| is_safe(power)) else {
                continue;
            };
            let mut try_threshold = |k| {
                let (predict, stall) = (costs.predict(k), costs.stall(k));
                let trial =
                    is_safe(predict).then(|| Trial { held: held.clone(), k, predict, stall })?;
                if !self.fits(&trial) {
                    refusal = Unseated::NoRoom;
                    return None;
                }
                Some(trial)
            };

            if let Some(trial) = try_threshold(n - least_safe + 1) {
                if 2 * trial.predict > self.total {
                    return Ok(self.choice(trial, false));
                }
                regular = regular.filter(|best| best.predict >= trial.predict).or(Some(trial));
            } else if self.may_degrade
                && let Some(trial) = try_threshold(least_safe)
            {
                degraded = degraded.filter(|best| best.stall >= trial.stall).or(Some(trial));
            }
        }

        match (regular, degraded) {
            (Some(trial), _) => Ok(self.choice(trial, false)),
            (None, Some(trial)) if self.is_over_a_third(trial.stall + self.without_card()) => {
                Ok(self.choice(trial, true))
            }
            _ => Err(refusal),
        }
    }

    /// What it takes today to harm a committee, all of whose members must be candidates. Returns
    /// `None` if that is no more than a third of the stake.
    pub fn judge(&self, Choice { members, k, is_degraded }: &Choice) -> Option<Stake> {
        let holding = |member: &Member| {
            let operator = member.card.operator();
            let index = self.candidates.binary_search_by_key(&operator, |one| one.0.operator());
            Some((self.candidates[index.ok()?].1, member.seats))
        };
        let holdings: Vec<_> = members.iter().map(holding).collect::<Option<_>>()?;
        let costs = Costs::new(holdings.into_iter());
        let (predict, stall) = (costs.predict(*k), costs.stall(*k));
        let absent = if *is_degraded { self.without_card() } else { 0 };
        (self.is_over_a_third(predict) && self.is_over_a_third(stall + absent)).then(|| Stake {
            predict: saturate(predict),
            stall: saturate(stall),
            total: saturate(self.total),
        })
    }

    fn is_over_a_third(&self, power: u128) -> bool {
        3 * power > self.total
    }

    fn without_card(&self) -> u128 {
        self.total - self.candidates.iter().map(|(_, power)| u128::from(*power)).sum::<u128>()
    }

    /// Whether the longest set fits in half a block, and the longest part of a vote in its limit.
    fn fits(&self, Trial { held, k, .. }: &Trial) -> bool {
        let weights = Vec::from_iter(held.iter().copied().filter(|&seats| seats > 0));
        Seats::with_threshold(&weights, *k).is_some_and(|seats| {
            let longest = MaxLengths::ristretto255(&seats);
            longest.set() + ENVELOPE_BYTES <= room(self.max_tx_bytes)
                && longest.extension() <= Part::MAX_BYTES
        })
    }

    fn choice(&self, Trial { held, k, .. }: Trial, is_degraded: bool) -> Choice {
        let seated = self.candidates.iter().zip(held).filter(|(_, seats)| *seats > 0);
        let mut members =
            Vec::from_iter(seated.map(|((card, _), seats)| Member { card: card.clone(), seats }));
        members.sort_by_key(|member| member.card.signing_key());
        Choice { members, k, is_degraded }
    }
}

/// The most bytes of a block that a carrier takes.
pub(super) fn room(max_tx_bytes: i64) -> usize {
    (max_tx_bytes / 2).try_into().unwrap_or(0)
}

/// A sum of powers, for a status. No rule compares the result.
pub(super) fn saturate(power: u128) -> u64 {
    power.try_into().unwrap_or(u64::MAX)
}

/// Who gets the next seat: the highest power ÷ (seats held + 1), and among equals the first.
pub(super) fn next_by_dhondt(powers: &[u64], held: &[usize]) -> usize {
    let claim = |own: usize, other: usize| u128::from(powers[own]) * (held[other] as u128 + 1);
    let better = |best, next| if claim(next, best) > claim(best, next) { next } else { best };
    (1..powers.len()).fold(0, better)
}

/// Item s is the least power of any coalition that holds s seats or more, for s from 0 to N.
pub(super) struct Costs(pub Vec<u128>);

impl Costs {
    /// Solves the knapsack over each validator's power and seats.
    pub fn new(holdings: impl Iterator<Item = (u64, usize)>) -> Self {
        let mut least = vec![0];
        for (power, seats) in holdings.filter(|&(_, seats)| seats > 0) {
            least.resize(least.len() + seats, u128::MAX);
            for goal in (1..least.len()).rev() {
                let with_this_one = least[goal.saturating_sub(seats)] + u128::from(power);
                least[goal] = least[goal].min(with_this_one);
            }
        }
        Self(least)
    }

    fn predict(&self, k: usize) -> u128 {
        self.0[k]
    }

    /// The cost of N − k + 1 seats.
    fn stall(&self, k: usize) -> u128 {
        self.0[self.0.len() - k]
    }
}
