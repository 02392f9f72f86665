//! HTTP to one node, through whatever stands before it: a provider, a proxy or a balancer.

mod link;
mod proxy;
mod redirect;
mod throttle;

use std::{
    sync::{Mutex, PoisonError, atomic::AtomicBool},
    time::Duration,
};

use link::Link;
pub use link::Reach;
use reqwest::{Method, Response, StatusCode, Url, header};
use serde::de::DeserializeOwned;
use serde_json::Value;
pub use throttle::LONGEST_PAUSE;
use throttle::{BackOff, Throttle};
use tokio::time::{Instant, sleep};
use tracing::warn;

use super::endpoint::Endpoint;
use crate::client::cometbft::error::{RpcError, printable};

/// The pauses after a request that a gateway dropped, or could not pass on.
const AFTER_A_DROP: [Duration; 2] = [Duration::from_millis(50), Duration::from_millis(200)];
/// A pause as long as this is logged, since somebody may be watching a command that seems stuck.
const NOTICEABLE: Duration = Duration::from_secs(2);

pub struct Request {
    pub url: Url,
    /// JSON to POST. With none, it is a GET.
    pub body: Option<String>,
    pub timeout: Duration,
    /// The most bytes of the answer that are read.
    pub limit: usize,
    /// The longest to pause, in all, for a server that is busy.
    pub patience: Duration,
}

pub struct Answer {
    pub status: StatusCode,
    pub body: Vec<u8>,
}

pub struct Transport {
    pub endpoint: Endpoint,
    pub reach: Reach,
    /// For http and for https, each made when it is first needed.
    links: Mutex<[Option<Link>; 2]>,
    throttle: Throttle,
    /// The server takes calls only at the path as it was typed, with no slash after it.
    pub wants_no_slash: AtomicBool,
}

/// How one try ended.
enum Failure {
    /// It was lost on the way, and the next may take another.
    Dropped(RpcError),
    Other(RpcError),
}

impl From<RpcError> for Failure {
    fn from(error: RpcError) -> Self {
        Self::Other(error)
    }
}

impl Transport {
    pub fn new(endpoint: Endpoint, reach: Reach) -> Self {
        let (links, throttle, wants_no_slash) = Default::default();
        Self { endpoint, reach, links, throttle, wants_no_slash }
    }

    /// Sends `request`, and again for as long as the server asks for that, within a bound.
    pub async fn send(&self, request: &Request) -> Result<Answer, RpcError> {
        let (mut back_off, mut drops) = (BackOff::new(request.patience), AFTER_A_DROP.into_iter());
        loop {
            self.throttle.wait(request.patience).await?;
            let outcome = self.follow(request).await;
            if matches!(outcome, Err(Failure::Dropped(_) | Failure::Other(RpcError::Busy { .. }))) {
                self.reconnect();
            }
            match outcome {
                Ok(answer) => return Ok(answer),
                Err(Failure::Dropped(error)) => sleep(drops.next().ok_or(error)?).await,
                Err(Failure::Other(error @ RpcError::Busy { retry_after, .. })) => {
                    let (pause, is_within_bound) = back_off.next(retry_after);
                    self.throttle.hold(pause, error.clone());
                    if !is_within_bound {
                        return Err(error);
                    } else if pause >= NOTICEABLE {
                        warn!("{}: {error}; trying again in {pause:?}", self.endpoint);
                    }
                }
                Err(Failure::Other(error)) => return Err(error),
            }
        }
    }

    /// When a server that is busy may be asked again, unless that is too far off to wait for.
    pub fn busy_until(&self) -> Option<Instant> {
        self.throttle.until()
    }

    /// Has the next request open a connection, which a balancer may give to another node.
    pub fn reconnect(&self) {
        *self.links.lock().unwrap_or_else(PoisonError::into_inner) = Default::default();
    }

    /// The server's words, made fit to print.
    pub fn quote(&self, words: &str) -> String {
        printable(&self.endpoint.hide_in(words))
    }

    pub fn parse<T: DeserializeOwned>(&self, json: &[u8]) -> Result<T, RpcError> {
        serde_json::from_slice(json)
            .map_err(|error| RpcError::Malformed(self.quote(&error.to_string())))
    }

    /// The status, and the reason if the body gives one in the way of our API or of JSON-RPC.
    pub fn describe(&self, Answer { status, body }: &Answer) -> String {
        let json: Value = serde_json::from_slice(&body[..body.len().min(4096)]).unwrap_or_default();
        let reason = ["/error", "/error/message", "/message"]
            .into_iter()
            .find_map(|place| json.pointer(place)?.as_str());
        format!("HTTP {status}{}", reason.map_or(String::new(), |r| format!(": {}", self.quote(r))))
    }

