//! Which connections and requests the API accepts.
//!
//! A client that connects directly uses one of its slots for each connection. A client behind a
//! proxy shares the proxy's connections, so it uses a slot for each request, until the response ends.

use std::{net::IpAddr, sync::Arc};

use axum::{
    Router,
    body::Body,
    extract::{Request, State},
    middleware::{self, Next},
};
use http_body_util::BodyExt;
use tokio::{net::TcpListener, sync::OwnedSemaphorePermit};
use tracing::warn;

use super::{
    clients::{Clients, Slot},
    connection::{self, Visit},
    limits::{Quota, REFUSALS},
    reply::{Code, Reply},
    routes,
};

/// Serves up to `limit` connections at a time, for ever. A few more are told why they are not
/// served, and any beyond those are closed unread.
pub async fn serve(listener: TcpListener, api: Router, limit: usize, clients: Clients) {
    let clients = Arc::new(clients);
    let limited = middleware::from_fn_with_state(Arc::clone(&clients), limit_request);
    let (direct, proxied) = (routes::common(api.clone()), routes::common(api.layer(limited)));
    let (served, refused) = (Quota::new("connections", limit), Quota::new("refusals", REFUSALS.0));
    let mut greedy = 0u64;

    let admit = |peer: IpAddr| -> Option<Visit<(OwnedSemaphorePermit, Option<Slot>)>> {
        let is_proxy = clients.is_proxy(peer);
        let own = (!is_proxy).then(|| clients.take(peer)).transpose();
        let refusal = match own.and_then(|own| Ok((served.take()?, own))) {
            Ok(slot) => {
                let router = if is_proxy { &proxied } else { &direct };
                return Some(Visit { router: router.clone(), brief: None, slot });
            }
            Err(refusal) => refusal,
        };
        if refusal.code == Code::TooManyRequests {
            greedy += 1;
            if greedy.is_power_of_two() {
                warn!(
                    %peer,
                    refusals = greedy,
                    "an HTTP client is at its limit of connections: if it is a proxy, list it in \
                     `http_trusted_proxies` in randsolomon.toml"
                );
            }
        }
        let slot = (refused.take().ok()?, None);
        Some(Visit { router: routes::refusing(refusal), brief: Some(REFUSALS.1), slot })
    };
    // The quotas above set the limit, so no connection has to wait in the backlog.
    connection::accept(listener, usize::MAX, admit).await;
}

/// A proxy that names no client may carry any number of them, so it has no limit but the node's.
async fn limit_request(State(clients): State<Arc<Clients>>, request: Request, next: Next) -> Reply {
    let Some(client) = clients.behind_proxy(request.headers()) else {
        return Ok(next.run(request).await);
    };
    let slot = clients.take(client)?;
    // The body owns this closure, and so keeps the slot until it is sent or the client has gone.
    let keep_slot = move |error| {
        let _kept = &slot;
        error
    };
    Ok(next.run(request).await.map(|body| Body::new(body.map_err(keep_slot))))
}
