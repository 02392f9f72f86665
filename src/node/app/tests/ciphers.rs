//! Both ciphers, the way from one to the other, and seats by weight.

use std::sync::Arc;

use serde_json::Value;
use tendermint_abci::Application;
use tendermint_proto::v0_38::abci::RequestQuery;

use super::*;
use crate::{
    client::api::Which,
    node::{app::Retention, store::Store},
    protocol::Change,
};

fn committee(cluster: &Cluster) -> Value {
    let request = RequestQuery { path: "/committee".into(), ..Default::default() };
    serde_json::from_slice(&cluster.apps[0].query(request).value).unwrap()
}

#[test]
fn a_chain_moves_to_ristretto255_and_back_with_rounds_open_and_a_node_that_keeps_restarting() {
    let generations = |index| {
        let (name, consensus) = (format!("v{index}"), testing::consensus_key(index).public());
        let back = reissue(&testing::keys(4 + index), &testing::chain_id(), &name, consensus);
        vec![testing::keys(index), testing::keys_of(Cipher::Ristretto255, index), back]
    };
    let homes: Vec<_> = (0..4).map(generations).collect();
    let tables = [0, 1, 2].map(|at| {
        Table::of(at as u64 + 1, homes.iter().map(|keys| Arc::clone(&keys[at])).collect())
    });
    let mut cluster = Cluster::new(4);
    cluster.apps.clear();
    homes.iter().for_each(|keys| cluster.join(keys.clone()));
    let restart = |cluster: &mut Cluster| {
        let store = Arc::clone(cluster.apps[0].store());
        cluster.apps[0] = cluster.app(homes[0].clone(), store, Retention::default());
    };

    for (pair, (cipher, bits)) in tables.windows(2).zip([("ristretto255", 0), ("rsa", 2048)]) {
        let (old, new) = (&pair[0], &pair[1]);
        while cluster.apps[0].state().open.len() < 2 {
            let (state, rng) = (cluster.apps[0].state(), &mut testing::rng(1));
            let deal = |place| old.deal(state.next_round(), state.last_set, place, rng);
            cluster.decide(vec![Transaction::Set((0..3).map(deal).collect()).encode()]);
        }
        let (chain, expiry) = (cluster.genesis.chain.clone(), Cluster::time_of(100));
        let mut change = Change::between(chain.hash(), &old.committee, &new.committee, expiry);
        let approve = |keys: &Arc<Keys>| change.terms.approve(&chain.id, keys.signing());
        change.approvals = old.keys.iter().map(approve).collect();
        let approved = cluster.decide(vec![Transaction::Change(change).encode()]);
        assert_eq!(approved.tx_results[0].code, 0, "{}", approved.tx_results[0].log);

        let first_new = cluster.apps[0].state().next_round();
        for _ in 0..6 {
            restart(&mut cluster);
            cluster.run(1);
        }
        let made_by = |round| cluster.apps[0].beacon(Which::Round(round)).unwrap().committee;
        let numbers = [old, old, new].map(|table| table.committee.number());
        assert_eq!([first_new - 2, first_new - 1, first_new].map(made_by), numbers);
        let shown = committee(&cluster);
        assert!(shown["cipher"] == cipher && shown["members"][0]["rsa_bits"] == bits, "{shown}");
    }
    cluster.join(Vec::new());
    assert_eq!(cluster.apps[4].state().app_hash(), cluster.apps[0].state().app_hash());
}

#[test]
fn a_weighted_committee_starts_runs_and_is_read_back_from_the_store() {
    let mut cluster = Cluster::of(Table::weighted(&[1, 5, 1, 3, 1]));
    let app = cluster.app(Vec::new(), Arc::new(Store::in_memory().unwrap()), Retention::default());
    app.init_chain(cluster.genesis.to_request());
    assert!(app.failure().is_none(), "{:?}", app.failure());

    cluster.run(5);
    let app = cluster.app(Vec::new(), Arc::clone(cluster.apps[0].store()), Retention::default());
    assert_eq!(app.state().committee.hash(), cluster.table.committee.hash());
    assert_eq!(app.beacon(Which::Round(3)).unwrap().dealers, [1, 3]);
    assert_eq!(app.finish(3).unwrap().revealers, [1, 3]);
    assert_eq!(app.status().unwrap().open_rounds[0].missing, [0, 1, 2, 3, 4]);
}
