//! The state that all requests share, and how a request waits for a round.

use std::time::Duration;

use jiff::Timestamp;
use tokio::{
    sync::watch,
    time::{Instant, timeout_at},
};

use super::{
    cometbft::Cometbft,
    limits::{NEAR_ROUNDS, Quota},
    reply::Refusal,
};
use crate::{
    client::api::Which,
    node::app::{App, QueryError},
};

pub struct Service {
    pub app: App,
    pub cometbft: Cometbft,
    pub commits: Commits,
    pub waiting: Quota,
    pub streams: Quota,
}

impl Service {
    /// Returns the result of `read`. If that is a round which is about to come, it tries again after
    /// each block, for up to `wait`.
    pub async fn hold<T>(
        &self,
        which: Which,
        wait: Duration,
        read: impl Fn(&App, Which) -> Result<T, QueryError>,
    ) -> Result<T, Refusal> {
        let deadline = Instant::now() + wait;
        let mut commits = self.commits.subscribe();
        let mut slot = None;
        loop {
            let early = match read(&self.app, which) {
                Err(error) if !wait.is_zero() && is_near(&self.app, &error, wait) => error,
                answer => return Ok(answer?),
            };
            if slot.is_none() {
                slot = Some(self.waiting.take()?);
            }
            if !matches!(timeout_at(deadline, commits.changed()).await, Ok(Ok(()))) {
                return Err(early.into());
            }
        }
    }
}

/// Relays the app's notice of each committed block. If requests listened to the app directly, the
/// thread that commits would have to wake every one of them.
#[derive(Default)]
pub struct Commits(watch::Sender<()>);

impl Commits {
    pub async fn relay(&self, app: &App) {
        let mut committed = app.subscribe();
        while committed.changed().await.is_ok() {
            self.0.send_replace(());
        }
    }

    /// Subscribe before reading the store, so that no Commit falls between the two.
    pub fn subscribe(&self) -> watch::Receiver<()> {
        self.0.subscribe()
    }
}

/// Whether what is missing may well come within `wait`.
fn is_near(app: &App, error: &QueryError, wait: Duration) -> bool {
    match *error {
        QueryError::NoRound | QueryError::Unsigned(_) => true,
        QueryError::Unfinished { round, latest } => round.saturating_sub(latest) <= NEAR_ROUNDS,
        QueryError::NoneAfter(time) => {
            let now = app.chain_time().unwrap_or_else(Timestamp::now);
            now.checked_add(wait).is_ok_and(|deadline| time < deadline)
        }
        _ => false,
    }
}
