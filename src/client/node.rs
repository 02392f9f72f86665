//! One node, reached through either our HTTP API or CometBFT's RPC.

use std::time::Duration;

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::json;

pub use super::fault::Fault;
use crate::{
    base::{Beacon, ChainId, Hash},
    client::{
        api::{Scope, Status, Which},
        cometbft::rpc::Rpc,
    },
    proof::{Page, Proof, UnsignedProof},
    protocol::combine,
};

/// How to read a node's "not yet".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Manner {
    /// The round should be there, so the answer may be that of a node which is behind.
    Expecting,
    /// The round is awaited, and the HTTP API may hold the request for this long.
    Waiting(Duration),
}

/// A node that has said which API it serves and which chain it is on. Neither is verified.
#[derive(Clone, Debug)]
pub struct Node {
    rpc: Rpc,
    is_http: bool,
    pub chain_id: ChainId,
    pub chain_hash: Hash,
    genesis_time: Timestamp,
    manner: Manner,
}

impl Node {
    /// Asks for `/info`, which our HTTP API has and CometBFT's RPC has not.
    pub async fn greet(rpc: &Rpc) -> Result<Self, Fault> {
        #[derive(Deserialize)]
        struct Info {
            chain_id: ChainId,
            hash: Hash,
            #[serde(default)]
            genesis_time: i64,
        }
        let info = match rpc.get("info", Duration::ZERO).await {
            Ok((status, body)) if status.is_success() => rpc.parse::<Info>(&body).ok(),
            Ok((status, body)) if status.is_server_error() => {
                return Err(Fault::Away(rpc.refusal(status, body)));
            }
            Err(error) if error.is_passing() => return Err(error.into()),
            // A provider of the RPC may turn every GET down, or send it to a page of its own.
            _ => None,
        };
        let is_http = info.is_some();
        let (chain_id, chain_hash, genesis_time) = match info {
            Some(Info { chain_id, hash, genesis_time }) => {
                (chain_id, hash, Timestamp::from_second(genesis_time).unwrap_or_default())
            }
            None => {
                let status: Status = rpc.query("/status").await?;
                let chain_id = status.chain_id.parse();
                let chain_id =
                    chain_id.map_err(|_| Fault::Wrong("its chain id is malformed".to_owned()))?;
                (chain_id, status.chain_hash, status.genesis_time)
            }
        };
        let (rpc, manner) = (rpc.clone(), Manner::Expecting);
        Ok(Self { rpc, is_http, chain_id, chain_hash, genesis_time, manner })
    }

    /// The same node, asked in this manner through `rpc`.
    pub fn asked(self, rpc: Rpc, manner: Manner) -> Self {
        Self { rpc, manner, ..self }
    }

    pub fn rpc(&self) -> &Rpc {
        &self.rpc
    }

    /// CometBFT's RPC, for what only it can give.
    pub fn engine(&self) -> Result<&Rpc, Fault> {
        let cause = "this is the HTTP API, and blocks come from CometBFT's RPC address";
        if self.is_http { Err(Fault::Unsuited(cause.to_owned())) } else { Ok(&self.rpc) }
    }

    /// When its chain starts, in words, if that is still to come.
    pub fn start(&self) -> Option<String> {
        let left = self.genesis_time.duration_since(Timestamp::now());
        let rounded = SignedDuration::from_secs(left.as_secs().saturating_add(1));
        let time = self.genesis_time;
        left.is_positive().then(|| format!("the chain starts at {time}, in {rounded:#}"))
    }

    /// A beacon that agrees with itself and with this node's chain id. Anyone can forge one.
    pub async fn beacon(&self, which: Which) -> Result<Beacon, Fault> {
        let kind = if self.is_http { "public" } else { "beacon" };
        let ask = || self.read::<Beacon>(kind, which, Scope::default());
        let beacon = match which {
            Which::Latest => self.rpc.newest(ask, progress).await?,
            _ => ask().await?,
        };
        if beacon.randomness != combine::randomness(&self.chain_id, beacon.round, &beacon.output) {
            let cause =
                "the randomness is not the hash of this chain's id, the round and the output";
            return Err(Fault::Wrong(cause.to_owned()));
        }
        Ok(beacon)
    }

