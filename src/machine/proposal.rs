//! How a proposer gets from vote extensions to the beacon's messages in its block.

use std::{cmp::Reverse, collections::VecDeque, sync::Arc};

use bytes::Bytes;

use super::{Draft, Invalid, OpenRound, Pool, Rounds};
use crate::{
    base::{Round, wire},
    protocol::{Committee, Generated, Reveal, Transaction},
};

/// The latest distinct vote extensions, which stay unread until this node proposes.
///
/// VerifyVoteExtension runs under CometBFT's consensus lock, so it must be quick, and only a
/// proposer needs the messages. A flood can push honest extensions out of the inbox, but not out of
/// the last commit.
#[derive(Default)]
pub struct Inbox(VecDeque<Bytes>);

impl Inbox {
    /// Keeps an encoded `Extension`, and drops the oldest beyond `capacity`.
    pub fn keep(&mut self, extension: &[u8], capacity: usize) {
        if !extension.is_empty() && !self.holds(extension) {
            self.0.push_front(wire::copy(extension));
            self.0.truncate(capacity);
        }
    }

    /// Offers `pool` the messages of the inbox and of `last_commit`. Returns why any was refused.
    ///
    /// The caller must drop the extensions of `last_commit` that are too long: late votes reach a
    /// commit without VerifyVoteExtension.
    pub fn empty_into<'a>(
        self,
        pool: &Pool,
        last_commit: impl Iterator<Item = &'a [u8]>,
    ) -> Vec<Invalid> {
        // Copy them, so that the pool does not keep CometBFT's whole request in memory.
        let unseen = last_commit.filter(|extension| !self.holds(extension)).map(wire::copy);
        let all = self.0.iter().cloned().chain(unseen);
        all.flat_map(|extension| pool.offer_extension(&extension)).collect()
    }

    fn holds(&self, extension: &[u8]) -> bool {
        self.0.iter().any(|held| held == extension)
    }
}

/// The bytes that are left in a protobuf list, such as a block's transactions.
#[derive(Clone, Copy)]
pub struct Room(pub usize);

impl Room {
    pub fn fits(mut self, item: &[u8]) -> bool {
        self.take(item)
    }

    /// Subtracts an item, with its tag and length, if it fits.
    pub fn take(&mut self, item: &[u8]) -> bool {
        let left = self.0.checked_sub(1 + prost::length_delimiter_len(item.len()) + item.len());
        left.inspect(|&left| self.0 = left).is_some()
    }
}

/// The valid messages that a proposer takes from its pool, each with its encoding.
pub struct Proposal<'a> {
    pub reveals: Vec<(Reveal, Bytes)>,
    /// The room that those have left.
    pub room: Room,
    draft: Draft,
    next_round: Round,
    pool: &'a Pool,
}

impl<'a> Proposal<'a> {
    /// Takes every REVEAL that an open round needs and that fits.
    pub fn new(rounds: &Rounds, pool: &'a Pool, mut room: Room) -> Self {
        let (mut draft, mut reveals) = (Draft::new(rounds), Vec::new());
        for reveal in rounds.open.iter().flat_map(|open| best_reveals(pool, open)) {
            let bytes = Transaction::Reveal(reveal.clone()).encode();
            if room.fits(&bytes) && draft.add_reveal(reveal.clone(), bytes.clone(), pool).is_ok() {
                room.take(&bytes);
                reveals.push((reveal, bytes));
            }
        }
        Self { reveals, room, draft, next_round: rounds.next_round(), pool }
    }

    /// Takes the shortest set of `committee`, if one fits and is valid after those REVEALs.
    pub fn take_set(&mut self, committee: &Arc<Committee>) -> Option<(Vec<Generated>, Bytes)> {
        let set = shortest_set(self.pool, committee, self.next_round)?;
        let bytes =
            Some(Transaction::Set(set.clone()).encode()).filter(|one| self.room.fits(one))?;
        self.draft.add_set(committee, set.clone(), bytes.clone(), self.pool).ok()?;
        Some((set, bytes))
    }
}

/// The REVEALs to try for an open round: those of the members with the most seats first, and among
/// equals [in turn](crate::protocol::Seats::turn). Some may prove false.
pub(super) fn best_reveals(pool: &Pool, open: &OpenRound) -> Vec<Reveal> {
    let (round, seats) = (open.round(), open.seats());
    let mut reveals = pool.reveals(round);
    reveals.retain(|reveal| open.needs_reveal_of(reveal.header.signer));
    reveals.sort_by_key(|Reveal { header, .. }| {
        (Reverse(seats.seats_of(header.signer).len()), seats.turn(round, header.signer))
    });

    let mut held = seats.held_by(open.revealers());
    let enough = reveals.iter().take_while(|reveal| {
        let is_needed = held < seats.params().k;
        held += seats.seats_of(reveal.header.signer).len();
        is_needed
    });
    pool.verify_ahead(enough.cloned().collect(), &open.set.message);
    reveals
}

/// The shortest set for `round`, if enough of `committee` have dealt.
pub(super) fn shortest_set(
    pool: &Pool,
    committee: &Committee,
    round: Round,
) -> Option<Vec<Generated>> {
    let mut generated = pool.generated(round);
    generated.retain(|one| one.header.committee == committee.hash());
    let dealers = committee.seats().choose(round, generated.iter().map(|one| one.header.signer))?;
    generated.retain(|one| dealers.contains(&one.header.signer));
    Some(generated)
}
