//! Which of this validator's messages go to the mempool, and when they go again.

use std::{collections::BTreeMap, time::Duration};

use bytes::Bytes;

use super::member::Member;
use crate::{
    base::{MemberIndex, Round},
    machine::{Kind, OpenRound},
    node::chain::State,
    protocol::Header,
};

/// The wait before a message goes for the second time. It doubles from there, until the next block.
const FIRST_WAIT: Duration = Duration::from_secs(1);

/// Where extensions never serve, trying them again costs one round in this many.
pub const MEMPOOL_BLOCKS: u64 = 20;

/// Whether GENERATED must go to the mempool too: from a block that lacks a set that was due, until
/// extensions serve again.
///
/// A validator cannot see whether its own votes reach proposers in time. So it finds out by trying
/// extensions alone, once [`MEMPOOL_BLOCKS`] blocks in a row have not lacked a set.
#[derive(Default)]
pub struct Fallback {
    until: u64,
    /// The height up to which even spare REVEALs go.
    late_until: u64,
}

impl Fallback {
    pub fn advance(&mut self, state: &State) {
        // The first block has no commit before it, and so says nothing about extensions.
        if state.set_overdue && state.height > state.chain.initial_height {
            self.until = state.height + MEMPOOL_BLOCKS;
        }
        if state.open.iter().any(|open| open.height < state.height) {
            self.late_until = state.height + MEMPOOL_BLOCKS;
        }
    }

    /// Whether the mempool can do without the REVEAL of the member at `place`: a proposer would take
    /// k others first, and of late every round has finished in one block.
    pub fn can_spare(&self, state: &State, index: MemberIndex) -> bool {
        let is_spare = |open: &OpenRound| {
            let (round, seats) = (open.round(), open.seats());
            open.height == state.height && seats.turn(round, index) >= seats.params().k
        };
        !self.is_on(state) && state.height >= self.late_until && state.open.iter().all(is_spare)
    }

    pub fn is_on(&self, state: &State) -> bool {
        state.set_overdue || state.height < self.until
    }
}

/// What has gone to the mempool and is still needed.
#[derive(Default)]
pub struct Outbox {
    sent: BTreeMap<(Kind, Round), Sent>,
    /// The height at which it was last asked.
    height: u64,
}

struct Sent {
    header: Header,
    /// When it goes again, and the wait after that.
    due: Duration,
    next_wait: Duration,
}

impl Outbox {
    /// What is due in the mempool at `now`.
    pub fn due(
        &mut self,
        member: &mut Member,
        state: &State,
        with_generated: bool,
        now: Duration,
    ) -> Vec<Bytes> {
        let reveals = member.reveal(state);
        let generated = with_generated.then(|| member.deal(state, None)).flatten();
        if std::mem::replace(&mut self.height, state.height) != state.height {
            self.shorten_waits();
        }
        let mut before = std::mem::take(&mut self.sent);
        let mut due = Vec::new();
        for message in generated.into_iter().chain(reveals) {
            let (key, header) = ((message.kind, message.header.round), message.header);
            let (message, wait) = match before.remove(&key).filter(|sent| sent.header == header) {
                Some(sent) if sent.due > now => {
                    self.sent.insert(key, sent);
                    continue;
                }
                Some(sent) => (member.again(message), sent.next_wait),
                None => (message, FIRST_WAIT),
            };
            let next_wait = wait.saturating_mul(2);
            self.sent.insert(key, Sent { header, due: now.saturating_add(wait), next_wait });
            due.push(message.bytes);
        }
        due
    }

    pub fn next_resend(&self) -> Option<Duration> {
        self.sent.values().map(|sent| sent.due).min()
    }

    pub fn restart_resends(&mut self) {
        for sent in self.sent.values_mut() {
            (sent.due, sent.next_wait) = (Duration::ZERO, FIRST_WAIT);
        }
    }

    /// Takes every wait back to the first. A block shows that the network works again, and a
    /// message that was lost in a long outage must not wait for as long once more.
    fn shorten_waits(&mut self) {
        for Sent { due, next_wait, .. } in self.sent.values_mut() {
            let sent = due.saturating_sub(*next_wait / 2);
            (*due, *next_wait) = (sent.saturating_add(FIRST_WAIT), 2 * FIRST_WAIT);
        }
    }
}
