//! The audit of one round, from its blocks. Several run at once, and share the blocks they fetch.

use std::{
    collections::BTreeMap,
    panic::resume_unwind,
    sync::{Arc, Mutex, PoisonError},
};

use bytes::Bytes;
use futures_util::future::try_join;
use jiff::Timestamp;
use serde_json::json;
use tokio::{sync::OnceCell, task::spawn_blocking};

use super::{AT_ONCE, Audit, PATIENCE, Recomputation, compare};
use crate::{
    base::{Beacon, Hash},
    client::{Client, ClientError, api::Finish, cometbft::rpc::RpcError, fault::Fault, node::Node},
    proof,
    protocol::{Committee, GeneratedSet, STALL_BLOCKS, Transaction, combine},
};

/// All that a round's blocks are checked against.
pub struct Job {
    pub client: Client,
    pub blocks: Arc<Blocks>,
    pub served: Beacon,
    pub committee: Arc<Committee>,
    /// The hash that the round's set must name as its parent.
    pub parent: Hash,
}

impl Job {
    pub async fn run(self) -> Result<Audit, ClientError> {
        let Beacon { round, height, .. } = self.served;
        let mismatch = |cause: String| ClientError::Mismatch { round, cause };
        let mut last_height = height.saturating_add(1);
        let (block, next) = try_join(self.block(height), self.block(last_height)).await?;

        let (time, committee, parent) = (block.time, Arc::clone(&self.committee), self.parent);
        let start = move || Some(next.reveal(block.set(&committee, round, parent)?));
        let found = off_thread(start).await;
        let mut found =
            found.ok_or_else(|| mismatch(format!("block {height} holds no valid set for it")))?;
        // Most rounds finish in the block after their set.
        let end = if found.is_complete() { last_height } else { self.end().await? };
        while !found.is_complete() && last_height < end {
            last_height += 1;
            let block = self.block(last_height).await?;
            found = off_thread(move || block.reveal(found)).await;
        }

        let (retraced, found) = off_thread(move || (found.retrace(), found)).await;
        let (contributions, cheats) = retraced.map_err(|cause| mismatch(cause.to_string()))?;
        let beacon = combine::beacon(&found.set, height, time, &contributions);
        if beacon != self.served {
            compare(json!(self.served), json!(beacon)).map_err(mismatch)?;
        }
        Ok(Audit { beacon, revealers: found.reveals.into_keys().collect(), last_height, cheats })
    }

    /// The last block that may hold one of the round's REVEALs.
    async fn end(&self) -> Result<u64, ClientError> {
        let (round, k) = (self.served.round, self.committee.params().k as u64);
        let fetch = |node: Node| async move {
            Ok(node.engine()?.query::<Finish>(&format!("/finish/{round}")).await?)
        };
        // The node's answer only bounds the search. A false one can make the audit fail, but not pass.
        let claimed = self.client.nodes.ask(PATIENCE, fetch).await?.height;
        // While a round is open the chain must take a step every so often, and it has only so many:
        // the REVEALs of three rounds, a set and a change.
        Ok(claimed.min(self.served.height.saturating_add((STALL_BLOCKS + 1) * (3 * k + 2))))
    }

    async fn block(&self, height: u64) -> Result<Arc<Block>, ClientError> {
        let fetch = || self.client.nodes.ask(PATIENCE, move |node| Block::fetch(node, height));
        self.blocks.slot(height).get_or_try_init(fetch).await.cloned()
    }
}

/// Runs arithmetic where it holds up no request, and can use another core.
async fn off_thread<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> T {
    spawn_blocking(work).await.unwrap_or_else(|failure| resume_unwind(failure.into_panic()))
}

/// The latest blocks, by height: the one that finishes a round also opens the next.
#[derive(Debug, Default)]
pub struct Blocks(Mutex<BTreeMap<u64, Slot>>);

type Slot = Arc<OnceCell<Arc<Block>>>;

impl Blocks {
    fn slot(&self, height: u64) -> Slot {
        let mut slots = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let slot = Arc::clone(slots.entry(height).or_default());
        if slots.len() > AT_ONCE + 4 {
            slots.pop_first();
        }
        slot
    }
}

#[derive(Debug)]
struct Block {
    time: Timestamp,
    /// The well-encoded ones. The chain skips the others too.
    transactions: Vec<Transaction>,
}

impl Block {
    async fn fetch(node: Node, height: u64) -> Result<Arc<Self>, Fault> {
        let engine = node.engine()?;
        let block = match engine.block(height).await {
            Err(error @ RpcError::Engine(_)) => {
                let earliest = engine.engine_status().await?.sync_info.earliest_block_height;
                return Err(match height < earliest {
                    true => Fault::Pruned(format!(
                        "block {height} has been pruned, and the oldest here is {earliest}: this \
                         audit needs an archive node"
                    )),
                    false => error.into(),
                });
            }
            block => block?,
        };
        let time = proof::from_tendermint(block.header.time)
            .filter(|_| block.header.height.value() == height);
        let decode = |bytes: Vec<u8>| Transaction::decode(&Bytes::from(bytes)).ok();
        Ok(Arc::new(Self {
            time: time.ok_or_else(|| Fault::Wrong(format!("this is not block {height}")))?,
            transactions: block.data.txs.into_iter().filter_map(decode).collect(),
        }))
    }

    /// The first set that is valid for `round` after `parent`, which is the one that counts.
    fn set(&self, committee: &Arc<Committee>, round: u64, parent: Hash) -> Option<Recomputation> {
        self.transactions.iter().find_map(|transaction| {
            let Transaction::Set(generated) = transaction else {
                return None;
            };
            generated.first().filter(|it| (it.header.round, it.header.set) == (round, parent))?;
            GeneratedSet::of_decided(committee, generated.clone()).ok().map(Recomputation::new)
        })
    }

    /// Adds this block's true REVEALs to a round, until it has enough.
    fn reveal(&self, mut round: Recomputation) -> Recomputation {
        let reveals = self.transactions.iter().filter_map(|one| match one {
            Transaction::Reveal(reveal) => Some(reveal),
            _ => None,
        });
        round.add(reveals, Recomputation::is_complete);
        round
    }
}
