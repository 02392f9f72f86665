//! What a block may add to the rounds, and what that does to them.

use std::sync::Arc;

use bytes::Bytes;

use super::{Invalid, OpenRound, Pool, Recorded, Rounds};
use crate::{
    base::MemberIndex,
    protocol::{
        Committee, Extension, Generated, GeneratedSet, Reveal,
        retrace::{Contribution, retrace},
    },
};

/// The valid REVEALs and set of one block. A message that is refused changes nothing.
///
/// Its verdicts follow from the committed rounds alone. The pool only saves repeating a check.
#[derive(Debug)]
pub struct Draft {
    /// The rounds before the block, with the block's REVEALs added.
    rounds: Rounds,
    set: Option<Recorded<Arc<GeneratedSet>>>,
}

/// A round that a block finishes.
#[derive(Debug)]
pub struct Finished {
    pub set: Arc<GeneratedSet>,
    /// The height of the block that held the set.
    pub height: u64,
    /// What each of the set's dealers turned out to have dealt. These fix the value.
    pub contributions: Vec<Contribution>,
    /// Those whose REVEALs were used, ascending.
    pub revealers: Vec<MemberIndex>,
}

impl Draft {
    pub fn new(rounds: &Rounds) -> Self {
        Self { rounds: rounds.clone(), set: None }
    }

    pub fn set(&self) -> Option<&GeneratedSet> {
        self.set.as_ref().map(|set| &*set.message)
    }

    /// Adds a REVEAL, with the transaction that carries it.
    pub fn add_reveal(&mut self, reveal: Reveal, bytes: Bytes, pool: &Pool) -> Result<(), Invalid> {
        self.rounds.add_reveal(reveal, bytes, |reveal, set| pool.verify(reveal, set))
    }

    /// Whether a set could be added now. REVEALs can make room for one, so sets are added last.
    pub fn check_room_for_set(&self) -> Result<(), Invalid> {
        if self.set.is_some() {
            Err(Invalid::SecondSet)
        } else if self.rounds.open.len() - self.finishing() >= Extension::MAX_OPEN_ROUNDS {
            Err(Invalid::TooManyOpen)
        } else {
            Ok(())
        }
    }

    /// Adds the next round's set, dealt by `committee`, with the transaction that carries it.
    pub fn add_set(
        &mut self,
        committee: &Arc<Committee>,
        generated: Vec<Generated>,
        bytes: Bytes,
        pool: &Pool,
    ) -> Result<(), Invalid> {
        self.check_room_for_set()?;
        let authentic = pool.authenticate_all(generated, committee)?;
        let (round, parent) = (self.rounds.next_round(), self.rounds.last_set);
        let set = GeneratedSet::new(Arc::clone(committee), round, parent, authentic)?;
        self.set = Some(Recorded::new(Arc::new(set), bytes));
        Ok(())
    }

    /// Verifies a block's REVEALs as a batch, which is faster, and caches the results in the pool for
    /// [`add_reveal`](Self::add_reveal). It looks at no more than a valid block can hold.
    pub fn check_ahead(&self, reveals: impl Iterator<Item = Reveal>, pool: &Pool) {
        let most = self.rounds.open.iter().map(|open| open.seats().most_dealers()).sum();
        let mut reveals: Vec<_> = reveals.take(most).collect();
        for open in &self.rounds.open {
            let needed = reveals.extract_if(.., |Reveal { header, .. }| {
                header.round == open.round() && open.needs_reveal_of(header.signer)
            });
            pool.verify_ahead(needed.collect(), &open.set.message);
        }
    }

    /// The rounds after the block at `height`, and those that it finishes, in order.
    pub fn finalize(&self, height: u64) -> (Rounds, Vec<Finished>) {
        let mut rounds = self.rounds.clone();
        let finished: Vec<_> = rounds.open.drain(..self.finishing()).map(finish).collect();
        rounds.finished += finished.len() as u64;
        if let Some(set) = self.set.clone() {
            rounds.last_set = set.message.hash();
            rounds.open.push(OpenRound { set, height, reveals: Vec::new() });
        }
        (rounds, finished)
    }

    /// The number of open rounds that the block finishes. Rounds finish in order.
    fn finishing(&self) -> usize {
        self.rounds.open.iter().take_while(|open| open.is_complete()).count()
    }
}

fn finish(round: OpenRound) -> Finished {
    let (set, revealers) = (Arc::clone(&round.set.message), round.revealers().collect());
    let reveals: Vec<_> = round.reveals.into_iter().map(|reveal| reveal.message).collect();
    let contributions =
        retrace(&set, &reveals).expect("a complete round has the REVEALs of k seats");
    Finished { set, height: round.height, contributions, revealers }
}
