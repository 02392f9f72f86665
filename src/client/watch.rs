//! Following the chain, round by round.

use std::time::Duration;

use tokio::time::Instant;

use super::{Client, error::ClientError, failover::Patience};
use crate::{
    base::Beacon,
    client::{api::Which, cometbft::rpc::is_old},
};

/// How often a watcher whose rounds are old looks for a node that is further on.
const SURVEY: Duration = Duration::from_secs(10);

pub struct Watcher {
    client: Client,
    next: Which,
    /// The last round was old when it came.
    is_late: bool,
    next_survey: Instant,
}

impl Watcher {
    pub fn new(client: Client, first: Which) -> Self {
        Self { client, next: first, is_late: false, next_survey: Instant::now() }
    }

    pub async fn advance(mut self) -> Result<Option<(Beacon, Self)>, ClientError> {
        // A node that trails the chain at a steady distance never fails to answer. Asking them all
        // for the latest round turns to the one that is furthest on.
        if self.is_late && self.client.nodes.count() > 1 && Instant::now() >= self.next_survey {
            drop(self.client.latest().await);
            self.next_survey = Instant::now() + SURVEY;
        }
        let beacon = self.client.beacon(self.next, Patience::Endless).await?;
        self.next = Which::Round(beacon.round.saturating_add(1));
        self.is_late = is_old(beacon.time);
        Ok(Some((beacon, self)))
    }
}
