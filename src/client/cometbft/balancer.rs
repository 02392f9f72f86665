//! Getting past the nodes that are behind, where one address may stand for several.
//!
//! A load balancer is invisible, and may choose a node for each request or for each connection.
//! So an answer that a lagging node would give is asked for again, on a new connection.

use std::{sync::atomic::Ordering::Relaxed, time::Duration};

use backon::{ConstantBuilder, Retryable};
use jiff::Timestamp;
use tokio::time::{Instant, timeout_at};

use super::rpc::{Rpc, is_old};

/// How often an address is asked for something that it says it lacks, and for its latest state.
const TRIES: usize = 8;
const SAMPLES: usize = 4;

impl Rpc {
    /// Asks again, a few times, while the answer is that of a node which `is_behind`.
    pub async fn insist<T, E, F: Future<Output = Result<T, E>>>(
        &self,
        ask: impl Fn() -> F,
        is_behind: impl Fn(&E) -> bool,
    ) -> Result<T, E> {
        let retries = ConstantBuilder::new().with_max_times(self.times(TRIES, false) - 1);
        let mut was_behind = false;
        let retry = ask.retry(retries.with_delay(Duration::ZERO)).when(is_behind);
        let reconnect = |_: &E, _| {
            was_behind = true;
            self.reconnect();
        };
        let answer = retry.notify(reconnect).await;
        self.shared.is_uneven.fetch_or(was_behind && answer.is_ok(), Relaxed);
        answer
    }

    /// Of a few answers, the one whose `progress` is greatest.
    pub async fn freshest<T, E, F: Future<Output = Result<T, E>>>(
        &self,
        ask: impl Fn() -> F,
        progress: impl Fn(&T) -> u64,
    ) -> Result<T, E> {
        self.newest(ask, |answer| (progress(answer), Timestamp::MAX)).await
    }

    /// As [`freshest`](Self::freshest), but it asks more often while the best answer is old.
    pub async fn newest<T, E, F: Future<Output = Result<T, E>>>(
        &self,
        ask: impl Fn() -> F,
        progress: impl Fn(&T) -> (u64, Timestamp),
    ) -> Result<T, E> {
        let mut best = ask().await?;
        let (deadline, mut asked) = (Instant::now() + Duration::from_secs(5), 1);
        while asked < self.times(SAMPLES, is_old(progress(&best).1)) && Instant::now() < deadline {
            asked += 1;
            self.reconnect();
            match timeout_at(deadline, ask()).await {
                Ok(Ok(other)) if progress(&other) >= progress(&best) => best = other,
                Ok(Ok(_)) => self.shared.is_uneven.store(true, Relaxed),
                _ => {}
            }
        }
        Ok(best)
    }

    /// Three times as often, once there is a sign of a node that is behind.
    fn times(&self, usual: usize, is_in_doubt: bool) -> usize {
        if is_in_doubt || self.shared.is_uneven.load(Relaxed) { 3 * usual } else { usual }
    }
}

#[cfg(test)]
mod tests {
    use std::{cell::Cell, future::ready};

    use super::*;

    /// It is never dialled.
    fn node() -> Rpc {
        "node.invalid".parse().unwrap()
    }

    #[tokio::test]
    async fn an_address_that_has_contradicted_itself_is_asked_more_often() {
        let rpc = node();
        let answering_at = async |turn: usize| {
            let asked = Cell::new(1);
            let ask =
                || ready(if asked.replace(asked.get() + 1) == turn { Ok(()) } else { Err(()) });
            rpc.insist(ask, |()| true).await.is_ok()
        };
        assert!(!answering_at(TRIES + 1).await);
        assert!(answering_at(TRIES).await);
        assert!(answering_at(3 * TRIES).await);
        assert!(!answering_at(3 * TRIES + 1).await);
    }

    #[tokio::test]
    async fn the_freshest_answer_wins_wherever_it_comes() {
        let recent = (0..SAMPLES).map(|place| (place, Timestamp::MAX));
        for (place, time) in recent.chain([(SAMPLES, Timestamp::UNIX_EPOCH)]) {
            let turn = Cell::new(0);
            let ask =
                || ready(Ok::<_, ()>(if turn.replace(turn.get() + 1) == place { 9 } else { 2 }));
            assert_eq!(node().newest(ask, |&height| (height, time)).await, Ok(9));
        }
    }
}
