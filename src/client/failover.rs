//! Asking several nodes until one gives a good answer, and waiting while none can.

use std::{
    sync::{
        Mutex, OnceLock, PoisonError,
        atomic::{AtomicUsize, Ordering},
    },
    time::Duration,
};

use tokio::time::{Instant, sleep_until};
use tracing::warn;

use super::{
    ClientError, NodeFailure,
    node::{Fault, Node},
};
use crate::{engine::rpc::Rpc, protocol::Hash};

/// The pauses between requests for a round that is not there yet, and after a failure. Each doubles
/// from its first to its last.
const POLL: (Duration, Duration) = (Duration::from_millis(25), Duration::from_millis(200));
const BACK_OFF: (Duration, Duration) = (Duration::from_millis(200), Duration::from_secs(5));

/// How long one node is believed that a round is not there, before the others are asked too. It is
/// also how long a request may be held.
const LOYALTY: Duration = Duration::from_secs(3);

/// After an answer that takes this long, the next node is asked first.
const SLOW: Duration = Duration::from_secs(1);

/// What is waited for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Patience {
    /// Only the block that signs a finished round, and for this long.
    ForSigning(Duration),
    /// The round, and nodes that are away, once some node has been reached.
    OnceReached,
    Endless,
}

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

impl Nodes {
    pub fn new(
        addresses: impl IntoIterator<Item: AsRef<str>>,
        chain_hash: Option<Hash>,
    ) -> Result<Self, ClientError> {
        let mut all = Vec::new();
        for address in addresses {
            let rpc = address.as_ref().parse::<Rpc>();
            let rpc = rpc.map_err(|error| ClientError::Argument(error.to_string()))?;
            all.push(Entry { rpc, greeted: Mutex::new(None) });
        }
        if all.is_empty() {
            return Err(ClientError::Argument("a client needs at least one node".to_owned()));
        }
        let chain_hash = chain_hash.map_or_else(OnceLock::new, OnceLock::from);
        Ok(Self { all, preferred: AtomicUsize::new(0), chain_hash })
    }

    pub fn count(&self) -> usize {
        self.all.len()
    }

    /// Has the next node asked first from now on.
    pub fn pass_over(&self) {
        let next = (self.preferred.load(Ordering::Relaxed) + 1) % self.all.len();
        self.preferred.store(next, Ordering::Relaxed);
    }

    /// The first good answer to `question` from any node.
    pub async fn ask<T, F: Future<Output = Result<T, Fault>>>(
        &self,
        patience: Patience,
        question: impl Fn(Node) -> F,
    ) -> Result<T, ClientError> {
        let start = Instant::now();
        let waits = !matches!(patience, Patience::ForSigning(_));
        let (mut poll, mut back_off) = (POLL.0, BACK_OFF.0);
        let (mut loyal_until, mut reached) = (start + LOYALTY, false);
        loop {
            let began = Instant::now();
            let is_loyal = waits && began < loyal_until;
            let wait = if is_loyal { LOYALTY } else { Duration::ZERO };
            let faults = match self.sweep(&question, wait).await {
                Ok(answer) => return Ok(answer),
                Err(faults) => faults,
            };
            if !is_loyal {
                loyal_until = Instant::now() + LOYALTY;
            }

            let is_unsigned = faults.iter().any(|(_, fault)| matches!(fault, Fault::NotSigned(_)));
            let error = self.conclude(faults);
            let (pause, longest) = match (&error, patience) {
                (_, Patience::ForSigning(limit)) if is_unsigned && start.elapsed() < limit => {
                    (&mut poll, POLL.1)
                }
                (ClientError::NotYet(_), _) if waits => {
                    (reached, back_off) = (true, BACK_OFF.0);
                    (&mut poll, POLL.1)
                }
                (ClientError::Unavailable(_), _) if reached || patience == Patience::Endless => {
                    warn!("{error}; trying again in {back_off:?}");
                    (&mut back_off, BACK_OFF.1)
                }
                _ => return Err(error),
            };
            sleep_until(began + *pause).await;
            *pause = longest.min(2 * *pause);
        }
    }

    /// Asks each node once, from the preferred one on. With a `wait`, the first that says "not yet"
    /// is believed.
    async fn sweep<T, F: Future<Output = Result<T, Fault>>>(
        &self,
        question: &impl Fn(Node) -> F,
        wait: Duration,
    ) -> Result<T, Vec<(usize, Fault)>> {
        let first = self.preferred.load(Ordering::Relaxed);
        let mut faults: Vec<(usize, Fault)> = Vec::new();
        for index in (first..self.all.len()).chain(0..first) {
            let entry = &self.all[index];
            let asked = Instant::now();
            let answer = match self.greet(entry).await {
                Ok(node) => question(node.holding(wait)).await,
                Err(fault) => Err(fault),
            };
            let is_early = answer.as_ref().is_err_and(Fault::is_early);
            if answer.is_ok() || (is_early && !wait.is_zero()) {
                self.preferred.store(index, Ordering::Relaxed);
                // A node that is right but slow would hold a watcher ever further behind.
                if asked.elapsed() > wait + SLOW {
                    self.pass_over();
                }
                for (failed, fault) in &faults {
                    if !fault.is_early() {
                        warn!("{}: {fault}; using {}", self.all[*failed].rpc, entry.rpc);
                    }
                }
            } else if !is_early {
                *entry.greeted.lock().unwrap_or_else(PoisonError::into_inner) = None;
            }
            match answer {
                Ok(answer) => return Ok(answer),
                Err(fault) => faults.push((index, fault)),
            }
            if is_early && !wait.is_zero() {
                break;
            }
        }
        Err(faults)
    }

    async fn greet(&self, entry: &Entry) -> Result<Node, Fault> {
        let greeted = || entry.greeted.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(node) = greeted().clone() {
            return Ok(node);
        }
        let node = Node::greet(&entry.rpc).await?;
        let (found, expected) = (node.chain_hash, *self.chain_hash.get_or_init(|| node.chain_hash));
        if found != expected {
            let cause =
                format!("it is on another chain: its chain hash is {found}, not {expected}");
            return Err(Fault::Wrong(cause));
        }
        *greeted() = Some(node.clone());
        Ok(node)
    }

    /// The most hopeful account of a sweep in which no node answered well.
    fn conclude(&self, faults: Vec<(usize, Fault)>) -> ClientError {
        let failure = |(index, fault): &(usize, Fault)| NodeFailure {
            node: self.all[*index].rpc.to_string(),
            cause: fault.to_string(),
        };
        let find = |is: fn(&Fault) -> bool| faults.iter().find(|(_, fault)| is(fault));
        let all = faults.iter().map(failure).collect();
        if let Some(early) = find(Fault::is_early) {
            ClientError::NotYet(failure(early))
        } else if find(|fault| matches!(fault, Fault::Away(_))).is_some() {
            ClientError::Unavailable(all)
        } else if find(|fault| matches!(fault, Fault::Pruned(_))).is_some() {
            ClientError::Pruned(all)
        } else {
            ClientError::Refused(all)
        }
    }
}
