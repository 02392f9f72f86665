//! Asking the nodes until one gives a good answer, and waiting while none can.

use std::time::Duration;

use tokio::time::{Instant, sleep_until};
use tracing::{info, warn};

use super::{
    error::ClientError,
    fault::{Fault, conclude},
    node::{Manner, Node},
    nodes::Nodes,
};

/// The pauses between requests for a round that is not there yet, and after a failure. Each doubles
/// from its first to its last.
const POLL: (Duration, Duration) = (Duration::from_millis(10), Duration::from_millis(200));
const BACK_OFF: (Duration, Duration) = (Duration::from_millis(200), Duration::from_secs(5));

/// How long one node is believed that a round is not there, before the others are asked too. It is
/// also how long a request may be held.
const LOYALTY: Duration = Duration::from_secs(3);

/// What is waited for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Patience {
    /// Only the block that signs a finished round, and for this long.
    ForSigning(Duration),
    /// The round, and nodes that are away, once some node has been reached.
    OnceReached,
    Endless,
}

impl Nodes {
    /// The first good answer to `question` from any node.
    pub async fn ask<T, F: Future<Output = Result<T, Fault>>>(
        &self,
        patience: Patience,
        question: impl Fn(Node) -> F,
    ) -> Result<T, ClientError> {
        Ok(self.first(patience, &question).await?.1)
    }

    /// The good answer whose `progress` is greatest.
    pub async fn ask_all<T, F: Future<Output = Result<T, Fault>>>(
        &self,
        patience: Patience,
        question: impl Fn(Node) -> F,
        progress: impl Fn(&T) -> u64,
    ) -> Result<T, ClientError> {
        let first = self.first(patience, &question).await?;
        Ok(self.better(first, &question, progress).await)
    }

    async fn first<T, F: Future<Output = Result<T, Fault>>>(
        &self,
        patience: Patience,
        question: &impl Fn(Node) -> F,
    ) -> Result<(usize, T), ClientError> {
        let (start, is_alone) = (Instant::now(), self.count() == 1);
        let waits = !matches!(patience, Patience::ForSigning(_));
        let (mut poll, mut back_off, mut loyal_until) = (POLL.0, BACK_OFF.0, start + LOYALTY);
        let (mut reached, mut has_finished, mut waits_if_busy) = (false, false, is_alone);
        loop {
            let began = Instant::now();
            let manner = match waits || has_finished {
                false => Manner::Expecting,
                true if began < loyal_until => Manner::Waiting(LOYALTY),
                true => {
                    // A balancer may have tied a connection to a node that is behind.
                    self.reconnect();
                    Manner::Waiting(Duration::ZERO)
                }
            };
            let faults = match self.sweep(question, manner, waits_if_busy).await {
                Ok(answer) => return Ok(answer),
                Err(faults) => faults,
            };
            if began >= loyal_until {
                loyal_until = Instant::now() + LOYALTY;
            }
            if !has_finished && faults.iter().any(|(_, f)| matches!(f, Fault::NotSigned(_))) {
                (has_finished, poll) = (true, POLL.0);
            }

            let error = conclude(&faults);
            let is_early = matches!(error, ClientError::NotYet(_));
            let is_awaited = match patience {
                Patience::ForSigning(limit) => has_finished && start.elapsed() < limit,
                _ => true,
            };
            // A busy node is waited for only when no other will do.
            let is_coming = is_early && is_awaited;
            if !is_coming && !waits_if_busy && self.turn_to_busy() {
                waits_if_busy = true;
                continue;
            }
            waits_if_busy = is_alone;

            let (pause, longest) = match error {
                ClientError::NotYet(_) if is_awaited => {
                    if let Some(start) = self.start().filter(|_| !reached) {
                        info!("waiting: {start}");
                    }
                    (reached, back_off) = (true, BACK_OFF.0);
                    (&mut poll, POLL.1)
                }
                ClientError::Unavailable(_)
                    if waits && reached || patience == Patience::Endless =>
                {
                    warn!("{error}; trying again in {back_off:?}");
                    (&mut back_off, BACK_OFF.1)
                }
                _ => return Err(error),
            };
            // A request that is held needs no pause before it, since it ends with the block.
            if !is_early || manner == Manner::Waiting(LOYALTY) {
                sleep_until(began + *pause).await;
                *pause = longest.min(2 * *pause);
            }
        }
    }
}
