//! Nodes that have lost their data, or some of it, beside the record of what they served.

use std::sync::Arc;

use bytes::Bytes;
use tendermint_abci::Application;
use tendermint_proto::v0_38::abci::*;

use super::*;
use crate::{
    client::api::Which,
    node::{
        app::{App, Failure, QueryError, Replica, Retention, testing::Cluster},
        store::Store,
    },
    protocol::Cipher,
};

/// A record that outlives apps and stores.
#[derive(Clone, Default)]
struct Record(Arc<Mutex<Option<Served>>>);

impl Record {
    fn start(&self, cluster: &Cluster, store: Arc<Store>) -> Result<App, Failure> {
        let app =
            cluster.app(vec![Arc::clone(&cluster.table.keys[0])], store, Retention::default());
        let (served, record) = (*self.0.lock(), self.clone());
        let recorder = move |served: &Served| {
            *record.0.lock() = Some(*served);
            Ok(())
        };
        app.keep_history(served, Box::new(recorder)).map(|()| app)
    }
}

fn cluster() -> Cluster {
    Cluster::under(Cipher::Ristretto255, 4)
}

/// Eight blocks, of which the last opens round 7, and the record of seat 0.
fn history() -> (Cluster, Record) {
    let (mut cluster, record) = (cluster(), Record::default());
    cluster.apps[0] = record.start(&cluster, store_after(&cluster, 0)).unwrap();
    cluster.run(8);
    (cluster, record)
}

/// The same chain with no record anywhere, which goes another way after `shared` blocks.
fn fork(of: &Cluster, shared: usize) -> Cluster {
    let mut fork = cluster();
    (fork.blocks, fork.apps) = (of.blocks[..shared].to_vec(), Vec::new());
    fork.join(Vec::new());
    fork.table.keys.clone().into_iter().for_each(|keys| fork.join(vec![keys]));
    fork
}

fn store_after(cluster: &Cluster, blocks: usize) -> Arc<Store> {
    let app = cluster.app(Vec::new(), Arc::new(Store::in_memory().unwrap()), Retention::default());
    replay(&app, &cluster.blocks[..blocks]);
    Arc::clone(app.store())
}

/// As CometBFT does, which gets no answer once the app has failed.
fn replay(app: &App, blocks: &[Vec<Bytes>]) {
    for (height, txs) in (1..).zip(blocks).skip(app.state().height as usize) {
        app.finalize_block(Cluster::finalize_request(height, txs.clone()));
        if app.failure().is_some() {
            return;
        }
        app.commit();
    }
}

/// Whether it would prevote for `txs` as its next block, and the extension of its precommit.
fn vote(app: &App, txs: &[Bytes]) -> (bool, Bytes) {
    let RequestFinalizeBlock { txs, height, time, .. } =
        Cluster::finalize_request(app.state().next_height(), txs.to_vec());
    let proposal = RequestProcessProposal { txs: txs.clone(), height, time, ..Default::default() };
    let accepted = app.process_proposal(proposal).status()
        == response_process_proposal::ProposalStatus::Accept;
    let vote = RequestExtendVote { txs, height, time, ..Default::default() };
    (accepted, app.extend_vote(vote).vote_extension)
}

fn contradicted_round(failure: Option<&Failure>) -> Option<Round> {
    match failure? {
        Failure::History(WitnessError::Other(other)) => Some(other.round),
        other => panic!("{other}"),
    }
}

#[test]
fn a_node_that_lost_blocks_takes_no_part_until_it_has_the_true_ones_again() {
    let (cluster, record) = history();
    for kept in [0, 1, 5, 7] {
        let app = record.start(&cluster, store_after(&cluster, kept)).unwrap();
        let own = app.state().latest_round();
        for height in kept..7 {
            assert_eq!(vote(&app, &cluster.blocks[height]), (false, Bytes::new()));
            assert_eq!(app.outbox(), Vec::<Bytes>::new());
            replay(&app, &cluster.blocks[..=height]);
        }
        assert_eq!(app.history().refused_blocks, 7 - kept as u64);
        assert_eq!(app.beacon(Which::Round(own)).is_ok(), own > 0, "a backup's rounds are served");
        for regained in own + 1..=5 {
            assert!(matches!(app.beacon(Which::Round(regained)), Err(QueryError::Withheld(_))));
        }
        assert_eq!(app.unsigned_proof(Which::Latest, Default::default()).is_ok(), kept == 7);

        assert!(vote(&app, &cluster.blocks[7]).0, "others may need its vote for the last block");
        replay(&app, &cluster.blocks);
        assert!(app.failure().is_none() && app.history().lost_from.is_none());
        assert_eq!(
            app.beacon(Which::Latest).unwrap(),
            cluster.apps[1].beacon(Which::Latest).unwrap()
        );
        assert!(vote(&app, &[]).0 && !app.outbox().is_empty());
    }
}

