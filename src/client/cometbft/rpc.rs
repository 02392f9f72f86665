//! One node's address, and what can be asked there: CometBFT's JSON-RPC, or a plain GET.

use std::{
    fmt,
    str::FromStr,
    sync::{Arc, atomic::AtomicBool},
    time::Duration,
};

use jiff::{SignedDuration, Timestamp};
use percent_encoding::{NON_ALPHANUMERIC, percent_encode};
use reqwest::StatusCode;
use serde::de::DeserializeOwned;
use tokio::{sync::OnceCell, time::Instant};

pub use super::{answers::*, jsonrpc::MAX_ANSWER_BYTES};
use super::{
    jsonrpc::Caller,
    locate::{Base, locate},
};
pub use crate::client::http::endpoint::printable;
use crate::{
    base::Hash,
    client::{
        api::QueryCode,
        http::{
            address::AddressError,
            endpoint::Endpoint,
            transport::{HttpError, LONGEST_PAUSE, Transport},
        },
    },
};

/// The start of the path of each query that a hosted beacon answers.
pub const HOSTED_QUERIES: &str = "/randsolomon.randomness.v1.Query";

/// Why a node gave no answer. No message holds a credential.
#[derive(Clone, Debug, thiserror::Error)]
pub enum RpcError {
    #[error("what was given is not a node's address, such as http://127.0.0.1:26657: {0}")]
    Address(AddressError),
    #[error(transparent)]
    Http(#[from] HttpError),
    #[error("it is on another chain: its chain hash is {0}, and not the one in its address")]
    OtherChain(Hash),
    #[error(
        "its beacon is hosted inside another chain, and this is for a standalone one. Read a value \
         with that chain's own program, as in `APPD query randomness request ID`, or recompute one \
         with `randsolomon audit --hosted --request ID` or `randsolomon audit --hosted ROUND`"
    )]
    Hosted,
    #[error(
        "it serves no standalone beacon ({0}): check the address. If its chain hosts a beacon, run \
         `randsolomon audit --hosted ROUND`"
    )]
    NoBeacon(String),
    #[error("its answer makes no sense ({0})")]
    Malformed(String),
    #[error("CometBFT says: {0}")]
    Engine(String),
    /// The app refused a query or a transaction, with this ABCI code.
    #[error("{reason}")]
    Refused { code: u32, reason: String },
}

impl RpcError {
    /// Whether nothing answered at the node's address.
    pub fn is_unreachable(&self) -> bool {
        matches!(self, Self::Http(HttpError::Unreachable(_) | HttpError::Dropped(_)))
    }

    /// Whether the request did not get through, and may well do so later.
    pub fn is_passing(&self) -> bool {
        self.is_unreachable()
            || matches!(self, Self::Http(HttpError::Proxy(_) | HttpError::Busy { .. }))
    }

    /// Whether the app refused a query with this code.
    pub fn has_code(&self, expected: QueryCode) -> bool {
        matches!(self, Self::Refused { code, .. } if *code == expected as u32)
    }
}

/// One node. Clones share their connections. It is displayed without its credentials.
#[derive(Clone)]
pub struct Rpc {
    pub(super) shared: Arc<Shared>,
    /// The longest that a request waits for a busy server.
    pub(super) patience: Duration,
}

pub(super) struct Shared {
    pub transport: Transport,
    base: OnceCell<Base>,
    /// The address has contradicted itself, so it stands for several nodes.
    pub is_uneven: AtomicBool,
    /// The server takes calls only at the path as it was typed, with no slash after it.
    pub wants_no_slash: AtomicBool,
}

impl FromStr for Rpc {
    type Err = RpcError;

    fn from_str(address: &str) -> Result<Self, RpcError> {
        Ok(Self::new(address.parse().map_err(RpcError::Address)?, false))
    }
}

impl Rpc {
    fn new(endpoint: Endpoint, is_own: bool) -> Self {
        let (base, is_uneven, wants_no_slash) = Default::default();
        let transport = Transport::new(endpoint, is_own);
        let shared = Shared { transport, base, is_uneven, wants_no_slash };
        Self { shared: Arc::new(shared), patience: LONGEST_PAUSE }
    }

