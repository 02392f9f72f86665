//! Asking for one round, and checking that the answer is of that round.

use super::{Client, error::ClientError, failover::Patience, fault::Fault, node::Node};
use crate::{
    base::Beacon,
    client::api::Which,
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
