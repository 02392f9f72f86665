//! Pruning, snapshots and restores, on apps in one process.

use std::{fs, time::Duration};

use bytes::Bytes;
use tempfile::TempDir;
use tendermint_abci::Application;
use tendermint_proto::v0_38::abci::{
    response_apply_snapshot_chunk::Result as Applied, response_offer_snapshot::Result as Offered,
};

use super::*;
use crate::{
    client::api::Which,
    node::{
        app::{genesis::EvidenceAge, testing::Cluster},
        store::{
            Store,
            snapshot::{Chunk, Content},
        },
    },
    protocol::{Change, Transaction, testing},
};

/// A node with no seat that has followed a cluster, with chunks of a few rounds.
struct Source {
    app: App,
    folder: TempDir,
    /// What each Commit told CometBFT to retain.
    retained: Vec<i64>,
}

impl Source {
    fn new(cluster: &Cluster, retain_blocks: Option<u64>, interval: u64) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let retention =
            Retention { retain_blocks, snapshots: Some((folder.path().into(), interval)) };
        let mut app = cluster.app(Vec::new(), Arc::new(Store::in_memory().unwrap()), retention);
        let shelf = &mut Arc::get_mut(&mut app.0).unwrap().sync.shelf;
        *shelf = shelf.take().map(|shelf| shelf.with_chunks_of(700));
        Self { retained: follow(&app, cluster), app, folder }
    }

    fn offer(&self, height: u64) -> Offer {
        let mut snapshots = self.app.list_snapshots().snapshots.into_iter();
        let snapshot = snapshots.find(|snapshot| snapshot.height == height).unwrap();
        let load = |chunk| RequestLoadSnapshotChunk { height, format: FORMAT, chunk };
        let chunks =
            (0..snapshot.chunks).map(|chunk| self.app.load_snapshot_chunk(load(chunk)).chunk);
        let reader = self.app.store().read().unwrap();
        let signed = reader.checkpoint(height).unwrap().unwrap();
        let root = reader.frontier(signed.rounds).unwrap().root();
        let app_hash =
            crate::base::merkle::app_hash(self.app.genesis().chain.hash(), root, signed.state_hash);
        Offer { chunks: chunks.collect(), snapshot, app_hash }
    }
}

#[derive(Clone)]
struct Offer {
    snapshot: Snapshot,
    chunks: Vec<Bytes>,
    app_hash: Hash,
}

impl Offer {
    fn begin(&self, app: &App) -> Offered {
        let (snapshot, app_hash) = (Some(self.snapshot.clone()), wire::copy(self.app_hash));
        app.offer_snapshot(RequestOfferSnapshot { snapshot, app_hash }).result()
    }

    /// Gives `app` the first `count` chunks, or as many as it accepts.
    fn apply(&self, app: &App, count: usize) -> Applied {
        let chunks = (0..).zip(&self.chunks).take(count);
        let mut results = chunks.map(|(index, chunk)| apply(app, index, chunk).result());
        results.find(|&result| result != Applied::Accept).unwrap_or(Applied::Accept)
    }

    fn restore(&self, app: &App) {
        assert_eq!(self.begin(app), Offered::Accept);
        assert_eq!(self.apply(app, usize::MAX), Applied::Accept);
        assert_eq!(app.state().app_hash(), self.app_hash);
    }

    /// Changes the manifest, and fixes the rest of the offer to match.
    fn forge(&self, change: impl FnOnce(&mut Manifest, &mut Vec<Bytes>)) -> Self {
        let mut forged = self.clone();
        let mut manifest = Manifest::decode(&self.snapshot.metadata).unwrap();
        change(&mut manifest, &mut forged.chunks);
        for (chunk, bytes) in manifest.chunks.iter_mut().zip(&forged.chunks) {
            chunk.hash = Hash::of(bytes);
        }
        forged.snapshot.chunks = manifest.chunks.len() as u32;
        forged.snapshot.metadata = manifest.encode();
        forged.snapshot.hash = wire::copy(Hash::of(&forged.snapshot.metadata));
        forged
    }
}