    /// The beacon of the round before one that this node has given.
    pub async fn beacon_before(&self, beacon: &Beacon) -> Result<Beacon, Fault> {
        let node = Self { manner: Manner::Expecting, ..self.clone() };
        node.beacon(Which::Round(beacon.round.saturating_sub(1))).await
    }

    /// A proof, unchecked.
    pub async fn proof(&self, which: Which) -> Result<Proof, Fault> {
        Ok(self.page(which, Scope::default()).await?.proof)
    }

    /// A page, unchecked.
    pub async fn page(&self, which: Which, scope: Scope) -> Result<Page, Fault> {
        let (whole, unsigned) = (
            || self.whole_page(which, scope),
            || self.read::<UnsignedProof>("proof", which, scope),
        );
        let unsigned = match (which, self.is_http) {
            (Which::Latest, true) => {
                return self.rpc.newest(whole, |page| progress(page.proof.claim())).await;
            }
            (_, true) => return whole().await,
            (Which::Latest, false) => self.rpc.newest(unsigned, |it| progress(&it.beacon)).await?,
            (_, false) => unsigned().await?,
        };
        let signed = self.rpc.signed_header(unsigned.header_height).await?;
        Ok(unsigned.sign_page(signed)?)
    }

    async fn whole_page(&self, which: Which, scope: Scope) -> Result<Page, Fault> {
        let body = self.in_manner(|| self.fetch("proof", which, scope)).await?;
        let page = Page::from_json(&String::from_utf8_lossy(&body));
        page.map_err(|error| Fault::Wrong(self.rpc.quote(error)))
    }

    async fn read<T: DeserializeOwned>(
        &self,
        kind: &str,
        which: Which,
        scope: Scope,
    ) -> Result<T, Fault> {
        let data = &json!(scope).to_string();
        let ask = || async move {
            Ok(match self.is_http {
                true => self.rpc.parse(&self.fetch(kind, which, scope).await?)?,
                false => self.rpc.query_once(&format!("/{kind}/{which}"), data.as_bytes()).await?,
            })
        };
        self.in_manner(ask).await
    }

    async fn in_manner<T, F: Future<Output = Result<T, Fault>>>(
        &self,
        ask: impl Fn() -> F,
    ) -> Result<T, Fault> {
        let expects = self.manner == Manner::Expecting && self.start().is_none();
        let is_behind = |fault: &Fault| expects && matches!(fault, Fault::NotYet(_));
        self.rpc.insist(ask, is_behind).await.map_err(|fault| match self.start() {
            Some(start) if fault.is_early() => Fault::NotYet(start),
            _ => fault,
        })
    }

    async fn fetch(&self, kind: &str, which: Which, scope: Scope) -> Result<Vec<u8>, Fault> {
        #[derive(Default, Deserialize)]
        struct Refusal {
            code: String,
            error: String,
        }
        let wait = match self.manner {
            Manner::Waiting(wait) => wait,
            Manner::Expecting => Duration::ZERO,
        };
        // Under the chain hash, so that a node that has moved to another chain says so.
        let mut route = format!("{kind}/{which}?wait={}", wait.as_secs());
        route.extend(scope.limit.map(|limit| format!("&limit={limit}")));
        route.extend(scope.known.map(|known| format!("&known={known}")));
        let (status, body) = self.rpc.get_under(self.chain_hash, &route, wait).await?;
        if status.is_success() {
            return Ok(body);
        }
        let Refusal { code, error } = self.rpc.parse(&body).unwrap_or_default();
        Err(match code.as_str() {
            "not_yet" => Fault::NotYet(self.rpc.quote(error)),
            "not_signed" => Fault::NotSigned(self.rpc.quote(error)),
            _ if status.is_server_error() => Fault::Away(self.rpc.refusal(status, body)),
            _ => Fault::Unsuited(self.rpc.refusal(status, body)),
        })
    }
}

fn progress(beacon: &Beacon) -> (u64, Timestamp) {
    (beacon.round, beacon.time)
}
