//! Which cards count, when a committee is chosen, and which committees may deal.

use std::{collections::BTreeMap, mem, sync::Arc};

use super::Params;
use crate::hosted::{
    Card, Error, Stake, Unseated,
    committee::HostedCommittee,
    seats::{Choice, Election},
};

/// The power of each bonded validator, by its operator. None has power 0.
pub type Bonded = BTreeMap<String, u64>;

#[derive(Clone, Debug)]
pub(super) struct Selection {
    /// Each operator's latest card.
    pub registered: BTreeMap<String, Card>,
    /// The cards as they were when the epoch began, by which seats are chosen. If a new card counted
    /// at once, one member could replace the committee in every block, and no dealing would be used.
    pub in_effect: BTreeMap<String, Card>,
    /// As of the end of the last block.
    pub bonded: Arc<Bonded>,
    /// How many committees there have been.
    pub count: u64,
    pub in_force: Result<InForce, Unseated>,
    /// The committee that the last block replaced, if the next block may still hold its set.
    pub replaced: Option<Arc<HostedCommittee>>,
    /// No set is valid until this block ends, and it ends as an epoch does.
    pub restarted: bool,
    /// This block has abandoned a round or removed a card.
    pub has_ejected: bool,
    /// A member has ceased to be bonded since the last set.
    pub has_departed: bool,
    /// The last election, if it gave no committee. This only saves holding the same one in every
    /// block, so it is not stored.
    pub failed: Option<Arc<Election>>,
}

/// The committee in force.
#[derive(Clone, Debug)]
pub(super) struct InForce {
    pub committee: Arc<HostedCommittee>,
    pub is_degraded: bool,
    /// As of the end of the last block.
    pub stake: Stake,
}

impl Default for Selection {
    fn default() -> Self {
        Self {
            registered: BTreeMap::new(),
            in_effect: BTreeMap::new(),
            bonded: Arc::default(),
            count: 0,
            in_force: Err(Unseated::NoCards),
            replaced: None,
            restarted: false,
            has_ejected: false,
            has_departed: false,
            failed: None,
        }
    }
}

impl Selection {
    pub fn register(&mut self, card: Card) -> Result<(), Error> {
        let mut held = self.registered.values().chain(self.in_effect.values());
        let is_rival =
            |other: &&Card| other.operator() != card.operator() && other.shares_a_key_with(&card);
        if let Some(rival) = held.find(is_rival) {
            return Err(Error::KeyInUse(rival.operator().to_owned()));
        }
        self.registered.insert(card.operator().to_owned(), card);
        Ok(())
    }

    pub fn remove(&mut self, operator: &str) {
        let (registered, in_effect) =
            (self.registered.remove(operator), self.in_effect.remove(operator));
        self.has_ejected |= registered.or(in_effect).is_some();
    }

    pub fn restart(&mut self, is_other_chain: bool) {
        if is_other_chain {
            *self = Self { count: self.count, has_departed: self.has_departed, ..Self::default() };
        }
        (self.replaced, self.restarted) = (None, true);
    }

    pub fn end_block(&mut self, height: u64, bonded: Bonded, params: Params, max_tx_bytes: i64) {
        let (restarted, has_ejected) =
            (mem::take(&mut self.restarted), mem::take(&mut self.has_ejected));
        let has_moved = *self.bonded != bonded;
        (self.bonded, self.replaced) = (Arc::new(bonded), None);

        let old = self.in_force.clone().ok();
        let mut members = old.iter().flat_map(|old| old.committee.members());
        let has_departed = members.any(|member| !self.bonded.contains_key(member.card.operator()));
        let is_first_departure = has_departed && !mem::replace(&mut self.has_departed, true);

        // With no committee, there is no dealing that a new card could make useless.
        let is_epoch = restarted || height.is_multiple_of(params.epoch) || old.is_none();
        if is_epoch {
            self.in_effect.clone_from(&self.registered);
        } else if !has_moved && !has_ejected {
            return;
        }
        let election = self.election(params, max_tx_bytes);
        if !is_epoch
            && let Ok(in_force) = &mut self.in_force
            && let Some(stake) = election.judge(&in_force.to_choice())
        {
            in_force.stake = stake;
            return;
        }
        if self.failed.as_deref() == Some(&election) {
            return;
        }

        self.in_force = election.choose().and_then(|choice| self.seat(&election, choice));
        self.failed = self.in_force.is_err().then(|| Arc::new(election));
        if let (Some(old), Ok(new)) = (old, &self.in_force)
            && old.committee.hash() != new.committee.hash()
            && !(restarted || has_ejected || is_first_departure)
        {
            self.replaced = Some(old.committee);
        }
    }

    fn election(&self, params: Params, max_tx_bytes: i64) -> Election {
        let with_card = |(operator, &power)| Some((self.in_effect.get(operator)?.clone(), power));
        Election {
            candidates: self.bonded.iter().filter_map(with_card).collect(),
            total: self.bonded.values().copied().map(u128::from).sum(),
            most_seats: params.seats,
            max_tx_bytes,
            may_degrade: self.count > 0,
        }
    }

    /// Keeps the committee in force if `choice` describes it, and otherwise makes the next one.
    fn seat(&mut self, election: &Election, choice: Choice) -> Result<InForce, Unseated> {
        let stake = election.judge(&choice).ok_or(Unseated::TooLittleStake)?;
        let Choice { members, k, is_degraded } = choice;
        let committee = match &self.in_force {
            Ok(InForce { committee, .. })
                if committee.members() == members && committee.params().k == k =>
            {
                Arc::clone(committee)
            }
            _ => {
                let next = HostedCommittee::new(self.count + 1, members, Some(k));
                let next = Arc::new(next.ok_or(Unseated::NoCards)?);
                self.count += 1;
                next
            }
        };
        Ok(InForce { committee, is_degraded, stake })
    }
}

impl InForce {
    fn to_choice(&self) -> Choice {
        let (members, k) = (self.committee.members().to_vec(), self.committee.params().k);
        Choice { members, k, is_degraded: self.is_degraded }
    }
}
