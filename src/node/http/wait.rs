//! What a request may wait for, and the news that ends its wait.

use std::time::Duration;

use jiff::Timestamp;
use tokio::sync::watch;

use super::limits::NEAR_ROUNDS;
use crate::node::app::{App, QueryError};

/// News of each Commit, passed on from the app. If readers listened to the app itself, the thread
/// that commits would have to wake every one of them.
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
pub fn is_near(error: &QueryError, wait: Duration) -> bool {
    match *error {
        QueryError::NoRound | QueryError::Unsigned(_) => true,
        QueryError::Unfinished { round, latest } => round.saturating_sub(latest) <= NEAR_ROUNDS,
        QueryError::NoneAfter(time) => {
            Timestamp::now().checked_add(wait).is_ok_and(|deadline| time < deadline)
        }
        _ => false,
    }
}