    /// These nodes. Any that differ only in their credentials are numbered, to tell them apart.
    pub fn all(endpoints: Vec<Endpoint>) -> Vec<Self> {
        let names: Vec<_> = endpoints.iter().map(Endpoint::to_string).collect();
        let node = |(index, mut endpoint): (usize, Endpoint)| {
            if names.iter().filter(|name| **name == names[index]).count() > 1 {
                endpoint.name += &format!(" (address {})", index + 1);
            }
            Self::new(endpoint, false)
        };
        endpoints.into_iter().enumerate().map(node).collect()
    }

    /// The CometBFT of a home on this machine. With `tls`, its certificate is not checked: that is
    /// self-signed or made out to a public name, and the link is trusted no more than a plain one.
    pub fn own(address: &str, tls: bool) -> Result<Self, RpcError> {
        let mut endpoint: Endpoint = address.parse().map_err(RpcError::Address)?;
        if tls {
            let port = endpoint.url.port_or_known_default();
            // Neither fails for an http URL.
            let _ = (endpoint.url.set_scheme("https"), endpoint.url.set_port(port));
        }
        Ok(Self::new(endpoint, true).pausing_at_most(Duration::ZERO))
    }

    /// The same node, over connections of its own.
    pub fn apart(&self) -> Self {
        Self::new(self.endpoint().clone(), self.transport().is_own).pausing_at_most(self.patience)
    }

    pub fn pausing_at_most(self, patience: Duration) -> Self {
        Self { patience, ..self }
    }

    pub fn endpoint(&self) -> &Endpoint {
        &self.transport().endpoint
    }

    /// The address **with its credentials**, for CometBFT's own configuration. Once the node has
    /// answered, this is without any route or chain hash that was typed after it.
    pub fn for_engine(&self) -> Result<String, AddressError> {
        let Endpoint { url, socket, login, .. } = self.endpoint();
        if let Some(socket) = socket {
            return Ok(format!("unix://{}", socket.display()));
        } else if url.query().is_some_and(|query| !query.is_empty()) {
            return Err(AddressError::Query);
        }
        let login = login.as_ref().map_or(String::new(), |login| {
            let halves = login.splitn(2, |&byte| byte == b':');
            let halves = halves.map(|half| percent_encode(half, NON_ALPHANUMERIC).to_string());
            halves.collect::<Vec<_>>().join(":") + "@"
        });
        let (scheme, host) = (url.scheme(), url.host_str().unwrap_or_default());
        let port = url.port_or_known_default().unwrap_or_default();
        let path = self.shared.base.get().map_or(url, |base| &base.url).path();
        // CometBFT splits its list of servers at commas.
        let path = path.trim_end_matches('/').replace(',', "%2C");
        Ok(format!("{scheme}://{login}{host}:{port}{path}"))
    }

    /// When a node that is busy may be asked again, unless that is too far off to wait for.
    pub fn busy_until(&self) -> Option<Instant> {
        self.transport().busy_until()
    }

    /// Makes the next request open a new connection, which a balancer may give to another node.
    pub fn reconnect(&self) {
        self.transport().reconnect();
    }

    /// This node's text, made fit to print.
    pub fn quote(&self, words: impl fmt::Display) -> String {
        self.endpoint().quote(&words.to_string())
    }

    /// Reads this node's JSON.
    pub fn parse<T: DeserializeOwned>(&self, json: &[u8]) -> Result<T, RpcError> {
        serde_json::from_slice(json).map_err(|error| RpcError::Malformed(self.quote(error)))
    }

    /// What to say of a GET that was answered with an error.
    pub fn refusal(&self, status: StatusCode, body: Vec<u8>) -> String {
        self.transport().describe(status, &body)
    }

    /// A plain GET of `route`, which has no leading slash. It may take `wait` longer than others.
    pub async fn get(
        &self,
        route: &str,
        wait: Duration,
    ) -> Result<(StatusCode, Vec<u8>), RpcError> {
        self.caller().await?.get(route, wait).await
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

    fn transport(&self) -> &Transport {
        &self.shared.transport
    }

    async fn base(&self) -> Result<&Base, RpcError> {
        self.shared.base.get_or_try_init(|| locate(self)).await
    }

    pub(super) async fn caller(&self) -> Result<Caller<'_>, RpcError> {
        Ok(Caller { rpc: self, base: self.base().await? })
    }
}

/// Whether a node whose latest block or round has this time may well be behind.
pub fn is_old(time: Timestamp) -> bool {
    Timestamp::now().duration_since(time) > SignedDuration::from_secs(10)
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