fn apply(app: &App, index: u32, chunk: &Bytes) -> ResponseApplySnapshotChunk {
    let request = RequestApplySnapshotChunk { index, chunk: chunk.clone(), sender: "peer".into() };
    let response = app.apply_snapshot_chunk(request);
    assert!(app.failure().is_none(), "{:?}", app.failure());
    response
}

/// Replays the blocks that `app` lacks, and gives each Commit's `retain_height`.
fn follow(app: &App, cluster: &Cluster) -> Vec<i64> {
    let commit = |(height, txs): (u64, &Vec<Bytes>)| {
        app.finalize_block(Cluster::finalize_request(height, txs.clone()));
        let retained = app.commit().retain_height;
        app.wait_for_snapshot();
        retained
    };
    let retained =
        (1..).zip(&cluster.blocks).skip(app.state().height as usize).map(commit).collect();
    assert_eq!(app.state().app_hash(), cluster.apps[0].state().app_hash());
    retained
}

fn chain(n: usize, blocks: usize) -> Cluster {
    let mut cluster = Cluster::new(n);
    cluster.run(blocks);
    cluster
}

fn newcomer(cluster: &Cluster) -> App {
    cluster.app(Vec::new(), Arc::new(Store::in_memory().unwrap()), Retention::default())
}

#[test]
fn a_snapshot_of_any_height_around_a_change_restores_all_and_the_chain_goes_on() {
    let mut cluster = chain(2, 6);
    cluster.join(vec![testing::keys(2)]);
    let new = testing::Table::of(2, (0..3).map(testing::keys).collect()).committee;
    let (origin, expiry) = (&cluster.genesis.chain, Cluster::time_of(100));
    let mut change = Change::between(origin.hash(), &cluster.table.committee, &new, expiry);
    let approve =
        |keys: &Arc<crate::protocol::Keys>| change.terms.approve(&origin.id, keys.signing());
    change.approvals = cluster.table.keys.iter().map(approve).collect();
    assert_eq!(cluster.broadcast(&Transaction::Change(change).encode()).code, 0);
    cluster.run(9);
    assert_eq!(cluster.apps[0].state().committee.number(), 2);

    let source = Source::new(&cluster, None, 1);
    assert_eq!(source.app.snapshot_heights().unwrap(), (6..=15).rev().collect::<Vec<_>>());
    for height in 6..=14 {
        let app = newcomer(&cluster);
        source.offer(height).restore(&app);
        follow(&app, &cluster);
        let answers = |app: &App| {
            let proof = app.unsigned_proof(Which::Round(1), Default::default()).unwrap();
            (serde_json::to_string(&proof).unwrap(), app.finish(1).unwrap())
        };
        assert_eq!(answers(&app), answers(&source.app));
    }
}

#[test]
fn nodes_offer_the_same_snapshot_whichever_they_made_before() {
    let cluster = chain(1, 21);
    let [often, once] = [3, 21].map(|interval| {
        let source = Source::new(&cluster, None, interval);
        source.offer(21).snapshot
    });
    let chunks = Manifest::decode(&once.metadata).unwrap().chunks;
    assert!(
        chunks.iter().filter(|chunk| matches!(chunk.content, Content::Rounds { .. })).count() > 3
    );
    assert_eq!(often, once);
}

#[test]
fn a_bad_chunk_is_fetched_again_from_another_peer() {
    let cluster = chain(1, 12);
    let (offer, app) = (Source::new(&cluster, None, 12).offer(12), newcomer(&cluster));
    assert_eq!(apply(&app, 0, &offer.chunks[0]).result(), Applied::Abort);
    assert_eq!(offer.begin(&app), Offered::Accept);
    assert_eq!(apply(&app, u32::MAX, &offer.chunks[0]).result(), Applied::RetrySnapshot);
    for (index, chunk) in (0..).zip(&offer.chunks) {
        let refusal = apply(&app, index, &chunk.slice(1..));
        assert_eq!(refusal.result(), Applied::Retry);
        assert_eq!(
            (refusal.refetch_chunks, refusal.reject_senders),
            (vec![index], vec!["peer".into()])
        );
        assert_eq!(apply(&app, index, chunk).result(), Applied::Accept);
    }
    assert_eq!(app.state().app_hash(), offer.app_hash);
}

