//! Every route also stands under the chain hash, as drand's do.

use axum::{
    extract::{Request, State},
    http::Uri,
    middleware::Next,
    response::{IntoResponse, Redirect},
};

use super::reply::{Cache, Code, Refusal, Reply};
use crate::base::Hash;

/// Takes our hash off the front of a path, and refuses another chain's. It may stand twice: a
/// client that was given `URL/CHAIN_HASH` for a node's address adds it again.
pub async fn strip(State(ours): State<Hash>, mut request: Request, next: Next) -> Reply {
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
