//! What every request can reach.

use std::time::Duration;

use tokio::time::{Instant, timeout_at};

use super::{
    engine::Engine,
    limits::Quota,
    reply::Refusal,
    wait::{Commits, is_near},
};
use crate::{
    client::api::Which,
    node::app::{App, QueryError},
};

pub struct Service {
    pub app: App,
    pub engine: Engine,
    pub commits: Commits,
    pub waiting: Quota,
    pub streams: Quota,
}

impl Service {
    /// What `read` gives. While that is "not yet" for something near, it is tried again after each
    /// Commit, for as long as `wait`.
    pub async fn hold<T>(
        &self,
        which: Which,
        wait: Duration,
        read: impl Fn(&App, Which) -> Result<T, QueryError>,
    ) -> Result<T, Refusal> {
        let deadline = Instant::now() + wait;
        let mut commits = self.commits.subscribe();
        let mut place = None;
        loop {
            let early = match read(&self.app, which) {
                Err(error) if !wait.is_zero() && is_near(&error, wait) => error,
                answer => return Ok(answer?),
            };
            if place.is_none() {
                place = Some(self.waiting.take()?);
            }
            if !matches!(timeout_at(deadline, commits.changed()).await, Ok(Ok(()))) {
                return Err(early.into());
            }
        }
    }
}
