//! Everything about a draw but its random value.

use super::{DrawError, Pool, When, Winner, entry, sample};
use crate::{
    proof::Verifier,
    protocol::hash::{Domain, Hash, Transcript},
};

/// Everything about a draw but its random value: the chain, the round, the pool, and how many win.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Plan {
    chain_hash: Hash,
    committee_hash: Option<Hash>,
    when: When,
    pool: Pool,
    winners: usize,
    hash: Hash,
}

impl Plan {
    /// Plans a draw of `winners` from `pool`. To draw all of a pool is to shuffle it.
    ///
    /// Entries are normalised: accents are composed, white space is trimmed and collapsed, and
    /// marks that only steer layout are dropped. An entry that is given twice is two tickets.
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
            entries.iter_mut().for_each(|entry| *entry = entry::normalise(entry));
        }
        Self::exactly(chain_hash, None, when, pool, winners)
    }

    /// Takes the value only from the committee with this hash, or from one that came after it.
    /// Members who left before it can then forge no receipt.
    ///
    /// The pin is part of the plan's [`hash`](Self::hash), so pin before you publish.
    #[must_use]
    pub fn pin_committee(self, committee_hash: Hash) -> Self {
        let committee_hash = Some(committee_hash);
        let hash = hash(self.chain_hash, committee_hash, self.when, &self.pool, self.winners);
        Self { committee_hash, hash, ..self }
    }

    /// As `new`, but an entry that is not normal is refused.
    pub(super) fn exactly(
        chain_hash: Hash,
        committee_hash: Option<Hash>,
        when: When,
        pool: Pool,
        winners: usize,
    ) -> Result<Self, DrawError> {
        if when == When::Round(0) {
            return Err(DrawError::Impossible("rounds count from 1".to_owned()));
        }
        pool.check(winners)?;
        let hash = hash(chain_hash, committee_hash, when, &pool, winners);
        Ok(Self { chain_hash, committee_hash, when, pool, winners, hash })
    }

    /// What the organiser publishes. It covers all that the plan means, and none of its spelling.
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

    /// How many are drawn.
    pub fn winner_count(&self) -> usize {
        self.winners
    }

    /// Adds the plan's pin to a verifier's own.
    pub(super) fn pin(&self, verifier: Verifier) -> Verifier {
        self.committee_hash.map_or(verifier, |pin| verifier.with_plans_pin(pin))
    }

    /// The winners that `randomness` gives, in order.
    pub(super) fn winners(&self, randomness: Hash) -> Vec<Winner> {
        let (size, mut words) = (self.pool.size(), sample::words(self.hash, randomness));
        let positions = match self.pool {
            Pool::Range { repeats: true, .. } => {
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
}

fn hash(chain_hash: Hash, pin: Option<Hash>, when: When, pool: &Pool, winners: usize) -> Hash {
    let fields = Transcript::tagged(Domain::DrawPlan).bytes(chain_hash);
    let fields = match pin {
        Some(committee_hash) => fields.bytes("committee").bytes(committee_hash),
        None => fields,
    };
    let fields = match when {
        When::After(time) => fields.bytes("after").time(time),
        When::Round(round) => fields.bytes("round").number(round),
    };
    let fields = fields.number(winners as u64);
    let fields = match *pool {
        Pool::Entries(ref entries) => {
            entries.iter().fold(fields.bytes("entries").number(pool.size()), Transcript::bytes)
        }
        Pool::Range { min, max, repeats } => (fields.bytes("range"))
            .number(min.cast_unsigned())
            .number(max.cast_unsigned())
            .number(repeats.into()),
    };
    fields.finish()
}
