//! Getting past the nodes that are behind, where one address may stand for several.
//!
//! A balancer does not show itself, and may choose a node for each request or for each connection.
//! So an answer that a node which is behind would give is asked for again, on a new connection.

use std::{
    sync::atomic::{AtomicBool, Ordering},
    time::Duration,
};

use tokio::time::{Instant, timeout_at};

/// How often an address is asked for what it says that it lacks, and for its latest state.
const TRIES: usize = 8;
const SAMPLES: usize = 4;
/// Either is this many times as often once there is a sign of a node that is behind.
const IN_DOUBT: usize = 3;
/// How long a better answer is looked for, once there is a good one.
const SAMPLING: Duration = Duration::from_secs(5);

#[derive(Default)]
pub struct Balancer {
    /// The address has contradicted itself.
    is_uneven: AtomicBool,
}

impl Balancer {
    /// The first answer that is not one of a node that is behind, or else the last.
    pub async fn insist<T, E, F: Future<Output = Result<T, E>>>(
        &self,
        reconnect: impl Fn(),
        ask: impl Fn() -> F,
        is_behind: impl Fn(&E) -> bool,
    ) -> Result<T, E> {
        let mut answer = ask().await;
        for _ in 1..self.times(TRIES, false) {
            if !answer.as_ref().is_err_and(&is_behind) {
                break;
            }
            reconnect();
            answer = ask().await;
            self.is_uneven.fetch_or(answer.is_ok(), Ordering::Relaxed);
        }
        answer
    }

    /// Of several answers, the one whose `progress` is greatest.
    pub async fn freshest<T, E, K: Ord, F: Future<Output = Result<T, E>>>(
        &self,
        reconnect: impl Fn(),
        ask: impl Fn() -> F,
        progress: impl Fn(&T) -> K,
        is_old: impl Fn(&T) -> bool,
    ) -> Result<T, E> {
        let mut best = ask().await?;
        let (deadline, mut asked) = (Instant::now() + SAMPLING, 1);
        while asked < self.times(SAMPLES, is_old(&best)) {
            asked += 1;
            reconnect();
            match timeout_at(deadline, ask()).await {
                Ok(Ok(other)) if progress(&other) >= progress(&best) => best = other,
                Ok(Ok(_)) => self.is_uneven.store(true, Ordering::Relaxed),
                Ok(Err(_)) if Instant::now() < deadline => {}
                _ => break,
            }
        }
        Ok(best)
    }

    fn times(&self, usual: usize, is_in_doubt: bool) -> usize {
        if is_in_doubt || self.is_uneven.load(Ordering::Relaxed) { IN_DOUBT * usual } else { usual }
    }
}

#[cfg(test)]
mod tests {
    use std::{cell::Cell, future::ready};

    use super::*;

    #[tokio::test]
    async fn an_address_that_has_contradicted_itself_is_asked_more_often() {
        let (balancer, asked) = (Balancer::default(), Cell::new(0));
        let answering_at = async |turn: usize| {
            asked.set(0);
            let ask = || ready(if asked.get() + 1 == turn { Ok(()) } else { Err(()) });
            balancer.insist(|| asked.set(asked.get() + 1), ask, |()| true).await.is_ok()
        };
        assert!(!answering_at(TRIES + 1).await);
        assert!(answering_at(TRIES).await);
        assert!(answering_at(IN_DOUBT * TRIES).await);
        assert!(!answering_at(IN_DOUBT * TRIES + 1).await);
    }

    #[tokio::test]
    async fn the_freshest_answer_wins_wherever_it_comes() {
        for (place, is_old) in (0..SAMPLES).map(|place| (place, false)).chain([(SAMPLES, true)]) {
            let turn = Cell::new(0);
            let ask = || ready(Ok::<_, ()>(if turn.get() == place { 9 } else { 2 }));
            let (balancer, next) = (Balancer::default(), || turn.set(turn.get() + 1));
            assert_eq!(balancer.freshest(next, ask, |&height| height, |_| is_old).await, Ok(9));
        }
    }
}
