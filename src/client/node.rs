//! One node, behind either of its two doors: our HTTP API, or CometBFT's RPC.

use std::time::Duration;

use serde::{Deserialize, de::DeserializeOwned};

use crate::{
    api::{QueryCode, Status, Which},
    document,
    engine::rpc::{self, Rpc, RpcError, is_passing},
    proof::{Proof, ProofError, UnsignedProof},
    protocol::{Beacon, ChainId, Hash, combine},
};

/// How one node failed to answer.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Fault {
    #[error("{0}")]
    NotYet(String),
    /// The round has finished, and its proof needs one more block.
    #[error("{0}")]
    NotSigned(String),
    /// It may well answer later.
    #[error("{0}")]
    Away(String),
    /// It answered, and the answer is no good.
    #[error("its answer is refused: {0}")]
    Wrong(String),
    #[error("{0}")]
    Unsuited(String),
    #[error("{0}")]
    Pruned(String),
}

impl Fault {
    /// Whether the node is well, and was only asked too soon.
    pub fn is_early(&self) -> bool {
        matches!(self, Self::NotYet(_) | Self::NotSigned(_))
    }
}

impl From<RpcError> for Fault {
    fn from(error: RpcError) -> Self {
        let is = |expected: QueryCode| matches!(error, RpcError::Refused { code, .. } if code == expected as u32);
        let kind = match error {
            _ if is(QueryCode::NotYet) => Self::NotYet,
            _ if is(QueryCode::NotSigned) => Self::NotSigned,
            _ if is(QueryCode::Internal) => Self::Away,
            RpcError::Unreachable(_) | RpcError::Engine(_) => Self::Away,
            _ => Self::Unsuited,
        };
        kind(error.to_string())
    }
}

impl From<ProofError> for Fault {
    fn from(error: ProofError) -> Self {
        Self::Wrong(rpc::printable(&error.to_string()))
    }
}

/// A node that has said which door it is and which chain it is on. That is only its word.
#[derive(Clone, Debug)]
pub struct Node {
    rpc: Rpc,
    is_http: bool,
    pub chain_id: ChainId,
    pub chain_hash: Hash,
    /// How long its HTTP API may hold a request for a round that is about to finish.
    wait: Duration,
}

impl Node {
    /// Asks for `/info`, which our HTTP API has and CometBFT's RPC has not.
    pub async fn greet(rpc: &Rpc) -> Result<Self, Fault> {
        #[derive(Deserialize)]
        struct Info {
            chain_id: ChainId,
            hash: Hash,
        }
        let (status, body) = rpc.get("info", Duration::ZERO).await?;
        let (is_http, chain_id, chain_hash) = match rpc::parse::<Info>(&body) {
            Ok(info) if status.is_success() => (true, info.chain_id, info.hash),
            _ if is_passing(status) => return Err(Fault::Away(format!("HTTP {status}"))),
            _ => {
                let status: Status = rpc.query("/status").await?;
                let chain_id = status.chain_id.parse();
                let chain_id =
                    chain_id.map_err(|_| Fault::Wrong("its chain id is malformed".to_owned()))?;
                (false, chain_id, status.chain_hash)
            }
        };
        Ok(Self { rpc: rpc.clone(), is_http, chain_id, chain_hash, wait: Duration::ZERO })
    }

    pub fn holding(self, wait: Duration) -> Self {
        Self { wait, ..self }
    }

    /// The engine's RPC, for what only it can give.
    pub fn engine(&self) -> Result<&Rpc, Fault> {
        let cause = "this is the HTTP API, and blocks come from CometBFT's RPC address";
        if self.is_http { Err(Fault::Unsuited(cause.to_owned())) } else { Ok(&self.rpc) }
    }

    /// A beacon that agrees with itself and with this node's chain id. Anyone can forge one.
    pub async fn beacon(&self, which: Which) -> Result<Beacon, Fault> {
        let beacon: Beacon = match self.is_http {
            true => self.get(&format!("public/{which}")).await?,
            false => self.rpc.query(&format!("/beacon/{which}")).await?,
        };
        if beacon.randomness != combine::randomness(&self.chain_id, beacon.round, &beacon.output) {
            let cause =
                "the randomness is not the hash of this chain's id, the round and the output";
            return Err(Fault::Wrong(cause.to_owned()));
        }
        Ok(beacon)
    }

    /// A proof, unchecked.
    pub async fn proof(&self, which: Which) -> Result<Proof, Fault> {
        if self.is_http {
            let body = self.fetch(&format!("proof/{which}")).await?;
            let proof = document::parse(&String::from_utf8_lossy(&body));
            return proof.map_err(|error| Fault::Wrong(rpc::printable(&error.to_string())));
        }
        let unsigned: UnsignedProof = self.rpc.query(&format!("/proof/{which}")).await?;
        let signed = self.rpc.signed_header(unsigned.header_height).await?;
        Ok(unsigned.sign(signed)?)
    }

    async fn get<T: DeserializeOwned>(&self, path: &str) -> Result<T, Fault> {
        Ok(rpc::parse(&self.fetch(path).await?)?)
    }

    async fn fetch(&self, path: &str) -> Result<Vec<u8>, Fault> {
        #[derive(Default, Deserialize)]
        struct Refusal {
            code: String,
            error: String,
        }
        // Under the chain hash, so that a node that has moved to another chain says so.
        let path = format!("{}/{path}?wait={}", self.chain_hash, self.wait.as_secs());
        let (status, body) = self.rpc.get(&path, self.wait).await?;
        if status.is_success() {
            return Ok(body);
        }
        let Refusal { code, error } = rpc::parse(&body).unwrap_or_default();
        let error = rpc::printable(&error);
        Err(match code.as_str() {
            "not_yet" => Fault::NotYet(error),
            "not_signed" => Fault::NotSigned(error),
            _ if is_passing(status) => Fault::Away(format!("HTTP {status} {error}")),
            _ => Fault::Unsuited(format!("HTTP {status} {error}")),
        })
    }
}
