//! HTTP to one server: its proxy, its redirects, and retries while it is busy.

use std::{
    error::Error,
    iter,
    sync::{Mutex, MutexGuard, PoisonError},
    time::{Duration, SystemTime},
};

use backon::{ExponentialBuilder, Retryable};
use reqwest::{Client, Method, Response, StatusCode, header, redirect::Policy};
use serde_json::Value;
use tokio::time::{Instant, sleep_until};
use tracing::warn;
use url::Url;

use super::{endpoint::Endpoint, proxy::Proxy};

/// The longest that a busy server is waited for, or left alone.
pub const LONGEST_PAUSE: Duration = Duration::from_secs(60);
const MAX_REDIRECTS: usize = 5;
const RETRIES: ExponentialBuilder = ExponentialBuilder::new()
    .with_min_delay(Duration::from_millis(100))
    .with_max_delay(Duration::from_secs(4));

/// Why a request got no answer. No message holds a credential.
#[derive(Clone, Debug, thiserror::Error)]
pub enum HttpError {
    #[error("cannot be reached ({0})")]
    Unreachable(String),
    /// The request was lost on the way, so it is worth sending again at once.
    #[error("cannot be reached ({0})")]
    Dropped(String),
    #[error("the proxy {0}")]
    Proxy(String),
    #[error("it is busy ({cause}), and asks for a pause of {} s", .pause.as_secs())]
    Busy { cause: String, pause: Duration },
    #[error("it denies access ({0}): check the credentials in its address, and write a # as %23")]
    Denied(String),
    #[error("it redirects ({0})")]
    Redirect(String),
    #[error("its answer is larger than the limit of {} MiB", .0 >> 20)]
    TooLarge(usize),
}

pub struct Request {
    pub url: Url,
    /// JSON to POST. Without it, the request is a GET.
    pub body: Option<String>,
    pub timeout: Duration,
    /// The most bytes of the answer that are read.
    pub limit: usize,
    /// The longest to wait, in all, for a server that is busy.
    pub patience: Duration,
    /// Whether an answer goes to the caller as it is, even if its status calls for a retry.
    pub is_final: fn(&[u8]) -> bool,
}

pub struct Transport {
    pub endpoint: Endpoint,
    /// The server is our own, on this machine: it gets no proxy, and its certificate is not checked.
    pub is_own: bool,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// For http and for https, each built when it is first needed.
    clients: [Option<Client>; 2],
    /// Until when all requests leave a busy server alone, and what it said.
    busy: Option<(Instant, HttpError)>,
}

impl Transport {
    pub fn new(endpoint: Endpoint, is_own: bool) -> Self {
        Self { endpoint, is_own, state: Mutex::default() }
    }

    /// Sends `request`, and again if it is dropped or the server is busy.
    pub async fn send(&self, request: &Request) -> Result<(StatusCode, Vec<u8>), HttpError> {
        let is_dropped = |error: &HttpError| matches!(error, HttpError::Dropped(_));
        let once = || self.send_once(request);
        let delivered = || once.retry(RETRIES.with_max_times(2)).when(is_dropped);
        let mut patience = request.patience;
        let pause = |error: &HttpError, least: Option<Duration>| {
            let &HttpError::Busy { pause, .. } = error else { return None };
            let pause = pause.max(least?);
            patience = patience.checked_sub(pause)?;
            if pause >= Duration::from_secs(2) {
                warn!("{}: {error}; trying again in {pause:?}", self.endpoint);
            }
            Some(pause)
        };
        delivered.retry(RETRIES.with_max_times(12)).adjust(pause).await
    }

    /// When a busy server may be asked again, unless it asked for more than the longest pause.
    pub fn busy_until(&self) -> Option<Instant> {
        let Some((until, HttpError::Busy { pause, .. })) = self.state().busy else { return None };
        (until > Instant::now() && pause <= LONGEST_PAUSE).then_some(until)
    }

    /// Makes the next request open a new connection, which a balancer may give to another server.
    pub fn reconnect(&self) {
        self.state().clients = Default::default();
    }

    /// An answer's status, and the reason if its body gives one in JSON.
    pub fn describe(&self, status: StatusCode, body: &[u8]) -> String {
        let json: Value = serde_json::from_slice(&body[..body.len().min(4096)]).unwrap_or_default();
        let places = ["/error", "/error/message", "/message"];
        match places.into_iter().find_map(|place| json.pointer(place)?.as_str()) {
            Some(reason) => format!("HTTP {status}: {}", self.endpoint.quote(reason)),
            None => format!("HTTP {status}"),
        }
    }

    async fn send_once(&self, request: &Request) -> Result<(StatusCode, Vec<u8>), HttpError> {
        let busy = self.state().busy.clone().filter(|(until, _)| *until > Instant::now());
        if let Some((_, error)) = busy {
            let until = self.busy_until().filter(|&at| at <= Instant::now() + request.patience);
            sleep_until(until.ok_or(error)?).await;
        }
        let mut response = self.follow(request).await?;
        let (status, url, mut body) = (response.status(), response.url().clone(), Vec::new());
        let mut length = response.content_length().unwrap_or(0);
        while length <= request.limit as u64
            && let Some(chunk) = response.chunk().await.map_err(|cause| self.blame(&url, cause))?
        {
            body.extend_from_slice(&chunk);
            length = body.len() as u64;
        }
        let (cause, pause) = (|| self.describe(status, &body), retry_after(response.headers()));
        let error = match status.as_u16() {
            _ if length > request.limit as u64 => HttpError::TooLarge(request.limit),
            500.. if (request.is_final)(&body) => return Ok((status, body)),
            code @ (429 | 503) if code == 429 || pause.is_some() => {
                let pause = pause.unwrap_or(Duration::from_secs(1));
                let error = HttpError::Busy { cause: cause(), pause };
                self.state().busy =
                    Some((Instant::now() + pause.min(LONGEST_PAUSE), error.clone()));
                error
            }
            407 if let Some(proxy) = self.proxy(&url) => {
                HttpError::Proxy(format!("{proxy} denies access ({})", cause()))
            }
            401 | 403 => HttpError::Denied(self.through(&url, cause())),
            408 | 502..=504 => HttpError::Dropped(self.through(&url, cause())),
            _ => return Ok((status, body)),
        };
        self.reconnect();
        Err(error)
    }