#[test]
fn another_history_is_never_served_and_stops_the_node_wherever_it_forks() {
    for (shared, round) in [(0, 1), (4, 7), (7, 7)] {
        let (cluster, record) = history();
        let mut fork = fork(&cluster, shared);
        fork.run(8);
        let app = record.start(&cluster, store_after(&cluster, shared)).unwrap();
        replay(&app, &fork.blocks);
        assert_eq!(contradicted_round(app.failure()), Some(round), "after {shared} blocks");

        let restarted = record.start(&cluster, Arc::clone(app.store())).unwrap();
        for round in 1..=7 {
            let Ok(beacon) = restarted.beacon(Which::Round(round)) else { continue };
            assert_eq!(beacon, cluster.apps[1].beacon(Which::Round(round)).unwrap());
        }
        let copied = record.start(&cluster, Arc::clone(fork.apps[0].store()));
        assert_eq!(contradicted_round(copied.err().as_ref()), Some(round));
    }
}

#[test]
fn the_latest_set_in_a_block_of_another_time_is_another_history() {
    let (cluster, record) = history();
    let app = record.start(&cluster, store_after(&cluster, 7)).unwrap();
    let RequestFinalizeBlock { txs, time, .. } =
        Cluster::finalize_request(9, cluster.blocks[7].clone());
    app.extend_vote(RequestExtendVote { txs, time, height: 8, ..Default::default() });
    assert_eq!(contradicted_round(app.failure()), Some(7), "CometBFT would sign its precommit");
}

#[test]
fn a_record_that_is_missing_or_was_not_written_in_time_is_taken_from_the_store() {
    let (cluster, record) = history();
    let expected = *record.0.lock();
    let late = Record::default();
    for blocks in [2, 7, 8] {
        let app = late.start(&cluster, store_after(&cluster, blocks)).unwrap();
        assert_eq!(app.history().latest.map(|latest| latest.round), Some(blocks as u64 - 1));
        assert_eq!(app.history().lost_from, None);
    }
    assert_eq!(*late.0.lock(), expected);
}

#[test]
fn a_set_that_cannot_be_recorded_is_not_opened() {
    let mut cluster = cluster();
    cluster.run(2);
    let keys = vec![Arc::clone(&cluster.table.keys[0])];
    let app = cluster.app(keys, store_after(&cluster, 0), Retention::default());
    let full = |_: &Served| Err(FileError::content("record".as_ref(), "the disk is full"));
    app.keep_history(None, Box::new(full)).unwrap();
    replay(&app, &cluster.blocks);
    assert!(matches!(app.failure(), Some(Failure::History(WitnessError::Record(_)))));
    assert!(app.state().open.is_empty());
}

#[test]
fn a_snapshot_is_held_to_the_record_too() {
    for (shared, blocks, outcome) in [(8, 5, Ok(Some(1))), (8, 10, Ok(None)), (4, 10, Err(7))] {
        let (cluster, record) = history();
        let (mut source, folder) = (fork(&cluster, shared), tempfile::tempdir().unwrap());
        source.run(6);
        let snapshots = Some((folder.path().to_owned(), blocks as u64));
        let retention = Retention { snapshots, ..Retention::default() };
        let source_app = source.app(Vec::new(), store_after(&source, 0), retention);
        replay(&source_app, &source.blocks[..blocks - 1]);
        source_app.wait_for_snapshot();
        replay(&source_app, &source.blocks[..blocks]);
        source_app.wait_for_snapshot();

        let app = record.start(&cluster, store_after(&cluster, 3)).unwrap();
        let snapshot = source_app.list_snapshots().snapshots.remove(0);
        let Snapshot { height, format, chunks, .. } = snapshot;
        let app_hash = source_app.info(RequestInfo::default()).last_block_app_hash;
        app.offer_snapshot(RequestOfferSnapshot { snapshot: Some(snapshot), app_hash });
        for index in 0..chunks {
            let request = RequestLoadSnapshotChunk { height, format, chunk: index };
            let chunk = source_app.load_snapshot_chunk(request).chunk;
            app.apply_snapshot_chunk(RequestApplySnapshotChunk { index, chunk, sender: "".into() });
        }
        let found = contradicted_round(app.failure()).map_or(Ok(app.history().lost_from), Err);
        assert_eq!(found, outcome);
        assert_eq!(app.beacon(Which::Round(1)).is_ok(), outcome == Ok(None));
    }
}
