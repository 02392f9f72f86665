//! The routes that give rounds: one, its proof, how it finished, or a page of them.

use std::sync::Arc;

use axum::{extract::State, http::header::CONTENT_TYPE, response::IntoResponse};

use super::{
    limits::{DEFAULT_PAGE_ROUNDS, MAX_PAGE_ROUNDS, PAGE_BYTES},
    reply::{Cache, Code, Refusal, Reply},
    request::Arguments,
    service::Service,
};
use crate::{
    client::api::{Scope, Which},
    node::app::{App, QueryError},
};

pub async fn beacon(State(service): State<Arc<Service>>, arguments: Arguments) -> Reply {
    let which = arguments.which()?;
    let beacon = service.hold(which, arguments.wait()?, App::beacon).await?;
    Ok(Cache::of(which).json(beacon))
}

/// A proof stays valid for ever, but is cached only briefly: a verifier that pins a
/// newer committee needs a proof that this committee has signed. A page that the latest round
/// cut short may be cached too: its reader goes on from where it ends.
pub async fn proof(State(service): State<Arc<Service>>, arguments: Arguments) -> Reply {
    let which = arguments.which()?;
    let scope = Scope { limit: arguments.option("limit")?, known: arguments.hash("known")? };
    let prove = |app: &App, which| app.unsigned_proof(which, scope);
    let unsigned = service.hold(which, arguments.wait()?, prove).await?;
    let header = service.cometbft.signed_header(unsigned.header_height).await?;
    let cache = if which == Which::Latest { Cache::Never } else { Cache::Briefly };
    Ok(cache.json(unsigned.sign_page(header).map_err(Refusal::internal)?))
}

pub async fn finish(State(service): State<Arc<Service>>, arguments: Arguments) -> Reply {
    let which = arguments.which()?;
    let read = |app: &App, which| app.finish(app.beacon(which)?.round);
    Ok(Cache::of(which).json(service.hold(which, arguments.wait()?, read).await?))
}

/// Up to `limit` rounds in order, starting at `from` or else ending with the latest.
pub async fn page(State(service): State<Arc<Service>>, arguments: Arguments) -> Reply {
    let limit = arguments.option("limit")?.unwrap_or(DEFAULT_PAGE_ROUNDS);
    if limit > MAX_PAGE_ROUNDS {
        let cause = format!("`limit` must be at most {MAX_PAGE_ROUNDS}, and is {limit}");
        return Err(Refusal::new(Code::BadRequest, cause));
    }
    let (from, mut cache) = match arguments.option("from")? {
        Some(from) => (from, Cache::ForEver),
        None => (service.app.latest_served().saturating_sub(limit) + 1, Cache::Never),
    };

    let (mut beacons, mut bytes) = (Vec::new(), 0);
    let mut next = from;
    while next - from < limit && bytes < PAGE_BYTES {
        let beacon = match service.app.beacon(Which::Round(next)) {
            Err(QueryError::Unfinished { .. } | QueryError::Withheld(_)) => {
                cache = Cache::Never;
                break;
            }
            beacon => serde_json::to_string(&beacon?).map_err(Refusal::internal)?,
        };
        bytes += beacon.len();
        beacons.push(beacon);
        next += 1;
        // A long page must not hold up those who wait for the next round.
        tokio::task::coop::consume_budget().await;
    }
    let body = format!(r#"{{"beacons":[{}],"next":{next}}}"#, beacons.join(","));
    Ok((cache.header(), [(CONTENT_TYPE, "application/json")], body).into_response())
}
