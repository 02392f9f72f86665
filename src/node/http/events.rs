//! `/events`: each round once and in order, as server-sent events.
//!
//! A stream's only state is a round number. The next beacon is read from the store when the socket has
//! room for it, so a slow reader misses nothing and has no queue.

use std::{sync::Arc, time::Duration};

use axum::{
    extract::State,
    http::HeaderMap,
    response::{
        IntoResponse,
        sse::{Event, KeepAlive, Sse},
    },
};
use futures_util::{StreamExt, stream};
use tokio::sync::{OwnedSemaphorePermit, watch};

use super::{
    limits::KEEP_ALIVE,
    reply::{Cache, Refusal, Reply},
    request::{self, Arguments},
    service::Service,
};
use crate::{base::Round, client::api::Which, node::app::QueryError};

/// How long a browser is told to pause before it reconnects.
const RETRY: Duration = Duration::from_secs(1);

/// Starts after `Last-Event-ID`, else at `from`, else with the latest round. The header comes
/// first because a browser that reconnects sends it with the address that it had.
pub async fn stream(
    State(service): State<Arc<Service>>,
    headers: HeaderMap,
    arguments: Arguments,
) -> Reply {
    let next = match headers.get("last-event-id").filter(|id| !id.is_empty()) {
        Some(id) => {
            let id = String::from_utf8_lossy(id.as_bytes());
            request::parse::<Round>("Last-Event-ID", &id, "a round's number")?.saturating_add(1)
        }
        None => arguments.option("from")?.unwrap_or(service.app.state().latest_round().max(1)),
    };
    let cursor = Cursor {
        next,
        commits: service.commits.subscribe(),
        _slot: service.streams.take()?,
        service,
    };
    let rounds = stream::unfold(cursor, async |mut cursor| Some((cursor.advance().await?, cursor)));
    let events = stream::iter([Event::default().retry(RETRY)]).chain(rounds);
    let events = Sse::new(events.map(Ok::<_, std::convert::Infallible>))
        .keep_alive(KeepAlive::new().interval(KEEP_ALIVE));
    // nginx would otherwise hold events back until it had a buffer's worth.
    Ok((Cache::Never.header(), [("x-accel-buffering", "no")], events).into_response())
}

struct Cursor {
    service: Arc<Service>,
    next: Round,
    commits: watch::Receiver<()>,
    _slot: OwnedSemaphorePermit,
}

impl Cursor {
    /// The next round, once it has finished. If it cannot be read the stream ends, with no gap.
    async fn advance(&mut self) -> Option<Event> {
        tokio::task::coop::consume_budget().await;
        let beacon = loop {
            match self.service.app.beacon(Which::Round(self.next)) {
                Err(QueryError::Unfinished { .. } | QueryError::Withheld(_)) => {
                    self.commits.changed().await.ok()?
                }
                beacon => break beacon.map_err(Refusal::internal).ok()?,
            }
        };
        self.next += 1;
        Event::default().id(beacon.round.to_string()).json_data(beacon).ok()
    }
}
