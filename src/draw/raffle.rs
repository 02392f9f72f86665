//! What a raffle adds to a plan: a title, prizes, reserves, weights and privacy.

use std::{collections::HashSet, fmt};

use serde::{Deserialize, Serialize};

use super::{DrawError, MAX_TOTAL_WEIGHT, Pool, entry};
use crate::base::hash::Transcript;

const MAX_PRIZES: usize = 1000;

/// What a raffle adds to a plan. The default adds nothing, and leaves the plan's hash as it is.
///
/// ```
/// use randsolomon::draw::{Plan, Pool, Prize, Raffle, When};
///
/// # let chain_hash = include_str!("../proof/example.chain-hash").parse()?;
/// let mut raffle = Raffle::default();
/// raffle.prizes = vec![Prize { name: "Bike".into(), count: 1 }];
/// raffle.reserves = 1;
/// raffle.weights = Some(vec![5, 1, 2]);
///
/// let entries = Pool::Entries(vec!["Ada".into(), "Bo".into(), "Chloé".into()]);
/// let plan = Plan::new(chain_hash, When::Round(3), entries, 2)?.with_raffle(raffle)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Raffle {
    /// What the draw is called.
    pub title: Option<String>,
    /// The prizes, from first place on. If there are any, they and the reserves fill every place.
    pub prizes: Vec<Prize>,
    /// How many of the last places are reserves, who replace winners who drop out.
    pub reserves: usize,
    /// The entries are salted hashes in ascending order, as `draw plan --private` makes them.
    pub private: bool,
    /// Each entry's share of the chances, from 1. No two entries may then be equal.
    pub weights: Option<Vec<u64>>,
}

/// One kind of prize.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Prize {
    /// What the prize is.
    pub name: String,
    /// How many places win it.
    pub count: usize,
}

/// What one place of a draw gets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Award<'a> {
    /// The place wins, and the plan names no prizes.
    Winner,
    /// The place wins this prize.
    Prize(&'a str),
    /// The place is the reserve with this number, from 1.
    Reserve(usize),
}

impl fmt::Display for Award<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Winner => f.write_str("winner"),
            Self::Prize(name) => f.write_str(name),
            Self::Reserve(number) => write!(f, "reserve {number}"),
        }
    }
}

impl Raffle {
    pub(crate) fn normalised(mut self) -> Self {
        let names = self.prizes.iter_mut().map(|prize| &mut prize.name);
        names.chain(&mut self.title).for_each(entry::normalise_in_place);
        self
    }

    /// What each of a checked plan's `places` gets.
    pub(super) fn awards(&self, places: usize) -> impl Iterator<Item = Award<'_>> {
        let prizes = (self.prizes.iter())
            .flat_map(|prize| std::iter::repeat_n(Award::Prize(&prize.name), prize.count));
        let winners = prizes.chain(std::iter::repeat(Award::Winner));
        winners.take(places - self.reserves).chain((1..=self.reserves).map(Award::Reserve))
    }

    pub(super) fn check(&self, pool: &Pool, places: usize) -> Result<(), DrawError> {
        self.flaw(pool, places).map_err(DrawError::Impossible)
    }

    fn flaw(&self, pool: &Pool, places: usize) -> Result<(), String> {
        if let Some(title) = &self.title {
            entry::check(title).map_err(|flaw| format!("the title {flaw}"))?;
        }
        if self.reserves >= places {
            return Err(format!("{} reserves leave no winner in {places} places", self.reserves));
        }
        check_prizes(&self.prizes, places - self.reserves)?;

        if !self.private && self.weights.is_none() {
            return Ok(());
        }
        let Pool::Entries(entries) = pool else {
            return Err("only a list can have weights or be private, and a range cannot".to_owned());
        };
        if self.private && !(entries.iter().all(|it| is_sealed(it)) && is_ascending(entries)) {
            return Err("a private plan's entries are hashes, in ascending order".to_owned());
        }
        self.weights.as_ref().map_or(Ok(()), |weights| check_weights(weights, entries))
    }

    /// Adds each part that is there, under its name, to the end of a plan's fields.
    pub(super) fn hash_into(&self, mut fields: Transcript) -> Transcript {
        if let Some(title) = &self.title {
            fields = fields.bytes("title").bytes(title);
        }
        if !self.prizes.is_empty() {
            fields = fields.bytes("prizes").number(self.prizes.len() as u64);
            for Prize { name, count } in &self.prizes {
                fields = fields.bytes(name).number(*count as u64);
            }
        }
        if self.reserves > 0 {
            fields = fields.bytes("reserves").number(self.reserves as u64);
        }
        if self.private {
            fields = fields.bytes("private");
        }
        if let Some(weights) = &self.weights {
            fields = weights.iter().copied().fold(fields.bytes("weights"), Transcript::number);
        }
        fields
    }
}

fn check_prizes(prizes: &[Prize], winners: usize) -> Result<(), String> {
    if prizes.len() > MAX_PRIZES {
        return Err(format!("a plan names at most {MAX_PRIZES} kinds of prize"));
    }
    for (number, Prize { name, count }) in (1..).zip(prizes) {
        entry::check(name).map_err(|flaw| format!("the name of prize {number} {flaw}"))?;
        if *count == 0 {
            return Err(format!("prize {number} has a count of 0"));
        }
    }
    let total: u128 = prizes.iter().map(|prize| prize.count as u128).sum();
    if !prizes.is_empty() && total != winners as u128 {
        return Err(format!("there are {total} prizes for {winners} winners"));
    }
    Ok(())
}

fn check_weights(weights: &[u64], entries: &[String]) -> Result<(), String> {
    if weights.len() != entries.len() {
        return Err(format!("there are {} weights for {} entries", weights.len(), entries.len()));
    }
    if let Some(index) = weights.iter().position(|&weight| weight == 0) {
        return Err(format!("entry {} has a weight of 0", index + 1));
    }
    if weights.iter().copied().map(u128::from).sum::<u128>() > MAX_TOTAL_WEIGHT.into() {
        return Err(format!("the weights add up to more than {MAX_TOTAL_WEIGHT}"));
    }
    let mut seen = HashSet::with_capacity(entries.len());
    match entries.iter().position(|entry| !seen.insert(entry)) {
        Some(index) => Err(format!("entry {} is a repeat, and could win twice", index + 1)),
        None => Ok(()),
    }
}

fn is_sealed(entry: &str) -> bool {
    entry.len() == 64 && entry.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'))
}

fn is_ascending(entries: &[String]) -> bool {
    entries.is_sorted_by(|before, after| before < after)
}
