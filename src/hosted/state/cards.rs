//! The operators' cards: as registered, and as they stood when the epoch began.

use std::collections::BTreeMap;

use crate::hosted::{Card, Error};

/// Each by its operator.
#[derive(Clone, Debug, Default)]
pub(super) struct Cards {
    pub registered: BTreeMap<String, Card>,
    /// Seats go by these. If a change counted at once, one member could void every dealing.
    pub in_effect: BTreeMap<String, Card>,
}

impl Cards {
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

    pub fn withdraw(&mut self, operator: &str) {
        self.registered.remove(operator);
    }

    pub fn remove(&mut self, operator: &str) {
        self.withdraw(operator);
        self.in_effect.remove(operator);
    }

    pub fn take_effect(&mut self) {
        self.in_effect.clone_from(&self.registered);
    }
}
