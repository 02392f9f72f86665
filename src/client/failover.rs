//! Choosing among a client's nodes: asking them in turn until one gives a good answer, and waiting
//! while none can.

use std::{
    sync::{
        Mutex, MutexGuard, OnceLock, PoisonError,
        atomic::{AtomicUsize, Ordering},
    },
    time::Duration,
};

use futures_util::{StreamExt, stream::FuturesUnordered};
use tokio::time::{Instant, sleep_until, timeout_at};
use tracing::{info, warn};

use super::{
    cometbft::rpc::{Rpc, RpcError},
    fault::{ClientError, Fault, conclude},
    http::endpoint::Endpoint,
    node::{Manner, Node},
};
use crate::base::Hash;

/// The pauses between requests for a round that is not there yet, and after a failure. Each doubles
/// from its first to its last.
const POLL: (Duration, Duration) = (Duration::from_millis(10), Duration::from_millis(200));
const BACK_OFF: (Duration, Duration) = (Duration::from_millis(200), Duration::from_secs(5));

/// How long one node is believed that a round is not there, before the others are asked too. It is
/// also the length of a long poll.
const LOYALTY: Duration = Duration::from_secs(3);

/// What is waited for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Patience {
    /// Only the block that signs a finished round, and for this long.
    ForSigning(Duration),
    /// The round, and nodes that are away, once some node has been reached.
    OnceReached,
    Endless,
}

/// After an answer that takes this long, the next node is asked first. It is also the longest
/// pause for a node that is busy, while there is another to ask.
const SLOW: Duration = Duration::from_secs(1);

