//! Following the chain, a page at a time.

use std::time::Duration;

use tokio::time::Instant;

use super::{Client, ClientError, api::Which, cometbft::rpc::is_old, failover::Patience};
use crate::{base::Beacon, proof::Page};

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

    /// The next round, and those after it that came with it.
    pub async fn advance(mut self) -> Result<Option<(Vec<Beacon>, Self)>, ClientError> {
        // A node that trails the chain at a steady distance never fails to answer. Asking them all
        // for the latest round makes the one that is furthest ahead the preferred node.
        if self.is_late && self.client.nodes.count() > 1 && Instant::now() >= self.next_survey {
            drop(self.client.latest().await);
            self.next_survey = Instant::now() + SURVEY;
        }
        // A page needs the next block's signatures, for which an unverified watcher does not wait.
        let limit = match self.next {
            Which::Round(_) if self.is_late || self.client.verifier.is_some() => Page::MAX_ROUNDS,
            _ => 1,
        };
        let beacons = self.client.rounds(self.next, limit, Patience::Endless).await?.beacons;
        if let Some(last) = beacons.last() {
            self.next = Which::Round(last.round.saturating_add(1));
            self.is_late = is_old(last.time);
        }
        Ok(Some((beacons, self)))
    }
}
