//! Recomputing a value from the blocks, with no trust in the validators' arithmetic.

mod cheat;
#[cfg(feature = "node")]
pub mod hosted;
mod job;
mod recompute;
#[cfg(test)]
mod tests;

use std::{ops::RangeInclusive, sync::Arc};

use futures_util::{Stream, StreamExt, stream};
use rayon::prelude::*;
use serde::Serialize;
use tracing::warn;

pub use cheat::{Cheat, Evidence, Opened};
use job::{Blocks, Job};
use recompute::{Recomputation, compare};

use super::{
    Client, ClientError, SIGNING_PATIENCE, api::Which, failover::Patience, fault::Fault,
    fetch::Rounds, node::Node,
};
use crate::{
    base::{Beacon, Hash, Round},
    protocol::{Committee, Member, StandaloneCommittee},
};

const PATIENCE: Patience = Patience::ForSigning(SIGNING_PATIENCE);

/// How many rounds of a range are audited at once. Each holds a block or two in memory.
const AT_ONCE: usize = 8;

/// A round that was recomputed from the blocks, and found to match.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Audit {
    /// The beacon, both as served and as recomputed.
    pub beacon: Beacon,
    /// The seats whose REVEALs were used.
    pub revealers: Vec<usize>,
    /// The block that held the last of those REVEALs. The set is in the block at `beacon.height`.
    pub last_height: u64,
    /// Every dealer that was nullified.
    pub cheats: Vec<Cheat>,
}

/// Recomputes beacons from the sets and the REVEALs in the blocks.
///
/// A proof shows that the validators agreed on a value. An audit shows that it is the value which
/// the protocol gives. With a client that verifies, it does both. A range of rounds is
/// quickest through [`audit_all`](Self::audit_all).
#[derive(Debug)]
pub struct Auditor {
    client: Client,
    /// The last committee that was used, with its certificates checked.
    committee: Option<StandaloneCommittee>,
    /// The last page of beacons that was fetched.
    page: Rounds,
    /// The last round that was taken up, and the hash of its set.
    previous: Option<(Round, Hash)>,
    blocks: Arc<Blocks>,
}

impl Auditor {
    /// It starts with no committee checked. A committee's hash does not cover those before it, so a
    /// node with retired keys may have left false ones behind a true signer, and a second try must
    /// not inherit them.
    pub(super) fn new(client: Client) -> Self {
        let client = Client { lineage: Arc::default(), ..client };
        let (page, blocks) = Default::default();
        Self { client, committee: None, page, previous: None, blocks }
    }

    /// Recomputes one round, and compares every field with the beacon that is served.
    ///
    /// # Errors
    ///
    /// [`ClientError::Mismatch`] if they differ, and [`ClientError::Pruned`] if no node still has
    /// the blocks. Otherwise as [`Client::get`].
    pub async fn audit(&mut self, round: u64) -> Result<Audit, ClientError> {
        // One node that gives false blocks must not get an honest chain accused.
        for _ in 1..self.client.nodes.count() {
            match self.recompute(round).await {
                Err(mismatch @ ClientError::Mismatch { .. }) => {
                    warn!("{mismatch}; trying the next node")
                }
                result => return result,
            }
            self.client.nodes.pass_over();
            *self = Self::new(self.client.clone());
        }
        self.recompute(round).await
    }

    /// Audits `rounds`, several at once, and gives each round with its outcome, in order.
    ///
    /// # Errors
    ///
    /// As [`Client::get`] for the last round. So a range that ends in the future is refused at
    /// once, and not after the work.
    pub async fn audit_all(
        self,
        rounds: RangeInclusive<u64>,
    ) -> Result<impl Stream<Item = (u64, Result<Audit, ClientError>)> + Send + use<>, ClientError>
    {
        let (client, last) = (self.client.clone(), *rounds.end());
        client.get(last).await?;
        let jobs = stream::unfold((self, rounds), move |(mut auditor, mut rounds)| async move {
            let round = rounds.next()?;
            Some(((round, auditor.prepare(round, last).await), (auditor, rounds)))
        });
        let run = |(round, job): (Round, Result<Job, ClientError>)| async move {
            (round, async { job?.run().await }.await)
        };
        // A round that fails is audited again on its own, with each node in turn. That also covers a
        // request that timed out only because nobody was reading this stream.
        let settle = move |(round, outcome): (Round, Result<Audit, ClientError>)| {
            let mut auditor = Self::new(client.clone());
            async move { (round, if outcome.is_ok() { outcome } else { auditor.audit(round).await }) }
        };
        Ok(jobs.map(run).buffered(AT_ONCE).then(settle))
    }

