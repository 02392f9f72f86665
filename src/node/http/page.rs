//! The files that are embedded in the binary: the pages, which are built from js/pages, and the
//! API's description.

use axum::{
    http::header::{CONTENT_SECURITY_POLICY, CONTENT_TYPE, REFERRER_POLICY},
    response::Redirect,
    routing::{MethodRouter, get},
};

use super::reply::Cache;

pub const OPENAPI: &str = include_str!("openapi.json");

/// The policy of a file that is no page.
const NO_RIGHTS: &str = "default-src 'none'";

/// A path, and what answers there.
pub type Route<S> = (&'static str, MethodRouter<S>);

pub fn files<S: Clone + Send + Sync + 'static>() -> Vec<Route<S>> {
    let (script, style) = ("text/javascript; charset=utf-8", "text/css; charset=utf-8");
    vec![
        page("/", include_str!("page/live.html")),
        page("/draw", include_str!("page/draw.html")),
        page("/verify", include_str!("page/verify.html")),
        redirect("/draw/", "../draw"),
        redirect("/verify/", "../verify"),
        file("/page/icon.svg", "image/svg+xml", include_str!("page/icon.svg")),
        file("/page/style.css", style, include_str!("page/style.css")),
        file("/page/live.css", style, include_str!("page/live.css")),
        file("/page/draw.css", style, include_str!("page/draw.css")),
        file("/page/live.js", script, include_str!("page/live.js")),
        file("/page/draw.js", script, include_str!("page/draw.js")),
    ]
}

pub fn file<S: Clone + Send + Sync + 'static>(
    path: &'static str,
    kind: &'static str,
    text: &'static str,
) -> Route<S> {
    (path, serve(kind, NO_RIGHTS, text))
}

/// A page states its own policy, so that a saved copy keeps it. The header repeats it.
fn page<S: Clone + Send + Sync + 'static>(path: &'static str, html: &'static str) -> Route<S> {
    let stated = html.split_once(r#"<meta http-equiv="Content-Security-Policy" content=""#);
    let policy = stated.and_then(|(_, rest)| rest.split('"').next()).unwrap_or(NO_RIGHTS);
    (path, serve("text/html; charset=utf-8", policy, html))
}

/// The pages' links are relative, so each page has one depth. `to` is relative too, since a proxy
/// may have put this node under a path.
fn redirect<S: Clone + Send + Sync + 'static>(path: &'static str, to: &'static str) -> Route<S> {
    (path, get(async move || (Cache::Never.header(), Redirect::temporary(to))))
}

fn serve<S: Clone + Send + Sync + 'static>(
    kind: &'static str,
    policy: &str,
    text: &'static str,
) -> MethodRouter<S> {
    // Only a header can forbid framing.
    let policy = [(CONTENT_SECURITY_POLICY, format!("{policy}; frame-ancestors 'none'"))];
    let headers = [(CONTENT_TYPE, kind), (REFERRER_POLICY, "no-referrer")];
    get(async move || (Cache::Never.header(), policy, headers, text))
}
