//! Tests of the state machine through its ABCI calls.

mod blocks;
mod ciphers;
mod lanes;
mod lifecycle;
mod proofs;
mod queries;
mod rules;

use std::sync::Arc;

use bytes::Bytes;

use super::{Replica, testing::Cluster};
use crate::{
    base::{ChainId, PublicKey},
    protocol::{
        Cipher, Extension, Generated, Keys, Reveal, SigningKey, Transaction, rsa,
        testing::{self, Table},
    },
};

/// The REVEALs that the members put in their outboxes, in seat order.
fn reveals(cluster: &Cluster, round: u64) -> Vec<Bytes> {
    let extensions = (0..cluster.apps.len()).map(|seat| cluster.extend(seat, &[]));
    let carried = extensions.flat_map(|extension| Extension::decode(&extension).unwrap().0);
    carried.filter(|bytes| as_reveal(bytes).is_some_and(|r| r.header.round == round)).collect()
}

/// The next set, from the first k members' GENERATED.
fn next_set(cluster: &Cluster) -> Bytes {
    let dealers = 0..cluster.table.committee.params().k;
    Transaction::Set(dealers.map(|seat| generated(cluster, seat)).collect()).encode()
}

/// What a member deals for the next round.
fn generated(cluster: &Cluster, seat: usize) -> Generated {
    let carried = Extension::decode(&cluster.extend(seat, &[])).unwrap().0;
    carried.iter().find_map(as_generated).unwrap()
}

fn as_reveal(bytes: &Bytes) -> Option<Reveal> {
    match Transaction::decode(bytes).unwrap() {
        Transaction::Reveal(reveal) => Some(reveal),
        _ => None,
    }
}

fn as_generated(bytes: &Bytes) -> Option<Generated> {
    match Transaction::decode(bytes).unwrap() {
        Transaction::Generated(generated) => Some(generated),
        _ => None,
    }
}

/// The same RSA and signing keys, with another card. No command makes one.
fn reissue(keys: &Keys, chain_id: &ChainId, name: &str, consensus: PublicKey) -> Arc<Keys> {
    let signing = SigningKey::from_seed(keys.signing().seed());
    let der = keys.decryption().as_rsa().unwrap().to_pkcs8().unwrap();
    let key = rsa::PrivateKey::from_pkcs8(&der).unwrap().into();
    let (time, rng) = (keys.card().created(), &mut testing::rng(1));
    Arc::new(Keys::issue(chain_id.clone(), name, time, consensus, signing, key, rng).unwrap())
}

/// A chain of four whose first `open` rounds are open, with no REVEAL sent.
fn with_open_rounds(open: usize) -> Cluster {
    let mut cluster = Cluster::new(4);
    for _ in 0..open {
        cluster.decide(vec![next_set(&cluster)]);
    }
    cluster
}

#[test]
fn every_block_after_the_second_finishes_the_round_of_the_block_before() {
    let sizes = Cipher::ALL.into_iter().flat_map(|cipher| (1..=7).map(move |n| (cipher, n)));
    // The last is large enough for its messages to be checked side by side.
    for (cipher, n) in sizes.chain([(Cipher::Ristretto255, 23)]) {
        let mut cluster = Cluster::under(cipher, n);
        cluster.run(8);
        let app = cluster.apps[0].app();
        assert_eq!(app.state().latest_round(), 6, "{cipher}, N = {n}");
        for round in 1..=6 {
            let beacon = app.beacon(crate::client::api::Which::Round(round)).unwrap();
            assert_eq!((beacon.height, beacon.time), (round + 1, Cluster::time_of(round + 1)));
            assert_eq!(app.finish(round).unwrap().height, round + 2);
            assert!(beacon.dealers.contains(&(round as usize % n)), "everyone deals in turn");
        }
    }
}