    async fn recompute(&mut self, round: Round) -> Result<Audit, ClientError> {
        // A caller who goes in order is likely to go on.
        let is_next =
            self.previous.is_some_and(|(previous, _)| previous.checked_add(1) == Some(round));
        self.prepare(round, if is_next { Round::MAX } else { round }).await?.run().await
    }

    /// Gathers what a round's blocks are checked against. It may fetch the beacons up to `last`.
    async fn prepare(&mut self, round: Round, last: Round) -> Result<Job, ClientError> {
        let served = self.served(round, last).await?;
        let committee = self.committee(&served).await?;
        let parent = match self.previous {
            _ if round == 1 => {
                self.client.nodes.ask(PATIENCE, |node| async move { Ok(node.chain_hash) }).await?
            }
            Some((previous, set_hash)) if previous == round - 1 => set_hash,
            _ => self.client.get(round - 1).await?.set_hash,
        };
        self.previous = Some((round, served.set_hash));
        let (client, blocks) = (self.client.clone(), Arc::clone(&self.blocks));
        Ok(Job { client, blocks, served, committee, parent })
    }

    async fn served(&mut self, round: Round, last: Round) -> Result<Beacon, ClientError> {
        let place = self.page.beacons.binary_search_by_key(&round, |beacon| beacon.round);
        if place.is_err() {
            let limit = (last - round).saturating_add(1);
            self.page = self.client.rounds(Which::Round(round), limit, PATIENCE).await?;
        }
        Ok(self.page.beacons[place.unwrap_or(0)].clone())
    }

    /// The committee of a beacon on the current page.
    async fn committee(&mut self, beacon: &Beacon) -> Result<Arc<Committee>, ClientError> {
        let (round, number) = (beacon.round, beacon.committee);
        let mismatch = |cause| ClientError::Mismatch { round, cause };
        let proved = self.page.lineage.as_ref().map(|lineage| {
            lineage.hash_of(number).ok_or_else(|| format!("its proof lacks committee {number}"))
        });
        let proved = proved.transpose().map_err(mismatch)?;
        let is_right = |committee: &StandaloneCommittee| {
            committee.number() == number && proved.is_none_or(|hash| hash == committee.hash())
        };
        if let Some(committee) = self.committee.as_ref().filter(|committee| is_right(committee)) {
            return Ok(Arc::clone(committee));
        }
        let fetch = |node: Node| async move {
            let members: Vec<Member> = node.engine()?.query(&format!("/cards/{number}")).await?;
            let committee = StandaloneCommittee::new(node.chain_id.clone(), number, members);
            committee
                .ok()
                .filter(is_right)
                .ok_or(Fault::Wrong(format!("these are not the cards of committee {number}")))
        };
        let committee = self.client.nodes.ask(PATIENCE, fetch).await?;
        certify(&committee, self.committee.as_ref()).map_err(mismatch)?;
        Ok(Arc::clone(self.committee.insert(committee)))
    }
}

/// Checks the key certificate of each member who was not in the `checked` committee.
fn certify(
    committee: &StandaloneCommittee,
    checked: Option<&StandaloneCommittee>,
) -> Result<(), String> {
    let checked = checked.map_or(&[][..], StandaloneCommittee::members);
    let cards = committee.members().par_iter().map(|member| &member.card);
    cards.filter(|&card| checked.iter().all(|old| old.card != *card)).try_for_each(|card| {
        card.certify().map_err(|cause| format!("the card of {} is refused: {cause}", card.name()))
    })
}
