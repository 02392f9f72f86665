//! When a committee is chosen, and which ones may deal.

use std::{collections::BTreeMap, sync::Arc};

use super::cards::Cards;
use crate::hosted::{Card, Stake, Unseated, committee::HostedCommittee, seats};

#[derive(Clone, Debug)]
pub(super) struct Selection {
    /// How many committees there have been.
    pub count: u64,
    pub in_force: Result<(Arc<HostedCommittee>, Stake), Unseated>,
    /// The one that the last block replaced. That block's votes dealt to it.
    pub replaced: Option<Arc<HostedCommittee>>,
    /// Whether the next choice is as at an epoch.
    pub restarted: bool,
}

impl Default for Selection {
    fn default() -> Self {
        Self { count: 0, in_force: Err(Unseated::NoCards), replaced: None, restarted: false }
    }
}

impl Selection {
    pub fn restart(&mut self, is_other_chain: bool) {
        (self.replaced, self.restarted) = (None, true);
        if is_other_chain {
            self.in_force = Err(Unseated::NoCards);
        }
    }

    /// Ends a block.
    pub fn advance<'a>(
        &mut self,
        cards: &mut Cards,
        is_epoch: bool,
        bonded: impl IntoIterator<Item = (&'a str, u64)>,
        seats: usize,
        max_tx_bytes: i64,
    ) {
        let bonded: BTreeMap<_, _> = bonded.into_iter().filter(|&(_, power)| power > 0).collect();
        let old = self.in_force.as_ref().ok().map(|(committee, _)| Arc::clone(committee));
        let restarted = std::mem::take(&mut self.restarted);
        self.replaced = None;
        let stays = |(card, _): &(Card, _)| {
            bonded.contains_key(card.operator()) && cards.in_effect.contains_key(card.operator())
        };
        // With no committee there is no dealing that a new card could void.
        if restarted || is_epoch || old.is_none() {
            cards.take_effect();
        } else if old.iter().flat_map(|old| old.members()).all(stays) {
            return;
        }

        let with_card = |(&operator, &power)| Some((cards.in_effect.get::<str>(operator)?, power));
        let candidates: Vec<_> = bonded.iter().filter_map(with_card).collect();
        let total = bonded.values().copied().map(u128::from).sum();
        let choice = seats::choose(self.count + 1, &candidates, total, seats, max_tx_bytes);
        self.in_force = choice.map(|(new, stake)| match old {
            Some(old) if old.members() == new.members() => (old, stake),
            replaced => {
                // A restart may be meant to eject members who hold k seats.
                (self.count, self.replaced) = (self.count + 1, replaced.filter(|_| !restarted));
                (Arc::new(new), stake)
            }
        });
    }
}
