//! A snapshot from a peer that lies. The input replaces the manifest or one chunk, and the hashes
//! that only the peer vouches for are made to fit.

use std::sync::Arc;

use bytes::Bytes;
use randsolomon::internals::{
    base::wire,
    node::{
        app::{Retention, testing::Cluster},
        store::{Store, snapshot::Manifest},
    },
    protocol::Cipher,
};
use sha2::{Digest, Sha256};
use tendermint_abci::Application;
use tendermint_proto::v0_38::abci::*;

use crate::{Target, tagged};

pub fn target() -> Target {
    let (mut cluster, folder) =
        (Cluster::under(Cipher::Ristretto255, 4), tempfile::tempdir().unwrap());
    let retention =
        Retention { retain_blocks: None, snapshots: Some((folder.path().to_owned(), 8)) };
    let store = Arc::new(Store::in_memory().unwrap());
    cluster.apps[0] = cluster.app(cluster.table.keys[..1].to_vec(), store, retention);
    cluster.run(8);
    let source = cluster.apps[0].clone();
    source.wait_for_snapshot();

    let offer = source.list_snapshots().snapshots.remove(0);
    let load = |chunk| {
        source
            .load_snapshot_chunk(RequestLoadSnapshotChunk {
                height: 8,
                format: offer.format,
                chunk,
            })
            .chunk
    };
    let pieces: Vec<_> =
        [offer.metadata.clone()].into_iter().chain((0..offer.chunks).map(load)).collect();
    let seeds = pieces.iter().enumerate().map(|(index, piece)| tagged(index, piece)).collect();
    let trusted = source.state().app_hash();

    let run = move |input: &[u8]| {
        let Some((&index, bytes)) = input.split_first() else { return };
        let (mut pieces, index) = (pieces.clone(), usize::from(index) % pieces.len());
        pieces[index] = Bytes::copy_from_slice(bytes);
        let mut snapshot = offer.clone();
        if let Ok(mut manifest) = Manifest::decode(&pieces[0]) {
            for (chunk, piece) in manifest.chunks.iter_mut().zip(&pieces[1..]) {
                chunk.hash.0 = Sha256::digest(piece).into();
            }
            (snapshot.chunks, pieces[0]) = (manifest.chunks.len() as u32, manifest.encode());
        }
        (snapshot.hash, snapshot.metadata) =
            (wire::copy(Sha256::digest(&pieces[0])), pieces[0].clone());

        let app =
            cluster.app(Vec::new(), Arc::new(Store::in_memory().unwrap()), Retention::default());
        app.offer_snapshot(RequestOfferSnapshot {
            snapshot: Some(snapshot),
            app_hash: wire::copy(trusted),
        });
        for (index, chunk) in (0..).zip(pieces.drain(1..)) {
            app.apply_snapshot_chunk(RequestApplySnapshotChunk {
                index,
                chunk,
                sender: String::new(),
            });
        }
        assert!(app.failure().is_none(), "a peer stopped the node: {:?}", app.failure());
        if app.state().height > 0 {
            assert_eq!(app.state().app_hash(), trusted);
            assert!((1..=6).all(|round| app.finish(round).ok() == source.finish(round).ok()));
        }
    };
    Target { seeds, run: Box::new(run) }
}
