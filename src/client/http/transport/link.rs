//! The connections to one node, and whose fault it is when they fail.

use std::{error::Error, iter, time::Duration};

use reqwest::{Client, Url, redirect::Policy};

use super::proxy::Proxy;
use crate::client::{cometbft::error::RpcError, http::endpoint::Endpoint};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);

/// Whose node it is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    Anyones,
    /// CometBFT of our own home. No proxy stands between, and its certificate is not checked: it
    /// is made out to a public name or is self-signed, and this link is trusted no more than the
    /// plain one that it replaces.
    Own,
}

#[derive(Clone)]
pub struct Link {
    pub client: Client,
    pub proxy: Option<Proxy>,
}

impl Link {
    /// For the scheme of `url`, which is on the endpoint's host.
    pub fn new(endpoint: &Endpoint, reach: Reach, url: &Url) -> Result<Self, RpcError> {
        let is_own = reach != Reach::Anyones;
        let proxy = match is_own || endpoint.is_local() {
            true => None,
            false => Proxy::for_url(url, |variable| std::env::var(variable).ok())?,
        };
        let mut builder = Client::builder()
            .user_agent(concat!("randsolomon/", env!("CARGO_PKG_VERSION")))
            .connect_timeout(CONNECT_TIMEOUT)
            .redirect(Policy::none())
            .no_proxy();
        if let Some(proxy) = &proxy {
            builder = builder.proxy(proxy.setting()?);
        }
        if is_own {
            builder = builder.tls_certs_only([]).tls_danger_accept_invalid_certs(true);
        } else if url.scheme() == "http" && !proxy.as_ref().is_some_and(Proxy::has_tls) {
            // Plain HTTP must also work on a machine that has no root certificates.
            builder = builder.tls_certs_only([]);
        }
        #[cfg(unix)]
        if let Some(socket) = endpoint.socket() {
            builder = builder.unix_socket(socket);
        }
        let client = builder.build().map_err(|error| RpcError::Unreachable(root_cause(&error)))?;
        Ok(Self { client, proxy })
    }

    pub fn blame(&self, error: &reqwest::Error, quote: impl Fn(&str) -> String) -> RpcError {
        let mut cause = quote(&root_cause(error));
        // So TLS describes an answer in plain HTTP.
        if cause.contains("InvalidContentType") {
            cause = "it has no TLS: write its address with http://".to_owned();
        }
        let Some(proxy) = self.proxy.as_ref().filter(|_| error.is_connect()) else {
            return self.unreachable(&cause);
        };
        // With https, connecting goes on through the proxy's tunnel to the node's certificate.
        // The tunnel's error type is private, so only its words tell the two apart.
        let is_tunnelled = error.url().is_some_and(|url| url.scheme() == "https");
        let tunnel = causes(error).find_map(|c| Some(c.strip_prefix("tunnel error: ")?.to_owned()));
        match tunnel.as_deref() {
            Some("proxy authorization required") => proxy.wants_login(),
            Some("unsuccessful") => proxy.fault("refuses to connect to it, or cannot"),
            None if is_tunnelled => self.unreachable(&cause),
            _ => proxy.fault(&format!("cannot be reached ({cause})")),
        }
    }

    /// A failure that may be the node's, or that of a proxy before it.
    pub fn unreachable(&self, cause: &str) -> RpcError {
        RpcError::Unreachable(match &self.proxy {
            Some(proxy) => format!("{cause}, through the proxy {proxy}"),
            None => cause.to_owned(),
        })
    }
}

/// All but the error itself, which quotes the whole address.
fn causes(error: &reqwest::Error) -> impl Iterator<Item = String> {
    iter::successors(error.source(), |&cause| cause.source()).map(ToString::to_string)
}

fn root_cause(error: &reqwest::Error) -> String {
    causes(error).last().unwrap_or_else(|| "the request failed".to_owned())
}