#[test]
fn a_manifest_that_vouches_for_a_false_chunk_is_rejected_and_leaves_nothing() {
    let cluster = chain(1, 12);
    let (offer, app) = (Source::new(&cluster, None, 12).offer(12), newcomer(&cluster));
    for (index, chunk) in offer.chunks.iter().enumerate() {
        // In a chunk of rounds these are a length, a beacon and a finish.
        let flipped = [1, 40, chunk.len() - 1].map(|at| {
            let mut bytes = chunk.to_vec();
            bytes[at.min(chunk.len() - 1)] ^= 1;
            bytes
        });
        for bytes in flipped.into_iter().chain([Vec::new(), [0x0a, 0].repeat(1000)]) {
            let forged = offer.forge(|_, chunks| chunks[index] = bytes.into());
            assert_eq!(forged.begin(&app), Offered::Accept);
            assert_eq!(forged.apply(&app, usize::MAX), Applied::RejectSnapshot, "chunk {index}");
            assert!(app.beacon(Which::Round(1)).is_err() && app.committee_record(1).is_err());
        }
    }
    offer.restore(&app);
}

#[test]
fn an_offer_that_the_app_hash_does_not_vouch_for_is_refused_at_once() {
    let mut cluster = chain(1, 12);
    let source = Source::new(&cluster, None, 12);
    let (offer, app) = (source.offer(12), newcomer(&cluster));
    let with = |snapshot| Offer { snapshot, ..offer.clone() };
    let endless =
        Chunk { content: Content::Rounds { first: 0, last: u64::MAX }, hash: Hash([0; 32]) };
    for forged in [
        offer.forge(|manifest, _| manifest.state = source.offer(8).snapshot.metadata),
        offer.forge(|manifest, _| manifest.beacons_root.0[0] ^= 1),
        offer.forge(|manifest, _| manifest.chunks.push(endless)),
        offer.forge(|manifest, _| manifest.chunks.extend([endless; 2])),
        offer.forge(|manifest, _| {
            manifest.chunks.retain(|chunk| chunk.content != Content::Committee(1))
        }),
        with(Snapshot { height: 11, ..offer.snapshot.clone() }),
        with(Snapshot { chunks: 1, ..offer.snapshot.clone() }),
        with(Snapshot { metadata: vec![0; 4 << 20].into(), ..offer.snapshot.clone() }),
    ] {
        assert_eq!(forged.begin(&app), Offered::Reject);
    }
    assert_eq!(
        with(Snapshot { format: 2, ..offer.snapshot.clone() }).begin(&app),
        Offered::RejectFormat
    );

    cluster.genesis.chain.genesis_time -= Duration::from_secs(1);
    assert_eq!(offer.begin(&newcomer(&cluster)), Offered::Reject, "a relaunch is another chain");
}

#[test]
fn a_restore_that_is_cut_short_leaves_the_state_that_was_there() {
    let cluster = chain(1, 20);
    let source = Source::new(&cluster, None, 16);
    let (early, late) = (source.offer(8), source.offer(16));
    for count in 0..late.chunks.len() {
        let app = newcomer(&cluster);
        early.restore(&app);
        assert_eq!((late.begin(&app), late.apply(&app, count)), (Offered::Accept, Applied::Accept));

        let app = cluster.app(Vec::new(), Arc::clone(app.store()), Retention::default());
        assert_eq!(app.state().app_hash(), early.app_hash);
        // Either way on is open.
        if count % 2 == 0 {
            late.restore(&app);
        }
        follow(&app, &cluster);
    }
}

