//! What the app tells whoever carries its messages to the mempool.

use std::time::Duration;

use bytes::Bytes;

use super::{App, Replica};

impl App {
    /// How long it is until something in the [outbox](Replica::outbox) is to be sent again.
    pub fn next_resend(&self) -> Option<Duration> {
        let due = self.0.outbox.lock().next_resend()?;
        Some(due.saturating_sub((self.0.clock)()))
    }

    /// Makes this validator's REVEALs now, so that its next vote need not wait for them.
    pub fn open_ahead(&self) {
        if self.takes_part() {
            self.0.member.lock().reveal(&self.state());
        }
    }

    /// Whether sets have come when due, and no round has been open for longer than extensions take.
    pub fn extensions_keep_up(&self) -> bool {
        let state = self.state();
        !self.0.fallback.lock().is_on(&state)
            && state.open.iter().all(|open| state.height < open.height + 2)
    }

    /// Whether this validator's REVEAL would most likely go unused, were it sent to the mempool.
    pub fn is_spare(&self) -> bool {
        let state = self.state();
        let index = self.0.member.lock().index(&state.committee);
        index.is_some_and(|index| self.0.fallback.lock().can_spare(&state, index))
    }

    /// Puts all that is still needed back in the outbox: a restarted CometBFT has lost its mempool.
    pub fn restart_resends(&self) {
        self.0.outbox.lock().restart_resends();
        self.0.gate.lock().advance(&self.state());
        self.0.committed.send_modify(|_| {});
    }
}

impl Replica for App {
    fn app(&self) -> &App {
        self
    }

    fn outbox(&self) -> Vec<Bytes> {
        if !self.takes_part() {
            return Vec::new();
        }
        let (mut outbox, mut member) = (self.0.outbox.lock(), self.0.member.lock());
        let state = self.state();
        let with_generated = self.0.fallback.lock().is_on(&state);
        outbox.due(&mut member, &state, with_generated, (self.0.clock)())
    }
}
