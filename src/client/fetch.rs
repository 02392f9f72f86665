//! Asking for one round or following the chain, and checking that each answer is of its round.

use std::time::Duration;

use tokio::time::Instant;

use super::{
    Client,
    api::Which,
    cometbft::rpc::is_old,
    failover::Patience,
    fault::{ClientError, Fault},
    node::Node,
};
use crate::{
    base::Beacon,
    proof::{self, Proof, ProofError, Verifier},
};

impl Client {
    pub(super) async fn beacon(
        &self,
        which: Which,
        patience: Patience,
    ) -> Result<Beacon, ClientError> {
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
    pub(super) async fn prove(
        &self,
        which: Which,
        patience: Patience,
    ) -> Result<Proof, ClientError> {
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
                // The node may be one behind a balancer that has yet to reach the pinned committee.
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

/// How often a watcher whose rounds are old looks for a node that is further on.
const SURVEY: Duration = Duration::from_secs(10);

pub struct Watcher {
    client: Client,
    next: Which,
    /// The last round was old when it came.
    is_late: bool,
    next_survey: Instant,
}

impl Watcher {
    pub fn new(client: Client, first: Which) -> Self {
        Self { client, next: first, is_late: false, next_survey: Instant::now() }
    }

    pub async fn advance(mut self) -> Result<Option<(Beacon, Self)>, ClientError> {
        // A node that trails the chain at a steady distance never fails to answer. Asking them all
        // for the latest round makes the one that is furthest ahead the preferred node.
        if self.is_late && self.client.nodes.count() > 1 && Instant::now() >= self.next_survey {
            drop(self.client.latest().await);
            self.next_survey = Instant::now() + SURVEY;
        }
        let beacon = self.client.beacon(self.next, Patience::Endless).await?;
        self.next = Which::Round(beacon.round.saturating_add(1));
        self.is_late = is_old(beacon.time);
        Ok(Some((beacon, self)))
    }
}
