//! The chain's time now, as far as this node can tell without trusting its wall clock.
//!
//! The node notes the time of each block that it sees being decided, and counts on from there with
//! a monotonic clock. Comparing that with a round's time gives the round's age, however wrong the
//! wall clock is.
//!
//! Old blocks say nothing of the present, and CometBFT delivers them when it replays, syncs or
//! catches up. It shows the app a block's *proposal* only while that block is being decided, so
//! that is how the two are told apart.

use std::time::Duration;

use jiff::Timestamp;

use super::{App, State};

#[derive(Default)]
pub struct ChainClock {
    /// The height of the last proposal that this process saw.
    proposed: Option<u64>,
    /// A block's time, and the reading of the monotonic clock when the block was committed.
    anchor: Option<(Timestamp, Duration)>,
}

impl ChainClock {
    pub fn advance(&mut self, state: &State, now: Duration) {
        // The chain's time is never earlier than one of its blocks.
        let is_slow = self.time(now).is_some_and(|estimate| estimate < state.time);
        if self.proposed == Some(state.height) || is_slow {
            self.anchor = Some((state.time, now));
        }
    }

    fn time(&self, now: Duration) -> Option<Timestamp> {
        let (time, then) = self.anchor?;
        time.checked_add(now.saturating_sub(then)).ok()
    }
}

impl App {
    /// Notes that the block at `height` is being decided right now.
    pub fn note_proposal(&self, height: i64) {
        self.0.chain_clock.lock().proposed = height.try_into().ok();
    }

    /// The chain's time now. It is unknown until this process has seen a block being decided.
    pub fn chain_time(&self) -> Option<Timestamp> {
        self.0.chain_clock.lock().time((self.0.clock)())
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::Ordering::Relaxed;

    use crate::{node::app::testing::Cluster, protocol::Cipher};

    #[test]
    fn a_round_ages_by_the_monotonic_clock_and_replayed_blocks_are_no_progress() {
        for wall_clock_error in [-24, 0, 24].map(jiff::SignedDuration::from_hours) {
            let mut cluster = Cluster::under(Cipher::Ristretto255, 1);
            let app = cluster.apps[0].clone();
            let is_stale = || app.status().unwrap().is_stale(app.state().time + wall_clock_error);
            cluster.run(6);
            assert!(app.state().latest_round() > 0 && is_stale(), "these were only replayed");

            app.note_proposal(7);
            cluster.run(1);
            cluster.clock.fetch_add(5_000, Relaxed);
            assert!(!is_stale());
            cluster.clock.fetch_add(600_000, Relaxed);
            assert!(is_stale(), "the chain has halted");
            cluster.run(3);
            assert!(is_stale(), "it is catching up on old blocks");

            app.note_proposal(11);
            cluster.run(1);
            assert!(!is_stale());
        }
    }
}
