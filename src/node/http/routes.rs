//! The table of routes, and what is common to all their answers.

use std::{sync::Arc, time::Duration};

use axum::{
    Router,
    body::HttpBody,
    extract::{Request, State},
    http::{
        HeaderValue, Method, Uri,
        header::{RETRY_AFTER, X_CONTENT_TYPE_OPTIONS},
    },
    middleware::{self, Next},
    response::{IntoResponse, Redirect, Response},
    routing::get,
};
use tower_http::cors::{Any, CorsLayer};

use super::{
    chain, events,
    page::{self, Route},
    reply::{Cache, Code, Refusal, Reply},
    rounds,
    service::Service,
};
use crate::base::Hash;

/// The API. openapi.json describes exactly these.
fn api() -> Vec<Route<Arc<Service>>> {
    vec![
        ("/chains", get(chain::chains)),
        ("/info", get(chain::info)),
        ("/health", get(chain::health)),
        ("/committee", get(chain::committee)),
        ("/committee/{number}", get(chain::committee)),
        ("/public/latest", get(rounds::beacon)),
        ("/public/{round}", get(rounds::beacon)),
        ("/public/after/{time}", get(rounds::beacon)),
        ("/proof/latest", get(rounds::proof)),
        ("/proof/{round}", get(rounds::proof)),
        ("/proof/after/{time}", get(rounds::proof)),
        ("/finish/{round}", get(rounds::finish)),
        ("/rounds", get(rounds::page)),
        ("/events", get(events::stream)),
        page::file("/openapi.json", "application/json", page::OPENAPI),
    ]
}

/// Every route, both bare and under the chain hash.
pub fn router(service: Arc<Service>) -> Router {
    let prefix =
        middleware::from_fn_with_state(service.app.genesis().chain.hash(), strip_chain_hash);
    let routes = api().into_iter().chain(page::files());
    let router = routes.fold(Router::new(), |router, (path, handler)| router.route(path, handler));
    let only_reading = async || Refusal::new(Code::MethodNotAllowed, "this API takes GET and HEAD");
    let unknown =
        async || Refusal::new(Code::NotFound, "there is no such route: /openapi.json lists them");
    let bare = router.method_not_allowed_fallback(only_reading).fallback(unknown);
    // A router's own layers run once it has chosen a route, which is too late to change the path.
    Router::new().fallback_service(bare.with_state(service)).layer(prefix)
}

/// Answers a request of any kind with `refusal`.
pub fn refusing(refusal: Refusal) -> Router {
    common(Router::new().fallback(async || refusal))
}

/// Adds the headers and checks that apply to every response, including a refusal.
pub fn common(router: Router) -> Router {
    let cors = CorsLayer::new()
        .allow_origin(Any)
        .allow_methods([Method::GET, Method::HEAD])
        .allow_headers(Any)
        .expose_headers([RETRY_AFTER])
        .max_age(Duration::from_hours(24))
        .vary([]);
    router.layer(middleware::from_fn(guard)).layer(cors)
}

async fn guard(request: Request, next: Next) -> Response {
    let mut response = match request.method().is_safe() && !request.body().is_end_stream() {
        true => Refusal::new(Code::TooLarge, "a request to this API has no body").into_response(),
        false => next.run(request).await,
    };
    response.headers_mut().insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    response
}

/// Removes our chain hash from the front of a path, as drand does, and refuses another chain's. The
/// hash may appear twice: a client that was given `URL/CHAIN_HASH` as the address adds it again.
async fn strip_chain_hash(State(ours): State<Hash>, mut request: Request, next: Next) -> Reply {
    let mut path = request.uri().path();
    while let Some(rest) = path.strip_prefix('/') {
        let (first, rest) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
        match first.parse::<Hash>() {
            Err(_) => break,
            Ok(other) if other != ours => {
                let cause = format!("this node serves chain {ours}, not {other}");
                return Err(Refusal::new(Code::UnknownChain, cause));
            }
            // The page's links are relative, so its address must end in a slash.
            Ok(_) if rest.is_empty() => {
                let page = Redirect::temporary(&format!("{ours}/"));
                return Ok((Cache::Never.header(), page).into_response());
            }
            Ok(_) => path = rest,
        }
    }
    if path.len() < request.uri().path().len() {
        let query = request.uri().query().unwrap_or_default();
        let bare = Uri::builder().path_and_query(format!("{path}?{query}")).build();
        *request.uri_mut() = bare.map_err(|cause| Refusal::new(Code::BadRequest, cause))?;
    }
    Ok(next.run(request).await)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use serde_json::Value;

    use super::*;

    /// The system tests hold the description to real answers.
    #[test]
    fn the_description_has_every_route_and_no_other() {
        let description: Value = serde_json::from_str(page::OPENAPI).unwrap();
        let paths = description["paths"].as_object().unwrap();
        let described: BTreeSet<_> = paths.keys().map(String::as_str).collect();
        assert_eq!(described, api().into_iter().map(|(path, _)| path).collect());
        assert!(paths.values().all(|methods| methods.as_object().unwrap().keys().eq(["get"])));
    }
}
