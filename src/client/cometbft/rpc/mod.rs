//! One node's address, and what can be asked there: CometBFT's JSON-RPC, or a plain GET.

mod methods;

use std::{fmt, str::FromStr, sync::Arc, time::Duration};

use jiff::{SignedDuration, Timestamp};
use reqwest::StatusCode;
use serde::de::DeserializeOwned;
use tokio::{sync::OnceCell, time::Instant};

pub use super::{
    answers::*,
    error::{RpcError, printable},
    jsonrpc::MAX_ANSWER_BYTES,
    status::*,
};
use super::{
    balancer::Balancer,
    jsonrpc::Caller,
    locate::{Base, locate},
};
use crate::{
    base::Hash,
    client::http::{
        endpoint::Endpoint,
        transport::{Answer, LONGEST_PAUSE, Reach, Transport},
    },
};

/// A latest block or round that is older than this suggests a node that is behind.
const OLD: SignedDuration = SignedDuration::from_secs(10);

/// One node. Clones share their connections. It is displayed without its credentials.
#[derive(Clone)]
pub struct Rpc {
    shared: Arc<Shared>,
    /// The longest that a request pauses for a server that is busy.
    patience: Duration,
}

struct Shared {
    transport: Transport,
    balancer: Balancer,
    base: OnceCell<Base>,
}

impl FromStr for Rpc {
    type Err = RpcError;

    fn from_str(address: &str) -> Result<Self, RpcError> {
        Ok(Self::new(address.parse()?, Reach::Anyones))
    }
}

impl Rpc {
    fn new(endpoint: Endpoint, reach: Reach) -> Self {
        let transport = Transport::new(endpoint, reach);
        let shared = Shared { transport, balancer: Balancer::default(), base: OnceCell::new() };
        Self { shared: Arc::new(shared), patience: LONGEST_PAUSE }
    }

    /// These nodes. Any that would be displayed alike are numbered.
    pub fn all(endpoints: Vec<Endpoint>) -> Vec<Self> {
        let names: Vec<_> = endpoints.iter().map(Endpoint::to_string).collect();
        let node = |(index, mut endpoint): (usize, Endpoint)| {
            if names.iter().filter(|name| **name == names[index]).count() > 1 {
                endpoint.number(index + 1);
            }
            Self::new(endpoint, Reach::Anyones)
        };
        endpoints.into_iter().enumerate().map(node).collect()
    }

    /// CometBFT of a home on this machine. With `tls`, its certificate is not checked.
    pub fn own(address: &str, tls: bool) -> Result<Self, RpcError> {
        let endpoint: Endpoint = address.parse()?;
        let endpoint = if tls { endpoint.with_tls() } else { endpoint };
        Ok(Self::new(endpoint, Reach::Own).pausing_at_most(Duration::ZERO))
    }

    /// The same node, over connections of its own.
    pub fn apart(&self) -> Self {
        Self::new(self.endpoint().clone(), self.transport().reach).pausing_at_most(self.patience)
    }

    pub fn pausing_at_most(self, patience: Duration) -> Self {
        Self { patience, ..self }
    }

    pub fn endpoint(&self) -> &Endpoint {
        &self.transport().endpoint
    }

    /// The address **with its credentials**, for CometBFT's own configuration. Once the node has
    /// answered, this is without any route or chain hash that was typed after it.
    pub fn for_engine(&self) -> Result<String, crate::client::http::endpoint::AddressError> {
        let endpoint = self.endpoint();
        endpoint.for_engine(self.shared.base.get().map_or(endpoint.url(), |base| &base.url))
    }

    /// When a node that is busy may be asked again, unless that is too far off to wait for.
    pub fn busy_until(&self) -> Option<Instant> {
        self.transport().busy_until()
    }

    /// Has the next request open a connection, which a balancer may give to another node.
    pub fn reconnect(&self) {
        self.transport().reconnect();
    }

    /// This node's words, made fit to print.
    pub fn quote(&self, words: impl fmt::Display) -> String {
        self.transport().quote(&words.to_string())
    }

    /// Reads this node's JSON.
    pub fn parse<T: DeserializeOwned>(&self, json: &[u8]) -> Result<T, RpcError> {
        self.transport().parse(json)
    }

    /// What to say of a GET that was answered with an error.
    pub fn refusal(&self, status: StatusCode, body: Vec<u8>) -> String {
        let (transport, answer) = (self.transport(), Answer { status, body });
        transport.denial(&answer).map_or_else(|| transport.describe(&answer), |e| e.to_string())
    }

    /// A plain GET of `route`, which has no leading slash. It may take `wait` longer than others.
    pub async fn get(
        &self,
        route: &str,
        wait: Duration,
    ) -> Result<(StatusCode, Vec<u8>), RpcError> {
        let Answer { status, body } = self.caller().await?.get(route, wait).await?;
        Ok((status, body))
    }

    /// A GET of `route` under the hash of a chain, which the address may end in already.
    pub async fn get_under(
        &self,
        chain_hash: Hash,
        route: &str,
        wait: Duration,
    ) -> Result<(StatusCode, Vec<u8>), RpcError> {
        match self.base().await?.has_chain_hash {
            true => self.get(route, wait).await,
            false => self.get(&format!("{chain_hash}/{route}"), wait).await,
        }
    }

    /// Asks again, a few times, while the answer is that of a node which `is_behind`.
    pub async fn insist<T, E, F: Future<Output = Result<T, E>>>(
        &self,
        ask: impl Fn() -> F,
        is_behind: impl Fn(&E) -> bool,
    ) -> Result<T, E> {
        self.shared.balancer.insist(|| self.reconnect(), ask, is_behind).await
    }

    /// Of a few answers, the one whose `progress` is greatest.
    pub async fn freshest<T, E, F: Future<Output = Result<T, E>>>(
        &self,
        ask: impl Fn() -> F,
        progress: impl Fn(&T) -> u64,
    ) -> Result<T, E> {
        self.shared.balancer.freshest(|| self.reconnect(), ask, progress, |_| false).await
    }

    /// As [`freshest`](Self::freshest), and it looks for longer while the best answer is old.
    pub async fn newest<T, E, F: Future<Output = Result<T, E>>>(
        &self,
        ask: impl Fn() -> F,
        progress: impl Fn(&T) -> (u64, Timestamp),
    ) -> Result<T, E> {
        let is_old = |answer: &T| is_old(progress(answer).1);
        self.shared.balancer.freshest(|| self.reconnect(), ask, &progress, is_old).await
    }

    fn transport(&self) -> &Transport {
        &self.shared.transport
    }

    async fn base(&self) -> Result<&Base, RpcError> {
        self.shared.base.get_or_try_init(|| locate(self.transport(), self.patience)).await
    }

    async fn caller(&self) -> Result<Caller<'_>, RpcError> {
        let &Base { url: ref base, may_be_token, .. } = self.base().await?;
        Ok(Caller { transport: self.transport(), base, may_be_token, patience: self.patience })
    }
}

/// Whether a node whose latest block or round has this time may well be behind.
pub fn is_old(time: Timestamp) -> bool {
    Timestamp::now().duration_since(time) > OLD
}

impl fmt::Display for Rpc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.endpoint().fmt(f)
    }
}

impl fmt::Debug for Rpc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(feature = "internals")]
pub fn parse<T: DeserializeOwned>(answer: &[u8]) -> Result<T, RpcError> {
    serde_json::from_slice(answer)
        .map_err(|error| RpcError::Malformed(printable(&error.to_string())))
}
