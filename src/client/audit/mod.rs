//! Recomputing a value from the blocks, with no trust in the validators' arithmetic.

mod cheat;
#[cfg(feature = "node")]
pub mod hosted;
mod recompute;
#[cfg(test)]
mod tests;

use std::{collections::BTreeMap, ops::RangeInclusive, sync::Arc};

use bytes::Bytes;
use futures_util::{Stream, stream};
use jiff::Timestamp;
use serde::Serialize;
use serde_json::json;
use tracing::warn;

pub use cheat::{Cheat, Evidence, Opened};
use recompute::{Recomputation, compare};

use super::{Client, ClientError, SIGNING_PATIENCE, failover::Patience, fault::Fault, node::Node};
use crate::{
    base::{Beacon, Hash, Round},
    client::{
        api::{Finish, Which},
        cometbft::rpc::RpcError,
    },
    proof,
    protocol::{GeneratedSet, Member, STALL_BLOCKS, StandaloneCommittee, Transaction, combine},
};

const PATIENCE: Patience = Patience::ForSigning(SIGNING_PATIENCE);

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
/// the protocol gives. With a client that verifies, it does both. Rounds are cheapest in order.
#[derive(Debug)]
pub struct Auditor {
    client: Client,
    /// The last committee that was used, with its certificates checked.
    committee: Option<Arc<StandaloneCommittee>>,
    /// The last round that was audited.
    previous: Option<Beacon>,
    /// Recent blocks by height: the next round needs some of them again.
    blocks: BTreeMap<u64, Arc<Block>>,
}

#[derive(Debug)]
struct Block {
    time: Timestamp,
    /// The well-encoded ones. The chain skips the others too.
    transactions: Vec<Transaction>,
}

/// The most blocks kept for the next round.
const BLOCKS_KEPT: usize = 4;

impl Auditor {
    pub(super) fn new(client: Client) -> Self {
        Self { client, committee: None, previous: None, blocks: BTreeMap::new() }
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

    /// Audits each of `rounds` in turn, and gives each round with its outcome.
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
        self.client.get(*rounds.end()).await?;
        Ok(stream::unfold((self, rounds), |(mut auditor, mut rounds)| async move {
            let round = rounds.next()?;
            Some(((round, auditor.audit(round).await), (auditor, rounds)))
        }))
    }

    async fn recompute(&mut self, round: Round) -> Result<Audit, ClientError> {
        let mismatch = |cause: String| ClientError::Mismatch { round, cause };
        let (served, committee_hash) = self.served(round).await?;
        let committee = self.committee(round, served.committee, committee_hash).await?;
        let parent = self.parent(round).await?;

        let block = self.block(served.height).await?;
        let set = find_set(&block, &committee, round, parent).ok_or_else(|| {
            mismatch(format!("block {} holds no valid set for it", served.height))
        })?;
        let mut found = Recomputation::new(set);
        let last_height = self.find_reveals(&mut found, served.height).await?;
        let (contributions, cheats) =
            found.retrace().map_err(|cause| mismatch(cause.to_string()))?;

        let beacon = combine::beacon(&found.set, served.height, block.time, &contributions);
        compare(json!(served), json!(beacon)).map_err(mismatch)?;
        self.previous = Some(served);
        Ok(Audit { beacon, revealers: found.reveals.into_keys().collect(), last_height, cheats })
    }

    /// The beacon that is served, and its committee's hash if that was proved.
    async fn served(&self, round: Round) -> Result<(Beacon, Option<Hash>), ClientError> {
        if self.client.verifier.is_none() {
            return Ok((self.client.get(round).await?, None));
        }
        let proof = self.client.prove(Which::Round(round), PATIENCE).await?;
        let number = proof.claim().committee;
        let cause = format!("its proof lacks committee {number}");
        let hash = proof.committee_hash(number).ok_or(ClientError::Mismatch { round, cause })?;
        Ok((proof.claim().clone(), Some(hash)))
    }

