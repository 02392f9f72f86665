//! Asking for rounds, and checking that each answer is of the rounds that were asked for.

use std::{sync::PoisonError, time::Duration};

use super::{
    Client,
    api::{Scope, Which},
    failover::Patience,
    fault::{ClientError, Fault},
    node::Node,
};
use crate::{
    base::{Beacon, Round},
    proof::{self, Lineage, Page, Proof, Verifier},
};

/// One round or more, in order.
#[derive(Debug, Default)]
pub(super) struct Rounds {
    pub beacons: Vec<Beacon>,
    /// The committees that lead to them, unless they were taken on trust.
    pub lineage: Option<Lineage>,
}

impl Client {
    pub(super) async fn beacon(
        &self,
        which: Which,
        patience: Patience,
    ) -> Result<Beacon, ClientError> {
        Ok(self.rounds(which, 1, patience).await?.beacons.swap_remove(0))
    }

    /// The round `which`, and as many after it as a node gives at once, up to `limit` in all.
    pub(super) async fn rounds(
        &self,
        which: Which,
        limit: u64,
        patience: Patience,
    ) -> Result<Rounds, ClientError> {
        if self.verifier.is_some() {
            return self.proved_rounds(which, limit, patience).await;
        }
        // Rounds come in bulk only with a proof, but one that cannot be proved is still served alone.
        let at_once = Patience::ForSigning(Duration::ZERO);
        if limit > 1
            && let Ok(rounds) = self.proved_rounds(which, limit, at_once).await
        {
            return Ok(rounds);
        }
        Ok(Rounds { beacons: vec![self.trusted_beacon(which, patience).await?], lineage: None })
    }

    async fn proved_rounds(
        &self,
        which: Which,
        limit: u64,
        patience: Patience,
    ) -> Result<Rounds, ClientError> {
        let (known, limit) = (self.lineage(), limit.min(Page::MAX_ROUNDS));
        let scope =
            Scope { limit: Some(limit).filter(|&limit| limit > 1), known: known.last_hash() };
        let (page, lineage) = self.page(which, scope, &known, patience).await?;
        let mut beacons = page.into_claims();
        beacons.truncate(limit as usize);
        Ok(Rounds { beacons, lineage: Some(lineage) })
    }

    /// A proof that stands alone, with every committee from the first.
    pub(super) async fn prove(
        &self,
        which: Which,
        patience: Patience,
    ) -> Result<Proof, ClientError> {
        Ok(self.page(which, Scope::default(), &self.lineage(), patience).await?.0.proof)
    }

    fn lineage(&self) -> Lineage {
        self.lineage.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Without a verifier, a page is checked against the chain hash that its node gives.
    async fn page(
        &self,
        which: Which,
        scope: Scope,
        known: &Lineage,
        patience: Patience,
    ) -> Result<(Page, Lineage), ClientError> {
        let once = async |node: &Node| {
            let page = node.page(which, scope).await?;
            if scope == Scope::default() && !page.stands_alone() {
                return Err(Fault::Wrong("it gave a page in place of a whole proof".to_owned()));
            }
            let verifier = self.verifier.unwrap_or(Verifier::new(node.chain_hash));
            let lineage = verifier.verify_page(&page, known)?;
            match which {
                Which::Latest => {}
                Which::Round(round) => page.proof.check_round(round)?,
                Which::After(time) => page.proof.check_first(time)?,
            }
            Ok((page, lineage))
        };
        // The node may be one behind a balancer that has yet to reach the pinned committee.
        let is_behind = |fault: &Fault| matches!(fault, Fault::NotPinned(_));
        let ask = |node: Node| async move { node.rpc().insist(|| once(&node), is_behind).await };
        let (page, lineage) = self.ask(which, patience, ask, |it| it.0.proof.claim().round).await?;
        *self.lineage.lock().unwrap_or_else(PoisonError::into_inner) = lineage.clone();
        Ok((page, lineage))
    }

    async fn trusted_beacon(
        &self,
        which: Which,
        patience: Patience,
    ) -> Result<Beacon, ClientError> {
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

    /// Any node will do for a given round, but only all of them can tell which is the latest.
    async fn ask<T, F: Future<Output = Result<T, Fault>>>(
        &self,
        which: Which,
        patience: Patience,
        question: impl Fn(Node) -> F,
        round: impl Fn(&T) -> Round,
    ) -> Result<T, ClientError> {
        match which {
            Which::Round(0) => Err(ClientError::Argument("rounds count from 1".to_owned())),
            Which::Latest => self.nodes.ask_all(patience, question, round).await,
            _ => self.nodes.ask(patience, question).await,
        }
    }
}