#[test]
fn a_spoilt_or_unfinished_snapshot_is_not_served_and_a_newer_one_is_not_touched() {
    let mut cluster = chain(1, 12);
    let source = Source::new(&cluster, None, 4);
    let write = |name: &str, bytes: &[u8]| {
        let path = source.folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    };
    let newer = [Hash::of(&[8, 2]).as_ref(), &[8, 2]].concat();
    write("4/manifest", &newer);
    write("8/manifest", b"torn");
    write("12/0", b"torn");
    write("draft/0", b"left by a kill");
    assert_eq!(source.app.snapshot_heights().unwrap(), [12]);
    assert!(source.offer(12).chunks[0].is_empty());

    cluster.run(44);
    follow(&source.app, &cluster);
    source.offer(56).restore(&newcomer(&cluster));
    assert_eq!(fs::read(source.folder.path().join("4/manifest")).unwrap(), newer);
    assert_eq!(fs::read_dir(source.folder.path()).unwrap().count(), 10 + 1);
}

#[test]
fn blocks_are_kept_for_the_window_the_snapshots_and_both_evidence_ages() {
    let mut cluster = chain(1, 40);
    for (window, interval, blocks, seconds, retained) in [
        (None, 2, 1, 1, 0),
        (Some(10), 2, 1, 1, 30),
        (Some(10), 8, 1, 1, 24),
        (Some(10), 2, 20, 1, 20),
        (Some(10), 2, 1, 25, 14),
        (Some(10), 2, 1, 1000, 0),
    ] {
        cluster.genesis.evidence_age = EvidenceAge { blocks, time: Duration::from_secs(seconds) };
        let source = Source::new(&cluster, window, interval);
        assert_eq!(source.retained.last(), Some(&retained));
        let kept = source.app.0.sync.shelf.as_ref().unwrap().heights();
        assert!(
            kept.len() >= 2 && kept.iter().all(|&height| height >= retained as u64),
            "{kept:?}"
        );
    }
}

#[test]
fn the_blocks_after_a_snapshot_are_kept_while_a_peer_may_be_restoring_it() {
    let mut cluster = chain(1, 20);
    cluster.genesis.evidence_age = EvidenceAge { blocks: 1, time: Duration::from_secs(1) };
    let source = Source::new(&cluster, Some(10), 4);
    source.offer(16);
    cluster.run(20);
    assert_eq!(follow(&source.app, &cluster).last(), Some(&16));

    // Its snapshot is gone by now, so asking again gains the peer no more time.
    cluster.clock.fetch_add(RESTORE_GRACE.as_millis() as u64, Ordering::Relaxed);
    source.app.load_snapshot_chunk(RequestLoadSnapshotChunk {
        height: 16,
        format: FORMAT,
        chunk: 0,
    });
    cluster.run(10);
    assert_eq!(follow(&source.app, &cluster).last(), Some(&40));
}

#[test]
fn blocks_that_a_power_cut_could_take_from_the_store_are_kept() {
    let (mut cluster, folder) = (chain(1, 30), tempfile::tempdir().unwrap());
    cluster.genesis.evidence_age = EvidenceAge { blocks: 1, time: Duration::from_secs(1) };
    let store = Arc::new(Store::open(&folder.path().join("store")).unwrap());
    let retention = Retention { retain_blocks: Some(2), snapshots: None };
    let retained = follow(&cluster.app(Vec::new(), Arc::clone(&store), retention), &cluster);
    assert!(store.unsynced_blocks() > 10);
    assert_eq!(retained.last(), Some(&(30 - store.unsynced_blocks().cast_signed())));
}

#[test]
fn a_young_chain_has_snapshots_at_doubling_heights() {
    let source = Source::new(&chain(1, 41), None, 20);
    assert_eq!(source.app.snapshot_heights().unwrap(), [40, 20, 16, 8]);
}