    async fn committee(
        &mut self,
        round: Round,
        number: u64,
        proved: Option<Hash>,
    ) -> Result<Arc<StandaloneCommittee>, ClientError> {
        let is_right = |committee: &StandaloneCommittee| {
            committee.number() == number && proved.is_none_or(|hash| hash == committee.hash())
        };
        if let Some(committee) = self.committee.clone().filter(|committee| is_right(committee)) {
            return Ok(committee);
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
        committee
            .certify()
            .map_err(|cause| ClientError::Mismatch { round, cause: cause.to_string() })?;
        Ok(Arc::clone(self.committee.insert(Arc::new(committee))))
    }

    /// The hash that the round's set must name as its parent.
    async fn parent(&self, round: Round) -> Result<Hash, ClientError> {
        match &self.previous {
            _ if round == 1 => {
                self.client.nodes.ask(PATIENCE, |node| async move { Ok(node.chain_hash) }).await
            }
            Some(previous) if previous.round == round - 1 => Ok(previous.set_hash),
            _ => Ok(self.client.get(round - 1).await?.set_hash),
        }
    }

    /// Adds the first k true REVEALs after `height`, and returns the height of the last of them.
    async fn find_reveals(
        &mut self,
        found: &mut Recomputation,
        mut height: u64,
    ) -> Result<u64, ClientError> {
        let (round, k) = (found.set.round(), found.set.committee().params().k);
        let fetch = |node: Node| async move {
            Ok(node.engine()?.query::<Finish>(&format!("/finish/{round}")).await?)
        };
        // The node's answer only bounds the search. A false one can make the audit fail, but not pass.
        let claimed = self.client.nodes.ask(PATIENCE, fetch).await?.height;
        // While a round is open the chain must take a step every so often, and it has only so many:
        // the REVEALs of three rounds, a set and a change.
        let end = claimed.min(height.saturating_add((STALL_BLOCKS + 1) * (3 * k as u64 + 2)));
        while !found.is_complete() && height < end {
            height += 1;
            for transaction in &self.block(height).await?.transactions {
                if let Transaction::Reveal(reveal) = transaction
                    && !found.is_complete()
                {
                    found.add(reveal);
                }
            }
        }
        Ok(height)
    }

    async fn block(&mut self, height: u64) -> Result<Arc<Block>, ClientError> {
        if let Some(block) = self.blocks.get(&height) {
            return Ok(Arc::clone(block));
        }
        let block =
            Arc::new(self.client.nodes.ask(PATIENCE, |node| fetch_block(node, height)).await?);
        self.blocks.insert(height, Arc::clone(&block));
        if self.blocks.len() > BLOCKS_KEPT {
            self.blocks.pop_first();
        }
        Ok(block)
    }
}

async fn fetch_block(node: Node, height: u64) -> Result<Block, Fault> {
    let engine = node.engine()?;
    let block = match engine.block(height).await {
        Err(error @ RpcError::Engine(_)) => {
            let earliest = engine.engine_status().await?.sync_info.earliest_block_height;
            return Err(match height < earliest {
                true => Fault::Pruned(format!(
                    "block {height} has been pruned, and the oldest here is {earliest}: this audit \
                     needs an archive node"
                )),
                false => error.into(),
            });
        }
        block => block?,
    };
    let time =
        proof::from_tendermint(block.header.time).filter(|_| block.header.height.value() == height);
    let decode = |bytes: Vec<u8>| Transaction::decode(&Bytes::from(bytes)).ok();
    Ok(Block {
        time: time.ok_or_else(|| Fault::Wrong(format!("this is not block {height}")))?,
        transactions: block.data.txs.into_iter().filter_map(decode).collect(),
    })
}

/// The first set in `block` that is valid for `round` after `parent`, which is the one that counts.
fn find_set(
    block: &Block,
    committee: &Arc<StandaloneCommittee>,
    round: Round,
    parent: Hash,
) -> Option<GeneratedSet> {
    block.transactions.iter().find_map(|transaction| {
        let Transaction::Set(generated) = transaction else {
            return None;
        };
        let first = generated.first()?.header;
        let set = GeneratedSet::of_decided(committee, generated.clone()).ok()?;
        ((first.round, first.set) == (round, parent)).then_some(set)
    })
}