/// How long the other nodes have to show that they are ahead of the one that has answered.
const GRACE: Duration = Duration::from_secs(3);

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

    /// The first good answer to `question` from any node.
    pub async fn ask<T, F: Future<Output = Result<T, Fault>>>(
        &self,
        patience: Patience,
        question: impl Fn(Node) -> F,
    ) -> Result<T, ClientError> {
        Ok(self.first(patience, &question).await?.1)
    }

    /// The good answer whose `progress` is greatest.
    pub async fn ask_all<T, F: Future<Output = Result<T, Fault>>>(
        &self,
        patience: Patience,
        question: impl Fn(Node) -> F,
        progress: impl Fn(&T) -> u64,
    ) -> Result<T, ClientError> {
        let first = self.first(patience, &question).await?;
        Ok(self.better(first, &question, progress).await)
    }

    async fn first<T, F: Future<Output = Result<T, Fault>>>(
        &self,
        patience: Patience,
        question: &impl Fn(Node) -> F,
    ) -> Result<(usize, T), ClientError> {
        let (start, is_alone) = (Instant::now(), self.count() == 1);
        let waits = !matches!(patience, Patience::ForSigning(_));
        let (mut poll, mut back_off, mut loyal_until) = (POLL.0, BACK_OFF.0, start + LOYALTY);
        let (mut reached, mut has_finished, mut waits_if_busy) = (false, false, is_alone);
        loop {
            let began = Instant::now();
            let manner = match waits || has_finished {
                false => Manner::Expecting,
                true if began < loyal_until => Manner::Waiting(LOYALTY),
                true => {
                    // A balancer may have tied a connection to a node that is behind.
                    self.reconnect();
                    Manner::Waiting(Duration::ZERO)
                }
            };
            let faults = match self.sweep(question, manner, waits_if_busy).await {
                Ok(answer) => return Ok(answer),
                Err(faults) => faults,
            };
            if began >= loyal_until {
                loyal_until = Instant::now() + LOYALTY;
            }
            if !has_finished && faults.iter().any(|(_, f)| matches!(f, Fault::NotSigned(_))) {
                (has_finished, poll) = (true, POLL.0);
            }

            let error = conclude(&faults);
            let is_early = matches!(error, ClientError::NotYet(_));
            let is_awaited = match patience {
                Patience::ForSigning(limit) => has_finished && start.elapsed() < limit,
                _ => true,
            };
            // A busy node is waited for only when no other will do.
            let is_coming = is_early && is_awaited;
            if !is_coming && !waits_if_busy && self.turn_to_busy() {
                waits_if_busy = true;
                continue;
            }
            waits_if_busy = is_alone;

            let (pause, longest) = match error {
                ClientError::NotYet(_) if is_awaited => {
                    if let Some(start) = self.start().filter(|_| !reached) {
                        info!("waiting: {start}");
                    }
                    (reached, back_off) = (true, BACK_OFF.0);
                    (&mut poll, POLL.1)
                }
                ClientError::Unavailable(_)
                    if waits && reached || patience == Patience::Endless =>
                {
                    warn!("{error}; trying again in {back_off:?}");
                    (&mut back_off, BACK_OFF.1)
                }
                _ => return Err(error),
            };
            // A long poll needs no pause before it, since the node answers when the block comes.
            if !is_early || manner == Manner::Waiting(LOYALTY) {
                sleep_until(began + *pause).await;
                *pause = longest.min(2 * *pause);
            }
        }
    }

    /// Prefers the next node from now on.
    pub fn pass_over(&self) {
        self.prefer((self.preferred.load(Ordering::Relaxed) + 1) % self.all.len());
    }

    /// Prefers the busy node that is free soonest, and says whether there is one.
    fn turn_to_busy(&self) -> bool {
        let busy = self.all.iter().enumerate();
        let soonest =
            busy.filter_map(|(index, entry)| Some((entry.rpc.busy_until()?, index))).min();
        soonest.map(|(_, index)| self.prefer(index)).is_some()
    }

    fn reconnect(&self) {
        self.all.iter().for_each(|entry| entry.rpc.reconnect());
    }

    /// When the chain starts, in words, if a node has said that this is still to come.
    fn start(&self) -> Option<String> {
        self.all.iter().find_map(|entry| entry.greeted().as_ref()?.start())
    }

    /// Asks each node once, from the preferred one on, and gives the first good answer with its
    /// node's index. While a round is awaited, the first node that says "not yet" is believed.
    async fn sweep<T, F: Future<Output = Result<T, Fault>>>(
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
            let answer =
                self.ask_one(entry, question, manner, waits_if_busy && index == first).await;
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
    async fn better<T, F: Future<Output = Result<T, Fault>>>(
        &self,
        (place, mut best): (usize, T),
        question: &impl Fn(Node) -> F,
        progress: impl Fn(&T) -> u64,
    ) -> T {
        let mut others = FuturesUnordered::new();
        for (index, entry) in self.all.iter().enumerate().filter(|(index, _)| *index != place) {
            others.push(async move {
                (index, self.ask_one(entry, question, Manner::Expecting, false).await)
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

    async fn ask_one<T, F: Future<Output = Result<T, Fault>>>(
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

/// The RPC node with the latest block, among those on the chain of the first in the list that
/// answers. A lone node is not asked.
pub async fn freshest(nodes: &[Rpc]) -> Result<Rpc, ClientError> {
    if let [only] = nodes {
        return Ok(only.clone());
    }
    let ask = async |index: usize| (index, nodes[index].status().await);
    let mut pending: FuturesUnordered<_> = (0..nodes.len()).map(ask).collect();
    let (mut answers, mut faults, mut deadline) = (Vec::new(), Vec::new(), None);
    while let Some((index, status)) = match deadline {
        Some(deadline) => timeout_at(deadline, pending.next()).await.unwrap_or_default(),
        None => pending.next().await,
    } {
        match status {
            Ok(status) => {
                deadline.get_or_insert(Instant::now() + GRACE);
                answers.push((index, status));
            }
            Err(error) => faults.push((&nodes[index], Fault::from(error))),
        }
    }
    answers.sort_by_key(|(index, _)| *index);
    let Some(mut best) = answers.first() else {
        return Err(conclude(&faults));
    };
    for answer @ (index, status) in &answers {
        if status.chain_hash != best.1.chain_hash {
            warn!("{}: it is on another chain than {}", nodes[*index], nodes[best.0]);
        } else if status.height > best.1.height {
            best = answer;
        }
    }
    // An HTTP address in the list is there for other commands, and is no trouble.
    for (failed, fault) in faults.iter().filter(|(_, fault)| fault.is_away()) {
        warn!("{failed}: {fault}; using {}", nodes[best.0]);
    }
    Ok(nodes[best.0].clone())
}
