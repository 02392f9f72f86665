//! Starting, restarting, and a CometBFT of another chain.

use std::sync::{Arc, atomic::Ordering};

use tendermint_abci::Application;
use tendermint_proto::v0_38::abci::{RequestInfo, RequestInitChain};

use super::*;
use crate::{
    node::{
        app::{App, Environment, Failure, Genesis, GenesisError, Retention},
        store::Store,
    },
    protocol::testing,
};

fn restarted(cluster: &Cluster, seat: usize) -> App {
    let store = Arc::clone(cluster.apps[seat].store());
    cluster.app(vec![Arc::clone(&cluster.table.keys[seat])], store, Retention::default())
}

#[test]
fn a_restart_loses_nothing_and_attempts_rise_though_the_clock_goes_back() {
    let mut cluster = with_open_rounds(2);
    cluster.decide(reveals(&cluster, 1)[1..3].to_vec());
    let before: Vec<_> = cluster.apps[0].outbox().iter().filter_map(as_reveal).collect();
    cluster.clock.store(0, Ordering::Relaxed);

    let app = restarted(&cluster, 0);
    assert_eq!(app.info(RequestInfo::default()), cluster.apps[0].info(RequestInfo::default()));
    let after: Vec<_> = app.outbox().iter().filter_map(as_reveal).collect();
    assert_eq!((before.len(), after.len()), (2, 2));
    for (before, after) in before.iter().zip(&after) {
        assert!(after.openings == before.openings && after.seal.attempt > before.seal.attempt);
    }
    cluster.apps[0] = app;
    cluster.run(3);
    assert!(cluster.apps[0].state().latest_round() >= 3);
}

#[test]
fn nothing_is_kept_before_commit_and_a_block_may_be_finalized_twice() {
    let mut cluster = Cluster::new(4);
    let (app, init) = (cluster.apps[0].clone(), cluster.genesis.to_request());
    assert_eq!(app.init_chain(init.clone()), app.init_chain(init));
    let set = vec![next_set(&cluster)];
    let abandoned = app.finalize_block(Cluster::finalize_request(1, set));
    assert_eq!(app.info(RequestInfo::default()).last_block_height, 0);
    assert_eq!(restarted(&cluster, 0).state().height, 0);
    assert_ne!(cluster.decide(Vec::new()).app_hash, abandoned.app_hash);
}

#[test]
fn a_chain_may_start_above_height_one() {
    let mut cluster = Cluster::new(1);
    cluster.genesis.chain.initial_height = 500;
    let app = cluster.app(Vec::new(), Arc::new(Store::in_memory().unwrap()), Retention::default());
    app.init_chain(cluster.genesis.to_request());
    assert_eq!(app.info(RequestInfo::default()).last_block_height, 0);
    app.finalize_block(Cluster::finalize_request(500, Vec::new()));
    app.commit();
    assert!(app.failure().is_none());
    assert_eq!(app.info(RequestInfo::default()).last_block_height, 500);
}

#[test]
fn an_engine_with_another_genesis_or_history_is_a_failure() {
    let after = |call: &dyn Fn(&App, RequestInitChain)| {
        let cluster = Cluster::new(4);
        call(&cluster.apps[0], cluster.genesis.to_request());
        cluster.apps[0].clone()
    };
    let app = after(&|app, init| {
        drop(app.init_chain(RequestInitChain { chain_id: "other".into(), ..init }))
    });
    assert!(matches!(app.failure(), Some(Failure::OtherEngine { what: "chain id", .. })));
    let app = after(&|app, _| drop(app.init_chain(Cluster::new(5).genesis.to_request())));
    assert!(matches!(app.failure(), Some(Failure::OtherEngine { what: "chain hash", .. })));
    let app = after(&|app, _| drop(app.finalize_block(Cluster::finalize_request(2, Vec::new()))));
    assert!(matches!(app.failure(), Some(Failure::OutOfStep { expected: 1, .. })));
}

#[test]
fn a_store_of_another_chain_is_refused() {
    let environment = Environment {
        keyring: Box::new(|_| None),
        rng: Box::new(testing::rng(0)),
        clock: Box::new(Default::default),
        retention: Retention::default(),
    };
    let store = Arc::clone(with_open_rounds(1).apps[0].store());
    let opened = App::new(Cluster::new(5).genesis, store, environment);
    assert!(matches!(opened, Err(Failure::OtherStore { .. })));
}

#[test]
fn a_genesis_needs_extensions_room_and_one_validator_for_each_card() {
    let refusal = |edit: fn(&mut RequestInitChain)| {
        let mut request = Cluster::new(4).genesis.to_request();
        edit(&mut request);
        Genesis::from_request(&request).unwrap_err()
    };
    let error = refusal(|r| {
        r.consensus_params.as_mut().unwrap().abci.as_mut().unwrap().vote_extensions_enable_height =
            2
    });
    assert!(matches!(error, GenesisError::ExtensionsOff(1)));
    let error = refusal(|r| {
        r.consensus_params.as_mut().unwrap().block.as_mut().unwrap().max_bytes = 1 << 20
    });
    assert!(matches!(error, GenesisError::NoRoom(_)));
    assert!(matches!(refusal(|r| drop(r.validators.pop())), GenesisError::NoValidator(_)));
    let error = refusal(|r| r.validators.push(r.validators[0].clone()));
    assert!(matches!(error, GenesisError::ExtraValidator { .. }));
    assert!(matches!(refusal(|r| r.app_state_bytes = "junk".into()), GenesisError::AppState(_)));
}

#[test]
fn a_node_with_no_seat_follows_and_sends_nothing() {
    let mut cluster = Cluster::new(4);
    cluster.run(3);
    cluster.join(Vec::new());
    cluster.decide(cluster.propose(0));
    assert_eq!(cluster.apps[4].state().latest_round(), 2);
    assert!(cluster.extensions[4].is_empty() && cluster.apps[4].outbox().is_empty());
}
