//! Where the rounds stand after a block.

use std::sync::Arc;

use bytes::Bytes;

use super::Invalid;
use crate::{
    base::{Hash, MemberIndex, Round, wire::WireError},
    protocol::{
        Committee, GeneratedSet, MessageError, Reveal, Seats, SetError, Transaction, Verified,
    },
};

/// The finished and the open rounds. Its large parts are shared, so a clone is cheap.
#[derive(Clone, Debug)]
pub struct Rounds {
    /// How many rounds have finished.
    pub finished: u64,
    /// The hash of the latest set, which the next one names as its parent (rule 5).
    pub last_set: Hash,
    /// In order of round. Each finishes under the committee that it opened with.
    pub open: Vec<OpenRound>,
}

impl Rounds {
    /// Before the first set, whose parent is `origin`.
    pub fn new(origin: Hash) -> Self {
        Self { finished: 0, last_set: origin, open: Vec::new() }
    }

    /// The last finished round, or 0 before the first.
    pub fn latest_round(&self) -> Round {
        self.finished
    }

    /// The round that the next set opens.
    pub fn next_round(&self) -> Round {
        self.finished + self.open.len() as u64 + 1
    }

    pub fn open_round(&self, round: Round) -> Option<&OpenRound> {
        self.open.iter().find(|open| open.round() == round)
    }

    /// Adds a REVEAL, with the transaction that carries it, if `verify` passes it for its
    /// round's set. It finishes no round.
    pub fn add_reveal(
        &mut self,
        reveal: Reveal,
        bytes: Bytes,
        verify: impl FnOnce(Reveal, &GeneratedSet) -> Result<Verified<Reveal>, MessageError>,
    ) -> Result<(), Invalid> {
        let (round, signer) = (reveal.header.round, reveal.header.signer);
        let open = self.open.iter_mut().find(|open| open.round() == round);
        let open = open.ok_or(Invalid::NotOpen(round))?;
        if !open.needs_reveal_of(signer) {
            return Err(Invalid::NotNeeded { round, signer });
        }
        let verified = verify(reveal, &open.set.message)?;
        let index = open.revealers().take_while(|&revealer| revealer < signer).count();
        open.reveals.insert(index, Recorded::new(verified, bytes));
        Ok(())
    }

    /// The transactions of the open rounds, each with its hash: all that a host must keep of them.
    pub fn messages(&self) -> Vec<(Hash, Bytes)> {
        let mut messages = Vec::new();
        for OpenRound { set, reveals, .. } in &self.open {
            messages.push((set.hash, set.transaction.clone()));
            messages.extend(reveals.iter().map(|reveal| (reveal.hash, reveal.transaction.clone())));
        }
        messages
    }
}

/// A round whose set is decided and whose value is not yet computed.
#[derive(Clone, Debug)]
pub struct OpenRound {
    pub set: Recorded<Arc<GeneratedSet>>,
    /// The height of the block that held the set.
    pub height: u64,
    /// In ascending order of revealer. None is taken once they hold k seats.
    pub reveals: Vec<Recorded<Verified<Reveal>>>,
}

/// A checked message, with the transaction that carried it.
#[derive(Clone, Debug)]
pub struct Recorded<T> {
    pub message: T,
    pub transaction: Bytes,
    pub hash: Hash,
}

impl<T> Recorded<T> {
    pub fn new(message: T, transaction: Bytes) -> Self {
        Self { message, hash: Hash::of(&transaction), transaction }
    }
}

impl OpenRound {
    /// Reads the transactions that a host has kept. They go through their checks again, since only
    /// those make the checked types.
    pub fn rebuild<E: From<WireError> + From<SetError> + From<MessageError>>(
        committee: &Arc<Committee>,
        set: Bytes,
        height: u64,
        reveals: Vec<Bytes>,
    ) -> Result<Self, E> {
        let Transaction::Set(generated) = Transaction::decode(&set)? else {
            return Err(WireError::Field("set").into());
        };
        let set = Recorded::new(Arc::new(GeneratedSet::of_decided(committee, generated)?), set);
        let reveal = |bytes: Bytes| match Transaction::decode(&bytes)? {
            Transaction::Reveal(reveal) => {
                Ok(Recorded::new(reveal.authenticate(committee)?.verify(&set.message)?, bytes))
            }
            _ => Err(WireError::Field("reveals").into()),
        };
        let reveals = reveals.into_iter().map(reveal).collect::<Result<_, E>>()?;
        Ok(Self { set, height, reveals })
    }

    pub fn round(&self) -> Round {
        self.set.message.round()
    }

    pub fn seats(&self) -> &Seats {
        self.set.message.committee().seats()
    }

    pub fn revealers(&self) -> impl Iterator<Item = MemberIndex> {
        self.reveals.iter().map(|reveal| reveal.message.header.signer)
    }

    /// Whether its revealers hold k seats. It then finishes once the rounds before it have.
    pub fn is_complete(&self) -> bool {
        self.seats().is_quorum(self.revealers())
    }

    pub fn needs_reveal_of(&self, index: MemberIndex) -> bool {
        !self.is_complete() && self.revealers().all(|revealer| revealer != index)
    }
}
