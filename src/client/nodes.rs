//! A client's nodes: which is asked first, and asking each of them once.

use std::{
    sync::{
        Mutex, MutexGuard, OnceLock, PoisonError,
        atomic::{AtomicUsize, Ordering},
    },
    time::Duration,
};

use futures_util::{StreamExt, stream::FuturesUnordered};
use tokio::time::{Instant, timeout_at};
use tracing::warn;

use super::{
    error::ClientError,
    fault::Fault,
    node::{Manner, Node},
};
use crate::{
    base::Hash,
    client::{
        cometbft::rpc::{Rpc, RpcError},
        http::endpoint::Endpoint,
    },
};

/// After an answer that takes this long, the next node is asked first. It is also the longest
/// pause for a node that is busy, while there is another to ask.
const SLOW: Duration = Duration::from_secs(1);

/// How long the other nodes have to show that they are ahead of the one that has answered.
pub const GRACE: Duration = Duration::from_secs(3);

#[derive(Debug)]
pub struct Nodes {
    all: Vec<Entry>,
    /// The node that last answered well. It is asked first.
    preferred: AtomicUsize,
    /// The chain that was asked for, or else the first that a node named.
    chain_hash: OnceLock<Hash>,
}

#[derive(Debug)]
struct Entry {
    rpc: Rpc,
    /// Forgotten after a failure: something else may listen there next.
    greeted: Mutex<Option<Node>>,
}

impl Entry {
    fn greeted(&self) -> MutexGuard<'_, Option<Node>> {
        self.greeted.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Nodes {
    pub fn new(
        addresses: impl IntoIterator<Item: AsRef<str>>,
        chain_hash: Option<Hash>,
    ) -> Result<Self, ClientError> {
        let mut endpoints = Vec::new();
        for address in addresses {
            let list = Endpoint::list(address.as_ref()).map_err(RpcError::Address);
            endpoints.extend(list.map_err(|error| ClientError::Argument(error.to_string()))?);
        }
        if endpoints.is_empty() {
            return Err(ClientError::Argument("a client needs at least one node".to_owned()));
        }
        let all =
            Rpc::all(endpoints).into_iter().map(|rpc| Entry { rpc, greeted: Mutex::new(None) });
        let chain_hash = chain_hash.map_or_else(OnceLock::new, OnceLock::from);
        Ok(Self { all: all.collect(), preferred: AtomicUsize::new(0), chain_hash })
    }

    pub fn count(&self) -> usize {
        self.all.len()
    }

    /// Has the next node asked first from now on.
    pub fn pass_over(&self) {
        self.prefer((self.preferred.load(Ordering::Relaxed) + 1) % self.all.len());
    }

    /// Has the busy node that is free soonest asked first, and says whether there is one.
    pub fn turn_to_busy(&self) -> bool {
        let busy = self.all.iter().enumerate();
        let soonest =
            busy.filter_map(|(index, entry)| Some((entry.rpc.busy_until()?, index))).min();
        soonest.map(|(_, index)| self.prefer(index)).is_some()
    }

    pub fn reconnect(&self) {
        self.all.iter().for_each(|entry| entry.rpc.reconnect());
    }

    /// When the chain starts, in words, if a node has said that this is still to come.
    pub fn start(&self) -> Option<String> {
        self.all.iter().find_map(|entry| entry.greeted().as_ref()?.start())
    }

    /// Asks each node once, from the preferred one on, and gives the first good answer with its
    /// node's place. Where a request may be held, the first that says "not yet" is believed.
    pub async fn sweep<T, F: Future<Output = Result<T, Fault>>>(
        &self,
        question: &impl Fn(Node) -> F,
        manner: Manner,
        waits_if_busy: bool,
    ) -> Result<(usize, T), Vec<(&Rpc, Fault)>> {
        let hold = if let Manner::Waiting(hold) = manner { hold } else { Duration::ZERO };
        let first = self.preferred.load(Ordering::Relaxed);
        let mut faults: Vec<(&Rpc, Fault)> = Vec::new();
        for index in (first..self.all.len()).chain(0..first) {
            let (entry, asked) = (&self.all[index], Instant::now());
            let answer = self.put(entry, question, manner, waits_if_busy && index == first).await;
            let is_believed = !hold.is_zero() && answer.as_ref().is_err_and(Fault::is_early);
            if answer.is_ok() || is_believed {
                self.prefer(index);
                // A node that is right but slow would hold a watcher ever further behind.
                if asked.elapsed() > hold + SLOW {
                    self.pass_over();
                }
                for (failed, fault) in faults.iter().filter(|(_, fault)| !fault.is_early()) {
                    warn!("{failed}: {fault}; using {}", entry.rpc);
                }
            }
            if matches!(answer, Err(Fault::NotSigned(_))) && !is_believed {
                self.prefer(index);
            }
            match answer {
                Ok(answer) => return Ok((index, answer)),
                Err(fault) => faults.push((&entry.rpc, fault)),
            }
            if is_believed {
                break;
            }
        }
        Err(faults)
    }

    /// Of `best` and what the other nodes answer soon, the one whose `progress` is greatest. Its
    /// node is asked first from now on.
    pub async fn better<T, F: Future<Output = Result<T, Fault>>>(
        &self,
        (place, mut best): (usize, T),
        question: &impl Fn(Node) -> F,
        progress: impl Fn(&T) -> u64,
    ) -> T {
        let mut others = FuturesUnordered::new();
        for (index, entry) in self.all.iter().enumerate().filter(|(index, _)| *index != place) {
            others.push(async move {
                (index, self.put(entry, question, Manner::Expecting, false).await)
            });
        }
        let deadline = Instant::now() + GRACE;
        while let Ok(Some((index, answer))) = timeout_at(deadline, others.next()).await {
            if let Some(answer) = answer.ok().filter(|answer| progress(answer) > progress(&best)) {
                best = answer;
                self.prefer(index);
            }
        }
        best
    }

    fn prefer(&self, index: usize) {
        self.preferred.store(index, Ordering::Relaxed);
    }

    async fn put<T, F: Future<Output = Result<T, Fault>>>(
        &self,
        entry: &Entry,
        question: &impl Fn(Node) -> F,
        manner: Manner,
        waits_if_busy: bool,
    ) -> Result<T, Fault> {
        let rpc = entry.rpc.clone();
        let rpc = if waits_if_busy { rpc } else { rpc.pausing_at_most(SLOW) };
        let node = self.greet(entry, &rpc).await?;
        let answer = question(node.asked(rpc, manner)).await;
        if answer.as_ref().is_err_and(|fault| !fault.is_early()) && entry.rpc.busy_until().is_none()
        {
            *entry.greeted() = None;
        }
        answer
    }

    async fn greet(&self, entry: &Entry, rpc: &Rpc) -> Result<Node, Fault> {
        if let Some(node) = entry.greeted().clone() {
            return Ok(node);
        }
        let node = Node::greet(rpc).await?;
        let (found, expected) = (node.chain_hash, *self.chain_hash.get_or_init(|| node.chain_hash));
        if found != expected {
            let cause =
                format!("it is on another chain: its chain hash is {found}, not {expected}");
            return Err(Fault::Wrong(cause));
        }
        *entry.greeted() = Some(node.clone());
        Ok(node)
    }
}
