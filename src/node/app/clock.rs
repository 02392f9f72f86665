//! The chain's time now, as far as this node can tell without trusting its wall clock.
//!
//! A block's time is never later than the moment at which the node commits it. So that time, plus
//! the time since on a monotonic clock, is a lower bound on the chain's time now. The best bound from
//! the last few blocks gives a round's age, however wrong the wall clock is.
//!
//! Old blocks give poor bounds, and CometBFT delivers them when it replays, syncs or catches up. It
//! shows the app a block's *proposal* only while that block is being decided, so only such blocks
//! are used.

use std::{collections::VecDeque, time::Duration};

use jiff::Timestamp;

use super::{App, State};

/// A block's time comes from the votes for the block before. So the first two blocks after an outage
/// can both have times from before it, and only the third is sure to be recent.
const FEWEST_BLOCKS: usize = 3;

/// Older blocks are forgotten, since the monotonic clock drifts from the validators' clocks.
const MOST_BLOCKS: usize = 16;

#[derive(Default)]
pub struct ChainClock {
    /// The height of the last proposal that this process saw.
    proposed: Option<u64>,
    /// Each block's time, and the reading of the monotonic clock when the block was committed.
    blocks: VecDeque<(Timestamp, Duration)>,
}

impl ChainClock {
    pub fn advance(&mut self, state: &State, now: Duration) {
        if self.proposed == Some(state.height) {
            self.blocks.push_front((state.time, now));
            self.blocks.truncate(MOST_BLOCKS);
        }
    }

    fn time(&self, now: Duration) -> Option<Timestamp> {
        let bound =
            |&(time, then): &(Timestamp, _)| time.checked_add(now.saturating_sub(then)).ok();
        self.blocks.iter().filter_map(bound).max().filter(|_| self.blocks.len() >= FEWEST_BLOCKS)
    }
}

impl App {
    /// Notes that the block at `height` is being decided right now.
    pub fn note_proposal(&self, height: i64) {
        self.0.chain_clock.lock().proposed = height.try_into().ok();
    }

    /// The chain's time now. It is unknown until this process has seen three blocks being decided.
    pub fn chain_time(&self) -> Option<Timestamp> {
        self.0.chain_clock.lock().time((self.0.clock)())
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::Ordering::Relaxed;

    use super::{FEWEST_BLOCKS, MOST_BLOCKS};
    use crate::{node::app::testing::Cluster, protocol::Cipher};

    #[test]
    fn a_round_ages_by_the_monotonic_clock_and_replayed_blocks_are_no_progress() {
        for wall_clock_error in [-24, 0, 24].map(jiff::SignedDuration::from_hours) {
            let mut cluster = Cluster::under(Cipher::Ristretto255, 1);
            let app = cluster.apps[0].clone();
            let is_stale = || app.status().unwrap().is_stale(app.state().time + wall_clock_error);
            let decide = |cluster: &mut Cluster| {
                app.note_proposal(app.state().next_height().cast_signed());
                cluster.run(1);
            };
            cluster.run(6);
            assert!(app.state().latest_round() > 0 && is_stale(), "these were only replayed");
            for _ in 0..FEWEST_BLOCKS {
                assert!(is_stale(), "their times may be from before a restart");
                decide(&mut cluster);
            }
            cluster.clock.fetch_add(5_000, Relaxed);
            assert!(!is_stale());

            cluster.clock.fetch_add(600_000, Relaxed);
            assert!(is_stale(), "the chain has halted");
            cluster.run(3);
            assert!(is_stale(), "it is catching up on old blocks");
            for _ in 1..FEWEST_BLOCKS {
                decide(&mut cluster);
                assert!(is_stale(), "this block has a time from before the halt");
            }

            // Blocks that keep to a slower clock win in the end.
            (0..MOST_BLOCKS).for_each(|_| decide(&mut cluster));
            assert!(!is_stale());
        }
    }
}