    /// The error for an answer that turns our credentials down.
    pub fn denial(&self, answer: &Answer) -> Option<RpcError> {
        let hint = match self.endpoint.has_fragment() {
            true => "what follows a # is never sent, so write a token's # as %23",
            false => "check the credentials in its address",
        };
        matches!(answer.status, StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN)
            .then(|| RpcError::Denied(format!("{}; {hint}", self.describe(answer))))
    }

    /// One try, to the end of its redirects. Each gets the same method, body and credentials.
    async fn follow(&self, request: &Request) -> Result<Answer, Failure> {
        let mut url = request.url.clone();
        for _ in 0..=redirect::MOST {
            let link = self.link(&url)?;
            let method = if request.body.is_some() { Method::POST } else { Method::GET };
            let mut builder = link.client.request(method, url.clone()).timeout(request.timeout);
            if let Some(login) = self.endpoint.authorization() {
                builder = builder.header(header::AUTHORIZATION, login);
            }
            if let Some(body) = &request.body {
                builder =
                    builder.header(header::CONTENT_TYPE, "application/json").body(body.clone());
            }
            let response = builder.send().await.map_err(|error| self.failure(&link, &error))?;
            if !response.status().is_redirection() {
                return self.read(&link, response, request.limit).await;
            }
            let location = response.headers().get(header::LOCATION);
            url = redirect::target(&url, location.and_then(|place| place.to_str().ok())).map_err(
                |cause| {
                    RpcError::Redirect(format!(
                        "HTTP {}, {}",
                        response.status(),
                        self.quote(&cause)
                    ))
                },
            )?;
        }
        Err(RpcError::Redirect(format!("over {} times in a row", redirect::MOST)).into())
    }

    async fn read(
        &self,
        link: &Link,
        mut response: Response,
        limit: usize,
    ) -> Result<Answer, Failure> {
        if response.content_length().is_some_and(|length| length > limit as u64) {
            return Err(RpcError::TooLarge(limit).into());
        }
        let mut answer = Answer { status: response.status(), body: Vec::new() };
        while let Some(chunk) =
            response.chunk().await.map_err(|error| self.failure(link, &error))?
        {
            if answer.body.len() + chunk.len() > limit {
                return Err(RpcError::TooLarge(limit).into());
            }
            answer.body.extend_from_slice(&chunk);
        }
        let retry_after = || throttle::retry_after(response.headers());
        match (answer.status.as_u16(), &link.proxy) {
            (503, _) if is_engine_away(&answer) => {
                Err(RpcError::Unreachable(self.describe(&answer)).into())
            }
            (status @ (429 | 503), _) if status == 429 || retry_after().is_some() => {
                Err(RpcError::Busy { cause: self.describe(&answer), retry_after: retry_after() }
                    .into())
            }
            (400, _) if String::from_utf8_lossy(&answer.body).contains("HTTPS") => {
                Err(RpcError::Malformed("it has TLS: write its address with https://".into())
                    .into())
            }
            (403, Some(proxy)) if response.url().scheme() == "http" => {
                let cause = self.describe(&answer);
                Err(RpcError::Denied(format!("{cause}, from it or from the proxy {proxy}")).into())
            }
            (407, Some(proxy)) => Err(proxy.wants_login().into()),
            (408 | 502..=504, _) => {
                Err(Failure::Dropped(link.unreachable(&self.describe(&answer))))
            }
            _ => Ok(answer),
        }
    }

    fn failure(&self, link: &Link, error: &reqwest::Error) -> Failure {
        let blamed = link.blame(error, |cause| self.quote(cause));
        match error.is_connect() || error.is_timeout() {
            true => Failure::Other(blamed),
            false => Failure::Dropped(blamed),
        }
    }

    fn link(&self, url: &Url) -> Result<Link, RpcError> {
        let mut links = self.links.lock().unwrap_or_else(PoisonError::into_inner);
        Ok(match &mut links[usize::from(url.scheme() == "https")] {
            Some(link) => link.clone(),
            place => place.insert(Link::new(&self.endpoint, self.reach, url)?).clone(),
        })
    }
}

/// Whether it is our own API that refuses, for want of its engine. A pause would not mend that.
fn is_engine_away(answer: &Answer) -> bool {
    serde_json::from_slice::<Value>(&answer.body).is_ok_and(|json| json["code"] == "engine_away")
}
