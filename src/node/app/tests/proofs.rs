//! The app's half of a proof, under a header that is signed here in CometBFT's stead.

use crate::{
    client::api::Which,
    node::app::testing::Cluster,
    proof::{
        Proof, Verifier,
        testing::{header, sign},
    },
    protocol::{
        Change, Transaction,
        testing::{self, Table},
    },
};

#[test]
fn rounds_of_both_committees_verify_from_one_chain_hash() {
    let mut cluster = Cluster::new(4);
    cluster.run(5);
    cluster.join(vec![testing::keys(4)]);
    let chain = cluster.genesis.chain.clone();
    let new = Table::of(2, (0..5).map(testing::keys).collect()).committee;
    let mut change =
        Change::between(chain.hash(), &cluster.table.committee, &new, Cluster::time_of(99));
    let keys = cluster.table.keys.iter();
    change.approvals = keys.map(|keys| change.terms.approve(&chain.id, keys.signing())).collect();
    assert_eq!(cluster.broadcast(&Transaction::Change(change).encode()).code, 0);
    cluster.run(5);
    let mut app_hashes = Vec::new();
    for _ in 0..3 {
        cluster.run(1);
        let state = cluster.apps[0].state();
        app_hashes.push((state.next_height(), state.app_hash()));
    }

    let (app, verifier) = (&cluster.apps[0], Verifier::new(chain.hash()));
    let seed = |seat: usize| {
        let public = new.committee_keys().members[seat].consensus_key;
        *(0..5).map(testing::consensus_key).find(|key| key.public() == public).unwrap().seed()
    };
    let prove = |which| -> Proof {
        let unsigned = app.unsigned_proof(which).unwrap();
        let &(height, hash) = app_hashes.iter().find(|it| it.0 == unsigned.header_height).unwrap();
        let header = header(chain.id.as_str(), new.committee_keys(), height, hash);
        unsigned.sign(sign(header, new.committee_keys(), seed)).unwrap()
    };
    let latest = prove(Which::Latest).claim().clone();
    assert_eq!(latest.committee, 2);
    for round in 1..=latest.round {
        let beacon = app.beacon(Which::Round(round)).unwrap();
        assert_eq!(verifier.verify_round(&prove(Which::Round(round)), round), Ok(&beacon));
        let time = beacon.time;
        assert_eq!(verifier.verify_after(&prove(Which::After(time)), time), Ok(&beacon));
    }
}
