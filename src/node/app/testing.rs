//! A few apps in one process with a well-behaved CometBFT, for tests that need a running chain.

use std::{
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::Duration,
};

use bytes::Bytes;
use jiff::Timestamp;
use tendermint_abci::Application;
use tendermint_proto::v0_38::abci::{response_process_proposal::ProposalStatus, *};

use super::{App, Environment, Genesis, Replica, Retention, genesis::to_engine};
use crate::{
    node::store::Store,
    protocol::{
        Cipher, Keys,
        testing::{self, Table},
    },
};

pub struct Cluster {
    pub table: Table,
    pub genesis: Genesis,
    /// The first N are in seat order.
    pub apps: Vec<App>,
    /// The extensions of the last commit.
    pub extensions: Vec<Bytes>,
    /// The transactions of every block so far.
    pub blocks: Vec<Vec<Bytes>>,
    /// Every app's clock, in milliseconds.
    pub clock: Arc<AtomicU64>,
}

impl Cluster {
    /// Under RSA.
    pub fn new(n: usize) -> Self {
        Self::of(Table::new(n))
    }

    pub fn under(cipher: Cipher, n: usize) -> Self {
        Self::of(Table::under(cipher, n))
    }

    pub fn of(table: Table) -> Self {
        let genesis = Genesis::new(Arc::clone(&table.committee), testing::genesis_time());
        let (apps, extensions, blocks) = (Vec::new(), Vec::new(), Vec::new());
        let mut cluster = Self { table, genesis, apps, extensions, blocks, clock: Arc::default() };
        for keys in cluster.table.keys.clone() {
            cluster.join(vec![keys]);
        }
        cluster
    }

    /// An app on `store` that holds `keys`, and is not yet one of the cluster's.
    pub fn app(&self, keys: Vec<Arc<Keys>>, store: Arc<Store>, retention: Retention) -> App {
        let clock = Arc::clone(&self.clock);
        let environment = Environment {
            keyring: Box::new(move |committee| {
                keys.iter().find(|keys| committee.index_of(keys.card()).is_some()).cloned()
            }),
            rng: Box::new(testing::rng((1000 * self.blocks.len() + self.apps.len()) as u64)),
            clock: Box::new(move || Duration::from_millis(clock.load(Ordering::Relaxed))),
            retention,
        };
        App::new(self.genesis.clone(), store, environment).unwrap()
    }

    /// Adds a node that holds `keys`, and replays the chain to it.
    pub fn join(&mut self, keys: Vec<Arc<Keys>>) {
        let app = self.app(keys, Arc::new(Store::in_memory().unwrap()), Retention::default());
        for (height, txs) in (1..).zip(&self.blocks) {
            app.finalize_block(Self::finalize_request(height, txs.clone()));
            app.commit();
        }
        self.apps.push(app);
    }

    /// Blocks are a second apart.
    pub fn time_of(height: u64) -> Timestamp {
        testing::genesis_time() + Duration::from_secs(height - 1)
    }

    pub fn finalize_request(height: u64, txs: Vec<Bytes>) -> RequestFinalizeBlock {
        let time = Some(to_engine(Self::time_of(height)));
        RequestFinalizeBlock { txs, height: height.cast_signed(), time, ..Default::default() }
    }

    fn next_block(&self, txs: &[Bytes]) -> RequestFinalizeBlock {
        Self::finalize_request(self.blocks.len() as u64 + 1, txs.to_vec())
    }

    /// What `proposer` would put in the next block.
    pub fn propose(&self, proposer: usize) -> Vec<Bytes> {
        let vote = |extension: &Bytes| ExtendedVoteInfo {
            vote_extension: extension.clone(),
            ..Default::default()
        };
        let votes = self.extensions.iter().map(vote).collect();
        let RequestFinalizeBlock { height, time, .. } = self.next_block(&[]);
        let request = RequestPrepareProposal {
            max_tx_bytes: 1 << 24,
            local_last_commit: Some(ExtendedCommitInfo { round: 0, votes }),
            height,
            time,
            ..Default::default()
        };
        self.apps[proposer].prepare_proposal(request).txs
    }

    /// Whether the apps, which must agree, accept `txs` as the next block.
    pub fn accepts(&self, txs: &[Bytes]) -> bool {
        let RequestFinalizeBlock { txs, height, time, .. } = self.next_block(txs);
        let request = RequestProcessProposal { txs, height, time, ..Default::default() };
        let statuses = self.apps.iter().map(|app| app.process_proposal(request.clone()).status());
        agreed(statuses) == ProposalStatus::Accept
    }

    /// The extension of one app's vote for `txs` as the next block.
    pub fn extend(&self, voter: usize, txs: &[Bytes]) -> Bytes {
        let RequestFinalizeBlock { txs, height, time, .. } = self.next_block(txs);
        let request = RequestExtendVote { txs, height, time, ..Default::default() };
        self.apps[voter].extend_vote(request).vote_extension
    }

    /// Votes for `txs` and commits them, valid or not.
    pub fn decide(&mut self, txs: Vec<Bytes>) -> ResponseFinalizeBlock {
        self.extensions = (0..self.apps.len()).map(|voter| self.extend(voter, &txs)).collect();
        let request = self.next_block(&txs);
        let response = agreed(self.apps.iter().map(|app| app.finalize_block(request.clone())));
        for app in &self.apps {
            app.commit();
            assert!(app.failure().is_none(), "{:?}", app.failure());
        }
        self.blocks.push(txs);
        self.clock.fetch_add(1000, Ordering::Relaxed);
        response
    }

    /// Gives a transaction to every app's CheckTx, and returns the first app's answer.
    pub fn broadcast(&self, tx: &Bytes) -> ResponseCheckTx {
        let request = RequestCheckTx { tx: tx.clone(), r#type: CheckTxType::New.into() };
        let answers: Vec<_> = self.apps.iter().map(|app| app.check_tx(request.clone())).collect();
        answers[0].clone()
    }

    /// Carries every app's outbox to all.
    pub fn gossip(&self) {
        for tx in self.apps.iter().flat_map(Replica::outbox) {
            self.broadcast(&tx);
        }
    }

    /// Runs `count` healthy blocks.
    pub fn run(&mut self, count: usize) {
        for _ in 0..count {
            let txs = self.propose(self.blocks.len() % self.apps.len());
            assert!(self.accepts(&txs));
            self.decide(txs);
            self.gossip();
        }
    }
}

fn agreed<T: PartialEq + std::fmt::Debug>(mut answers: impl Iterator<Item = T>) -> T {
    let first = answers.next().unwrap();
    answers.for_each(|answer| assert_eq!(answer, first));
    first
}
