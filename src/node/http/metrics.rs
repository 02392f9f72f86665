//! `GET /metrics`, at an address of its own.

use std::{sync::Arc, time::Duration};

use axum::{
    Router,
    extract::State,
    http::{StatusCode, header::CONTENT_TYPE},
    response::{IntoResponse, Response},
    routing::get,
};
use tokio::{net::TcpListener, sync::Mutex, task::spawn_blocking};

use super::connection::{self, Visit};
use crate::node::metrics::Metrics;

/// Further connections wait their turn, so that scrapers cannot use up the node's files.
const MAX_CONNECTIONS: usize = 16;
/// A connection serves one request, within this time.
const CONNECTION_TIME: Duration = Duration::from_secs(10);

pub async fn serve(listener: TcpListener, metrics: Metrics) {
    let router = Router::new()
        .route("/metrics", get(scrape))
        .fallback((StatusCode::NOT_FOUND, "The metrics are at /metrics\n"))
        .with_state(Arc::new(Mutex::new(metrics)));
    let admit = |_| Some(Visit { router: router.clone(), brief: Some(CONNECTION_TIME), slot: () });
    connection::accept(listener, MAX_CONNECTIONS, admit).await;
}

async fn scrape(State(metrics): State<Arc<Mutex<Metrics>>>) -> Response {
    let mut metrics = metrics.lock_owned().await;
    let page = spawn_blocking(move || metrics.scrape().map_err(|cause| cause.to_string())).await;
    match page.unwrap_or_else(|panic| Err(panic.to_string())) {
        Ok(page) => {
            ([(CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], page).into_response()
        }
        Err(cause) => (StatusCode::INTERNAL_SERVER_ERROR, cause).into_response(),
    }
}
