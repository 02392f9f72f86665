//! From stake to seats.

use super::{Card, carrier::ENVELOPE_BYTES, committee::HostedCommittee};
use crate::protocol::Transaction;

/// The least bonded power with which a coalition could do each thing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stake {
    /// Hold k seats, and so predict or bias a value. It is over a third of `total`.
    pub predict: u64,
    /// Hold more than f seats, and so make the beacon wait.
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
    /// More of the stake must register cards.
    #[error("a coalition with no more than a third of the stake would hold k seats")]
    TooLittleStake,
    /// Blocks must be larger, or the seats fewer.
    #[error("the committee's longest set would not fit in half a block")]
    NoRoom,
}

/// Seats `candidates`, who ascend by operator and have power, as committee `number`.
pub(super) fn choose(
    number: u64,
    candidates: &[(&Card, u64)],
    total: u128,
    seats: usize,
    max_tx_bytes: i64,
) -> Result<(HostedCommittee, Stake), Unseated> {
    let powers: Vec<_> = candidates.iter().map(|candidate| candidate.1).collect();
    let mut seated: Vec<_> = candidates.iter().zip(dhondt(&powers, seats)).collect();
    seated.retain(|&(_, seats)| seats > 0);
    seated.sort_by_key(|((card, _), _)| card.signing_key());
    let members = seated.iter().map(|&(&(card, _), seats)| (card.clone(), seats)).collect();
    let committee = HostedCommittee::new(number, members).ok_or(Unseated::NoCards)?;

    let params = committee.shared().params();
    let holdings: Vec<_> = seated.iter().map(|&(&(_, power), seats)| (power, seats)).collect();
    let (predict, stall) = (cheapest(&holdings, params.k), cheapest(&holdings, params.f + 1));
    if 3 * predict <= total {
        return Err(Unseated::TooLittleStake);
    }
    if Transaction::max_set_len(committee.shared()) + ENVELOPE_BYTES > room(max_tx_bytes) {
        return Err(Unseated::NoRoom);
    }
    let [predict, stall, total] =
        [predict, stall, total].map(|power| power.try_into().unwrap_or(u64::MAX));
    Ok((committee, Stake { predict, stall, total }))
}

/// The most of a block that a carrier takes.
pub(super) fn room(max_tx_bytes: i64) -> usize {
    (max_tx_bytes / 2).try_into().unwrap_or(0)
}

/// Each seat in turn goes to the highest power ÷ (seats held + 1), and among equals to the first.
pub(super) fn dhondt(powers: &[u64], seats: usize) -> Vec<usize> {
    let mut held = vec![0; powers.len()];
    for _ in 0..seats {
        let claim = |own: usize, other: usize| u128::from(powers[own]) * (held[other] as u128 + 1);
        let better = |best, next| if claim(next, best) > claim(best, next) { next } else { best };
        let Some(best) = (0..powers.len()).reduce(better) else { break };
        held[best] += 1;
    }
    held
}

/// The least power of any coalition with `needed` seats, by a knapsack over (power, seats).
pub(super) fn cheapest(holdings: &[(u64, usize)], needed: usize) -> u128 {
    // `least[s]` buys s seats or more.
    let mut least = vec![u128::MAX; needed + 1];
    least[0] = 0;
    for &(power, seats) in holdings {
        for goal in (1..=needed).rev() {
            let with = least[goal.saturating_sub(seats)].saturating_add(power.into());
            least[goal] = least[goal].min(with);
        }
    }
    least[needed]
}
