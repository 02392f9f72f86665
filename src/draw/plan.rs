//! Everything about a draw but its random value.

use super::{Award, DrawError, Pool, Raffle, When, Winner, entry, sample};
use crate::{
    base::hash::{Domain, Hash, Transcript},
    proof::Verifier,
};

/// Everything about a draw but its random value: the chain, the round, the pool, and how many win.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Plan {
    chain_hash: Hash,
    committee_hash: Option<Hash>,
    when: When,
    pool: Pool,
    winners: usize,
    raffle: Raffle,
    rehearsal: bool,
    hash: Hash,
}

impl Plan {
    /// Plans a draw of `winners` from `pool`. Drawing the whole pool shuffles it.
    ///
    /// Entries are normalised: accents are composed, white space is trimmed and collapsed, and
    /// invisible layout marks are dropped. An entry that is given twice is two tickets.
    ///
    /// # Errors
    ///
    /// The pool is too small, the round is 0, or an entry is empty or holds a control character.
    /// Or a limit is passed: 2,000,000 entries or winners, 1,024 bytes an entry, 128 MiB in all.
    pub fn new(
        chain_hash: Hash,
        when: When,
        mut pool: Pool,
        winners: usize,
    ) -> Result<Self, DrawError> {
        if let Pool::Entries(entries) = &mut pool {
            entries.iter_mut().for_each(entry::normalise_in_place);
        }
        Self::exactly(chain_hash, None, when, pool, winners, Raffle::default(), false)
    }

    /// Makes it a raffle. Its title and its prizes' names are normalised as entries are.
    ///
    /// The raffle is part of the plan's [`hash`](Self::hash), so add it before you publish.
    ///
    /// # Errors
    ///
    /// The prizes and reserves do not fill the places, or a weight is missing or 0, or the weights
    /// add up to more than 2⁵³ − 1, or a weighted entry is given twice.
    pub fn with_raffle(self, raffle: Raffle) -> Result<Self, DrawError> {
        let raffle = raffle.normalised();
        if raffle == self.raffle {
            return Ok(self);
        }
        raffle.check(&self.pool, self.winners)?;
        Ok(Self { raffle, ..self }.hashed())
    }

    /// Accepts the value only from the committee with this hash, or from a later one. Members who
    /// left before it then cannot forge a receipt.
    ///
    /// The pin is part of the plan's [`hash`](Self::hash), so pin before you publish.
    #[must_use]
    pub fn pin_committee(self, committee_hash: Hash) -> Self {
        Self { committee_hash: Some(committee_hash), ..self }.hashed()
    }

    /// Marks the plan as a rehearsal: a trial run that makes no claim to be fair, typically because
    /// its round is past or too near for the hash to be published in time.
    ///
    /// The mark is part of the plan's [`hash`](Self::hash), so removing it gives other winners.
    #[must_use]
    pub fn rehearsal(self) -> Self {
        Self { rehearsal: true, ..self }.hashed()
    }

    /// Like `new`, but refuses text that is not normalised instead of normalising it.
    pub(crate) fn exactly(
        chain_hash: Hash,
        committee_hash: Option<Hash>,
        when: When,
        pool: Pool,
        winners: usize,
        raffle: Raffle,
        rehearsal: bool,
    ) -> Result<Self, DrawError> {
        if when == When::Round(0) {
            return Err(DrawError::Impossible("rounds count from 1".to_owned()));
        }
        pool.check(winners)?;
        raffle.check(&pool, winners)?;
        let hash = Hash([0; 32]);
        Ok(Self { chain_hash, committee_hash, when, pool, winners, raffle, rehearsal, hash }
            .hashed())
    }

    /// What the organiser publishes. It covers every field, and not the layout of the JSON.
    pub fn hash(&self) -> Hash {
        self.hash
    }

    /// The hash of the chain that supplies the random value.
    pub fn chain_hash(&self) -> Hash {
        self.chain_hash
    }

    /// The hash of the committee that is pinned, if one is.
    pub fn committee_hash(&self) -> Option<Hash> {
        self.committee_hash
    }

    /// The round that supplies the random value.
    pub fn when(&self) -> When {
        self.when
    }

    /// What the winners are drawn from.
    pub fn pool(&self) -> &Pool {
        &self.pool
    }

    /// How many are drawn, with any reserves.
    pub fn winner_count(&self) -> usize {
        self.winners
    }

    /// Its title, prizes, reserves and weights, and whether it is private.
    pub fn raffle(&self) -> &Raffle {
        &self.raffle
    }

    /// Whether the plan is marked as a [`rehearsal`](Self::rehearsal). Show this with its winners.
    pub fn is_rehearsal(&self) -> bool {
        self.rehearsal
    }

    /// What each place gets, from the first on.
    pub fn awards(&self) -> impl Iterator<Item = Award<'_>> {
        self.raffle.awards(self.winners)
    }

    /// Adds the plan's pin to a verifier's own.
    pub(super) fn pin(&self, verifier: Verifier) -> Verifier {
        self.committee_hash.map_or(verifier, |pin| verifier.with_plans_pin(pin))
    }

    /// The winners that `randomness` gives, in order.
    pub(super) fn winners(&self, randomness: Hash) -> Vec<Winner> {
        let (size, mut words) = (self.pool.size(), sample::words(self.hash, randomness));
        let positions = match (&self.pool, &self.raffle.weights) {
            (_, Some(weights)) => sample::weighted(weights, self.winners, &mut words),
            (Pool::Range { repeats: true, .. }, None) => {
                (0..self.winners).map(|_| sample::below(size, &mut words)).collect()
            }
            _ => sample::distinct(size, self.winners, &mut words),
        };
        let winner = |position: u64| match &self.pool {
            Pool::Entries(entries) => Winner::Entry(entries[position as usize].clone()),
            Pool::Range { min, .. } => Winner::Integer(min + position.cast_signed()),
        };
        positions.into_iter().map(winner).collect()
    }

    /// Recomputes the hash from the other fields.
    fn hashed(self) -> Self {
        let fields = Transcript::tagged(Domain::DrawPlan).bytes(self.chain_hash);
        let fields = match self.committee_hash {
            Some(committee_hash) => fields.bytes("committee").bytes(committee_hash),
            None => fields,
        };
        let fields = match self.when {
            When::After(time) => fields.bytes("after").time(time),
            When::Round(round) => fields.bytes("round").number(round),
        };
        let fields = fields.number(self.winners as u64);
        let fields = match self.pool {
            Pool::Entries(ref entries) => {
                let counted = fields.bytes("entries").number(self.pool.size());
                entries.iter().fold(counted, Transcript::bytes)
            }
            Pool::Range { min, max, repeats } => (fields.bytes("range"))
                .number(min.cast_unsigned())
                .number(max.cast_unsigned())
                .number(repeats.into()),
        };
        let fields = self.raffle.hash_into(fields);
        let fields = if self.rehearsal { fields.bytes("rehearsal") } else { fields };
        Self { hash: fields.finish(), ..self }
    }
}
