//! The files that are embedded in the binary: the live page, and the API's description.

use axum::{
    http::header::{CONTENT_SECURITY_POLICY, CONTENT_TYPE, REFERRER_POLICY},
    routing::{MethodRouter, get},
};

use super::reply::Cache;

/// The page loads from this node alone, and its script cannot turn a string into markup.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'; trusted-types 'none'";

pub const OPENAPI: &str = include_str!("openapi.json");

/// A path, and what answers there.
pub type Route<S> = (&'static str, MethodRouter<S>);

pub fn files<S: Clone + Send + Sync + 'static>() -> Vec<Route<S>> {
    let script = "text/javascript; charset=utf-8";
    vec![
        file("/", "text/html; charset=utf-8", include_str!("page/index.html")),
        file("/page/style.css", "text/css; charset=utf-8", include_str!("page/style.css")),
        file("/page/icon.svg", "image/svg+xml", include_str!("page/icon.svg")),
        file("/page/api.js", script, include_str!("page/api.js")),
        file("/page/live.js", script, include_str!("page/live.js")),
        file("/page/main.js", script, include_str!("page/main.js")),
        file("/page/view.js", script, include_str!("page/view.js")),
    ]
}

pub fn file<S: Clone + Send + Sync + 'static>(
    path: &'static str,
    kind: &'static str,
    text: &'static str,
) -> Route<S> {
    let headers =
        [(CONTENT_TYPE, kind), (CONTENT_SECURITY_POLICY, POLICY), (REFERRER_POLICY, "no-referrer")];
    (path, get(async move || (Cache::Never.header(), headers, text)))
}
