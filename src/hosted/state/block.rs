//! What a carrier, a sent REVEAL and an abandonment do to the rounds.

use std::sync::Arc;

use bytes::Bytes;

use super::{Settled, State};
use crate::{
    base::{Round, wire},
    hosted::{Error, Record, committee::HostedCommittee, envelope::Carrier, record::Trail},
    machine::{self, Draft, Finished, MAX_MESSAGE_BYTES, Pool},
    protocol::{Transaction, combine},
};

/// What the start of a block brings.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// The rounds that finished, in order.
    pub rounds: Vec<Record>,
    /// The requests that they settle, by round and then by id. Only record their results: whatever
    /// fails here must not lead to a second request.
    pub settled: Vec<Settled>,
}

/// The valid messages of a carrier.
#[derive(Default)]
pub(crate) struct Taken {
    /// The round of each REVEAL.
    revealed: Vec<Round>,
    /// The committee whose set it held.
    dealt_by: Option<Arc<HostedCommittee>>,
}

impl State {
    /// Applies our carrier, before any of the host's own transactions. `block` is all of them.
    /// An invalid message changes nothing. Call this for every block.
    pub fn begin_block(&mut self, height: u64, block: &[Bytes]) -> Outcome {
        let (draft, Taken { mut revealed, dealt_by }) = self.judge(block);
        revealed.dedup();
        for round in revealed {
            self.trail(round).reveal_heights.push(height);
        }
        let finished;
        (self.rounds, finished) = draft.finalize(height);
        (self.height, self.just_opened, self.upgraded) = (height, dealt_by.is_some(), None);

        let mut outcome = Outcome::default();
        for Finished { set, height, contributions, .. } in finished {
            let record = Record {
                round: set.round(),
                height,
                set_hash: set.hash(),
                randomness: Some(combine::value(&set, &contributions)),
                trail: self.trails.remove(0).1,
                nullified: combine::nullified(&contributions),
                withheld: Vec::new(),
            };
            outcome.settled.extend(self.requests.settle(&record));
            outcome.rounds.push(record);
        }
        if let Some(committee) = dealt_by {
            (self.last_set_height, self.selection.has_departed) = (height, false);
            let trail = Trail { committee, reveal_heights: vec![], sent_reveals: vec![] };
            self.trails.push((self.salt, trail));
        }
        outcome
    }

    /// Adds a REVEAL that came in one of the host's transactions, from anyone. Charge for it: it
    /// costs up to a few milliseconds. A round that it completes finishes in the next block.
    ///
    /// # Errors
    ///
    /// [`Error::Reveal`], with the cause.
    pub fn send_reveal(&mut self, transaction: &[u8]) -> Result<(), Error> {
        let refuse = |cause: machine::Invalid| Error::Reveal(cause.to_string());
        let bytes = wire::copy(transaction);
        let Transaction::Reveal(reveal) =
            machine::decode(&bytes, MAX_MESSAGE_BYTES).map_err(refuse)?
        else {
            return Err(Error::Reveal("it is another kind of message".to_owned()));
        };
        let round = reveal.header.round;
        // A request that follows in this block gets that round.
        if self.just_opened && round == self.rounds.next_round() - 1 {
            return Err(Error::Reveal(format!("the set of round {round} is not yet decided")));
        }
        let added = self.rounds.add_reveal(reveal, bytes.clone(), |reveal, set| {
            reveal.authenticate(set.committee())?.verify(set)
        });
        added.map_err(refuse)?;
        self.trail(round).sent_reveals.push(bytes);
        Ok(())
    }

    /// Ends a round with no value, which **gives a second roll** to those who withheld it. So only
    /// governance may do this, and they lose their cards.
    ///
    /// Its requests go to a set that is still to come, since an open round may be public already.
    ///
    /// # Errors
    ///
    /// [`Error::NotStuck`].
    pub fn abandon(&mut self, round: u64) -> Result<Record, Error> {
        if !self
            .rounds
            .open
            .first()
            .is_some_and(|open| open.round() == round && !open.is_complete())
        {
            return Err(Error::NotStuck(round));
        }
        let (open, (_, trail)) = (self.rounds.open.remove(0), self.trails.remove(0));
        self.rounds.finished += 1;
        self.just_opened &= !self.rounds.open.is_empty();
        self.requests.postpone(round, self.rounds.next_round());

        let indices = 0..trail.committee.members().len();
        let record = Record {
            round,
            height: open.height,
            set_hash: open.set.message.hash(),
            randomness: None,
            trail,
            nullified: Vec::new(),
            withheld: indices.filter(|&index| open.needs_reveal_of(index)).collect(),
        };
        record.withheld().into_iter().for_each(|operator| self.selection.remove(operator));
        self.selection.has_ejected = true;
        Ok(record)
    }

    /// The valid part of the carrier of `block`.
    pub(crate) fn judge(&self, block: &[Bytes]) -> (Draft, Taken) {
        let Carrier { reveals, set } = Carrier::of_block(block, &self.rounds);
        // This pool starts empty, and only lets the REVEALs be checked as one batch.
        let (mut draft, pool) = (Draft::new(&self.rounds), Pool::new(self.needs()));
        draft.check_ahead(reveals.iter().map(|(reveal, _)| reveal.clone()), &pool);

        let mut taken = Taken::default();
        for (reveal, bytes) in reveals {
            let round = reveal.header.round;
            taken.revealed.extend(draft.add_reveal(reveal, bytes, &pool).ok().map(|()| round));
        }
        taken.dealt_by = set.and_then(|(generated, bytes)| {
            let named = generated.first()?.header.committee;
            let committee = self.dealers().find(|one| one.hash() == named)?;
            draft.add_set(committee, generated, bytes, &pool).ok()?;
            Some(Arc::clone(committee))
        });
        (draft, taken)
    }

    /// The trail of an open round.
    fn trail(&mut self, round: Round) -> &mut Trail {
        &mut self.trails[(round - self.rounds.latest_round() - 1) as usize].1
    }
}