    /// Follows redirects with the same method, body and credentials. reqwest's policies cannot: they
    /// turn a POST into a GET after a 301, and drop the login on the way from http to https.
    async fn follow(&self, request: &Request) -> Result<Response, HttpError> {
        let method = if request.body.is_some() { Method::POST } else { Method::GET };
        let mut url = request.url.clone();
        for _ in 0..=MAX_REDIRECTS {
            let client = self.client(&url)?;
            let mut call = client.request(method.clone(), url.clone()).timeout(request.timeout);
            if let Some(login) = self.endpoint.authorization() {
                call = call.header(header::AUTHORIZATION, login);
            }
            if let Some(body) = request.body.clone() {
                call = call.header(header::CONTENT_TYPE, "application/json").body(body);
            }
            let response = call.send().await.map_err(|cause| self.blame(&url, cause))?;
            let status = response.status();
            if !status.is_redirection() {
                return Ok(response);
            }
            let location = response.headers().get(header::LOCATION).and_then(|to| to.to_str().ok());
            let refusal = |why: String| format!("HTTP {status}, {}", self.endpoint.quote(&why));
            url = redirect(&url, location).map_err(refusal).map_err(HttpError::Redirect)?;
        }
        Err(HttpError::Redirect(format!("over {MAX_REDIRECTS} times in a row")))
    }

    fn client(&self, url: &Url) -> Result<Client, HttpError> {
        let index = usize::from(url.scheme() == "https");
        if let Some(client) = &self.state().clients[index] {
            return Ok(client.clone());
        }
        let mut builder = Client::builder()
            .user_agent(concat!("randsolomon/", env!("CARGO_PKG_VERSION")))
            .connect_timeout(Duration::from_secs(5))
            .redirect(Policy::none())
            .tls_danger_accept_invalid_certs(self.is_own);
        let proxy = self.proxy(url);
        // Plain HTTP must also work on a machine that has no root certificates.
        if self.is_own || url.scheme() == "http" && proxy.is_none() {
            builder = builder.tls_certs_only([]);
        }
        builder = match proxy {
            Some(proxy) => builder.proxy(proxy.setting().map_err(HttpError::Proxy)?),
            None => builder.no_proxy(),
        };
        #[cfg(unix)]
        if let Some(socket) = &self.endpoint.socket {
            builder = builder.unix_socket(socket.as_path());
        }
        let client = builder.build().map_err(|cause| self.blame(url, cause))?;
        Ok(self.state().clients[index].insert(client).clone())
    }

    fn proxy(&self, url: &Url) -> Option<Proxy> {
        Proxy::for_url(url).filter(|_| !self.is_own)
    }

    fn through(&self, url: &Url, cause: String) -> String {
        self.proxy(url).map(|proxy| format!("{cause}, through the proxy {proxy}")).unwrap_or(cause)
    }

    fn blame(&self, url: &Url, error: reqwest::Error) -> HttpError {
        // reqwest's own message quotes the whole address, so only its root cause is shown.
        let root = iter::successors(error.source(), |&cause| cause.source()).last();
        let cause = self.endpoint.quote(&root.map_or("no answer".into(), ToString::to_string));
        match self.proxy(url) {
            Some(proxy) if error.is_connect() => HttpError::Proxy(format!(
                "{proxy} cannot be reached, or gives no connection to it ({cause})"
            )),
            _ if error.is_connect() || error.is_timeout() || error.is_builder() => {
                HttpError::Unreachable(self.through(url, cause))
            }
            _ => {
                self.reconnect();
                HttpError::Dropped(self.through(url, cause))
            }
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Where a redirect leads, or why it is refused. A server may not send our credentials to another.
pub(super) fn redirect(from: &Url, location: Option<&str>) -> Result<Url, String> {
    let to = location.and_then(|location| from.join(location).ok());
    let to = to.filter(|to| matches!(to.scheme(), "http" | "https"));
    let mut to = to.ok_or("and does not say where to")?;
    let is_upgrade = (from.scheme(), to.scheme()) == ("http", "https") && from.host() == to.host();
    if to.origin() != from.origin() && !is_upgrade {
        let origin = to.origin().ascii_serialization();
        return Err(format!("to {origin}, which is another server: name it, if you trust it"));
    }
    if to.query().is_none() {
        to.set_query(from.query());
    }
    // These fail only for a URL that has no host.
    let _ = (to.set_username(""), to.set_password(None));
    Ok(to)
}

/// The pause that `Retry-After` asks for, in seconds or as a date by the server's own clock.
pub(super) fn retry_after(headers: &header::HeaderMap) -> Option<Duration> {
    let text = |name| Some(headers.get(name)?.to_str().ok()?.trim());
    let date = |name| httpdate::parse_http_date(text(name)?).ok();
    if let Some(seconds) = text(header::RETRY_AFTER)?.parse().ok().filter(|it: &f64| *it >= 0.0) {
        return Some(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX));
    }
    let now = date(header::DATE).unwrap_or_else(SystemTime::now);
    Some(date(header::RETRY_AFTER)?.duration_since(now).unwrap_or_default())
}
