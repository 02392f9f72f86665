//! Fetching beacons from nodes that need not be trusted.

mod audit;
mod error;
mod failover;
mod fault;
#[cfg(feature = "node")]
mod freshest;
pub(crate) mod node;
mod nodes;

use std::{sync::Arc, time::Duration};

use futures_util::{Stream, stream};
use jiff::Timestamp;
use tokio::time::Instant;

pub use audit::{Audit, Auditor, Cheat, Evidence, Opened};
pub use error::{ClientError, NodeFailure};
use failover::Patience;
use fault::Fault;
#[cfg(feature = "node")]
pub(crate) use freshest::freshest;
use node::Node;
use nodes::Nodes;

use crate::{
    api::Which,
    engine::rpc::is_old,
    proof::{self, Proof, ProofError, Verifier},
    protocol::{Beacon, Hash},
};

/// How long a finished round may take to become provable, which takes one more block.
const SIGNING_PATIENCE: Duration = Duration::from_secs(30);

/// How often a watcher whose rounds are old looks for a node that is further on.
const SURVEY: Duration = Duration::from_secs(10);

/// An async client of one chain, over one node or several. It runs on tokio.
///
/// Each node is either RandSolomon's HTTP address or CometBFT's RPC address. When one is away,
/// busy, behind or lying, the next is asked. Clones share their connections.
///
/// An address may hold a login, and a token in its path or its query. No error or log shows them.
/// A node's `Retry-After` is honoured for up to a minute, and so are `http_proxy`, `https_proxy`
/// and `no_proxy`.
///
/// ```
/// use futures_util::StreamExt;
/// use randsolomon::Client;
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), Box<dyn std::error::Error>> {
/// # let chain_hash = include_str!("../proof/example.chain-hash");
/// # let node = include!("example_node.rs");
/// let client = Client::new([node], chain_hash.parse()?)?;
///
/// let beacon = client.get(3).await?;
/// println!("round 3 gave {}", beacon.randomness);
///
/// let mut beacons = std::pin::pin!(client.watch(Some(3)));
/// assert_eq!(beacons.next().await.transpose()?, Some(beacon));
/// # Ok(())
/// # }
/// ```
#[derive(Clone, Debug)]
pub struct Client {
    nodes: Arc<Nodes>,
    verifier: Option<Verifier>,
}

impl Client {
    /// A client that verifies every value against `chain_hash`.
    ///
    /// # Errors
    ///
    /// There is no node, or an address is malformed. No node is contacted yet.
    pub fn new(
        nodes: impl IntoIterator<Item: AsRef<str>>,
        chain_hash: Hash,
    ) -> Result<Self, ClientError> {
        Self::with_verifier(nodes, Verifier::new(chain_hash))
    }

    /// A client that verifies every value with `verifier`, which may pin a committee.
    ///
    /// # Errors
    ///
    /// As [`new`](Self::new).
    pub fn with_verifier(
        nodes: impl IntoIterator<Item: AsRef<str>>,
        verifier: Verifier,
    ) -> Result<Self, ClientError> {
        let nodes = Arc::new(Nodes::new(nodes, Some(verifier.chain_hash()))?);
        Ok(Self { nodes, verifier: Some(verifier) })
    }

    /// A client that **takes the nodes' word**. It checks only that each answer is of the round
    /// that was asked for, and that every node is on the chain of the first that answered.
    ///
    /// # Errors
    ///
    /// As [`new`](Self::new).
    pub fn unverified(nodes: impl IntoIterator<Item: AsRef<str>>) -> Result<Self, ClientError> {
        Ok(Self { nodes: Arc::new(Nodes::new(nodes, None)?), verifier: None })
    }

    /// The latest round of any node. It is for display only: they can pass off an older one as such.
    ///
    /// # Errors
    ///
    /// No round has finished yet, or no node gives a good answer.
    pub async fn latest(&self) -> Result<Beacon, ClientError> {
        self.beacon(Which::Latest, Patience::ForSigning(SIGNING_PATIENCE)).await
    }

    /// A round that has finished.
    ///
    /// # Errors
    ///
    /// The round has not finished yet, or no node gives a good answer.
    pub async fn get(&self, round: u64) -> Result<Beacon, ClientError> {
        self.beacon(Which::Round(round), Patience::ForSigning(SIGNING_PATIENCE)).await
    }

    /// Waits for a round, however long it takes.
    ///
    /// # Errors
    ///
    /// No node can be reached at the start, or every node gives a bad answer.
    pub async fn wait(&self, round: u64) -> Result<Beacon, ClientError> {
        self.beacon(Which::Round(round), Patience::OnceReached).await
    }

    /// Waits for the first round whose time is at or after `time`.
    ///
    /// # Errors
    ///
    /// As [`wait`](Self::wait).
    pub async fn after(&self, time: Timestamp) -> Result<Beacon, ClientError> {
        self.beacon(Which::After(time), Patience::OnceReached).await
    }

    /// The proof of a round that has finished.
    ///
    /// # Errors
    ///
    /// As [`get`](Self::get).
    pub async fn proof(&self, round: u64) -> Result<Proof, ClientError> {
        self.prove(Which::Round(round), Patience::ForSigning(SIGNING_PATIENCE)).await
    }

    /// Waits for a round, and gives its proof.
    ///
    /// # Errors
    ///
    /// As [`wait`](Self::wait).
    pub async fn wait_for_proof(&self, round: u64) -> Result<Proof, ClientError> {
        self.prove(Which::Round(round), Patience::OnceReached).await
    }

    /// Waits for the first round at or after `time`, and gives the proof that it is the first.
    ///
    /// # Errors
    ///
    /// As [`wait`](Self::wait).
    pub async fn proof_after(&self, time: Timestamp) -> Result<Proof, ClientError> {
        self.prove(Which::After(time), Patience::OnceReached).await
    }

    /// Every round from `from` on, or from the latest, once each and in order.
    ///
    /// It fetches a round only when asked for it, so a slow reader misses none. While nodes are
    /// away it backs off and tries again. It ends, with an error, only when every node gives a
    /// bad answer.
    pub fn watch(
        &self,
        from: Option<u64>,
    ) -> impl Stream<Item = Result<Beacon, ClientError>> + Send + use<> {
        let first = from.map_or(Which::Latest, Which::Round);
        let start = (self.clone(), first, Instant::now());
        stream::try_unfold(start, |(client, which, mut surveyed)| async move {
            let beacon = client.beacon(which, Patience::Endless).await?;
            // A node that trails the chain at a steady distance never fails to answer.
            if client.nodes.count() > 1 && is_old(beacon.time) && surveyed.elapsed() > SURVEY {
                drop(client.latest().await);
                surveyed = Instant::now();
            }
            let next = Which::Round(beacon.round.saturating_add(1));
            Ok(Some((beacon, (client, next, surveyed))))
        })
    }

    /// An auditor, which recomputes values from the blocks. It uses the nodes' RPC addresses only.
    pub fn auditor(&self) -> Auditor {
        Auditor::new(self.clone())
    }

    async fn beacon(&self, which: Which, patience: Patience) -> Result<Beacon, ClientError> {
        if self.verifier.is_some() {
            return Ok(self.prove(which, patience).await?.claim().clone());
        }
        let ask = |node: Node| async move {
            let beacon = node.beacon(which).await?;
            let answers = match which {
                Which::Latest => true,
                Which::Round(round) => beacon.round == round,
                Which::After(time) if beacon.round <= 1 => proof::is_first(&beacon, None, time),
                Which::After(time) => {
                    let previous = node.beacon_before(&beacon).await?;
                    proof::is_first(&beacon, Some(&previous), time)
                }
            };
            if !answers {
                let cause = format!("asked for round {which}, it gave round {}", beacon.round);
                return Err(Fault::Wrong(cause));
            }
            Ok(beacon)
        };
        self.ask(which, patience, ask, |beacon| beacon.round).await
    }

    /// Without a verifier, a proof is checked against the chain hash that its node gives.
    async fn prove(&self, which: Which, patience: Patience) -> Result<Proof, ClientError> {
        let ask = |node: Node| async move {
            let verifier = self.verifier.unwrap_or(Verifier::new(node.chain_hash));
            let check = |proof: &Proof| {
                match which {
                    Which::Latest => verifier.verify(proof),
                    Which::Round(round) => verifier.verify_round(proof, round),
                    Which::After(time) => verifier.verify_after(proof, time),
                }
                .map(drop)
            };
            let mut proof = node.proof(which).await?;
            match check(&proof) {
                // So answers a node that has yet to reach the pinned committee.
                Err(ProofError::NotPinned(committee)) => {
                    proof = node.proof_through(which, committee).await?;
                    check(&proof)?;
                }
                checked => checked?,
            }
            Ok(proof)
        };
        self.ask(which, patience, ask, |proof| proof.claim().round).await
    }

    /// Any node will do for a given round, but only all of them can tell which is the latest.
    async fn ask<T, F: Future<Output = Result<T, Fault>>>(
        &self,
        which: Which,
        patience: Patience,
        question: impl Fn(Node) -> F,
        round: impl Fn(&T) -> u64,
    ) -> Result<T, ClientError> {
        match which {
            Which::Round(0) => Err(ClientError::Argument("rounds count from 1".to_owned())),
            Which::Latest => self.nodes.ask_all(patience, question, round).await,
            _ => self.nodes.ask(patience, question).await,
        }
    }
}
