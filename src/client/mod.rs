//! Fetching beacons from nodes that need not be trusted.

pub mod api;
pub mod audit;
pub mod cometbft;
mod failover;
mod fault;
mod fetch;
pub mod http;
pub mod node;
#[cfg(test)]
mod tests;
mod watch;

use std::{
    ops::RangeInclusive,
    sync::{Arc, Mutex},
    time::Duration,
};

use futures_util::{Stream, TryStreamExt, stream};
use jiff::Timestamp;

pub use audit::{Audit, Auditor, Cheat, Evidence, Opened};
pub use failover::freshest;
use failover::{Nodes, Patience};
pub use fault::{ClientError, NodeFailure};
use watch::Watcher;

use crate::{
    base::{Beacon, Hash},
    client::api::Which,
    proof::{Lineage, Proof, Verifier},
};

/// How long a finished round may take to become provable, which takes one more block.
const SIGNING_PATIENCE: Duration = Duration::from_secs(30);

/// An async client of one chain, over one node or several. It runs on tokio.
///
/// Each node is either RandSolomon's HTTP address or CometBFT's RPC address. When one is down,
/// busy, behind or lying, the next is asked. It checks each committee once. Clones share
/// those checks, and their connections.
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
    /// The committees that have been checked so far.
    lineage: Arc<Mutex<Lineage>>,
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
        Ok(Self { nodes, verifier: Some(verifier), lineage: Arc::default() })
    }

    /// A client that **trusts the nodes, for which chain this is and for its values**. It checks that
    /// each answer is of the round that was asked for, and that every node is on the chain of the
    /// first that answered.
    ///
    /// # Errors
    ///
    /// As [`new`](Self::new).
    pub fn unverified(nodes: impl IntoIterator<Item: AsRef<str>>) -> Result<Self, ClientError> {
        let nodes = Arc::new(Nodes::new(nodes, None)?);
        Ok(Self { nodes, verifier: None, lineage: Arc::default() })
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

    /// Each of `rounds`, in order. They come in pages of up to 1,000, each under one proof.
    ///
    /// It ends with an error, as that of [`get`](Self::get), at the first round that it cannot give.
    pub fn range(
        &self,
        rounds: RangeInclusive<u64>,
    ) -> impl Stream<Item = Result<Beacon, ClientError>> + Send + use<> {
        let next_page = |(client, mut rounds): (Self, RangeInclusive<u64>)| async move {
            let Some(first) = rounds.clone().next() else { return Ok(None) };
            let (limit, patience) =
                ((rounds.end() - first).saturating_add(1), Patience::ForSigning(SIGNING_PATIENCE));
            let beacons = client.rounds(Which::Round(first), limit, patience).await?.beacons;
            rounds.nth(beacons.len() - 1);
            Ok(Some((beacons, (client, rounds))))
        };
        one_by_one(stream::try_unfold((self.clone(), rounds), next_page))
    }

    /// Every round from `from` on, or from the latest, once each and in order.
    ///
    /// It fetches only when asked for a round that it lacks, so a slow reader misses none, and it
    /// catches up in pages. While nodes are down it backs off and tries again. It ends, with an
    /// error, only when every node gives a bad answer.
    pub fn watch(
        &self,
        from: Option<u64>,
    ) -> impl Stream<Item = Result<Beacon, ClientError>> + Send + use<> {
        one_by_one(self.watch_pages(from))
    }

    /// As [`watch`](Self::watch), with the rounds that came together kept together.
    pub(crate) fn watch_pages(
        &self,
        from: Option<u64>,
    ) -> impl Stream<Item = Result<Vec<Beacon>, ClientError>> + Send + use<> {
        let first = from.map_or(Which::Latest, Which::Round);
        stream::try_unfold(Watcher::new(self.clone(), first), Watcher::advance)
    }

    /// An auditor, which recomputes values from the blocks. It uses the nodes' RPC addresses only.
    pub fn auditor(&self) -> Auditor {
        Auditor::new(self.clone())
    }
}

fn one_by_one(
    pages: impl Stream<Item = Result<Vec<Beacon>, ClientError>>,
) -> impl Stream<Item = Result<Beacon, ClientError>> {
    pages.map_ok(|page| stream::iter(page.into_iter().map(Ok))).try_flatten()
}
