//! What a long history costs: the real app on a store of 1,000,000 rounds, and on one of 1,000.

use std::sync::Arc;

use rand_core::Rng;
use randsolomon::internals::{
    base::{merkle, wire},
    node::{
        app::{Genesis, State, testing::Cluster},
        chain::CommitteeRecord,
        store::{FinishedRound, Store, Update},
    },
    protocol::testing::{self, Table},
};
use rustix::process::Signal;
use tendermint_proto::v0_38::abci::request::Value as Call;

use crate::{
    driven::Site,
    meter::wall_ms,
    report::{Report, Samples, Target, seed},
    script,
};

const SIZES: [u64; 2] = [1_000_000, 1_000];
const BLOCKS: u64 = 200;
const QUERIES: usize = 2_000;
const STARTS: usize = 11;

pub fn measure(report: &mut Report) {
    let table = Table::new(4);
    let genesis = Genesis::new(Arc::clone(&table.committee), testing::genesis_time());
    let sites = SIZES.map(|_| Site::new(&genesis, &table.keys[0]));
    let blocks = [0, 1].map(|which| {
        let state = fill(&sites[which], &genesis, SIZES[which]);
        script::blocks(&table, &state, BLOCKS)
    });
    // The two take turns, so that a drift of the machine hits both.
    let mut compare =
        |what: &str, count: usize, target, sample: &mut dyn FnMut(usize, usize) -> f64| {
            let turns: Vec<_> =
                (0..count).map(|turn| [0, 1].map(|which| sample(which, turn))).collect();
            let [long, short] =
                [0, 1].map(|which| turns.iter().map(|turn| turn[which]).collect::<Samples>());
            let what = format!("{what} with 1,000,000 rounds stored");
            report.compare(&what, "ms", &long, ("1,000 rounds", &short), target);
        };
    let twice = Target::AtMost(2.0);

    let mut apps = sites.each_ref().map(Site::start);
    compare("Commit", BLOCKS as usize, twice, &mut |which, turn| {
        let mut commit = 0.0;
        for call in &blocks[which][turn].calls {
            let took = wall_ms(|| apps[which].call(call.clone()));
            commit = if matches!(call, Call::Commit(_)) { took } else { commit };
        }
        commit
    });
    let rng = &mut testing::rng(seed());
    for (what, path) in
        [("Query of a random round", "beacon"), ("Proof of a random round", "proof")]
    {
        compare(what, QUERIES, twice, &mut |which, _| {
            let path = format!("/{path}/{}", 1 + rng.next_u64() % SIZES[which]);
            wall_ms(|| apps[which].query(path))
        });
    }
    for (app, rounds) in apps.iter_mut().zip(SIZES) {
        app.query(format!("/beacon/{}", rounds + BLOCKS - 1));
    }

    let mut running = apps.map(Some);
    for (what, signal, target) in
        [("Start-up", Signal::TERM, twice), ("Start-up after SIGKILL", Signal::KILL, twice)]
    {
        compare(what, STARTS, target, &mut |which, _| {
            running[which].take().unwrap().stop(signal);
            wall_ms(|| running[which] = Some(sites[which].start()))
        });
    }
}

/// Writes `rounds` records of the real size to a site's store, and gives the state after them.
/// Their values are filler: making a million real ones would take an hour, and cost the same to keep.
pub fn fill(site: &Site, genesis: &Genesis, rounds: u64) -> State {
    let mut cluster = Cluster::new(4);
    cluster.run(3);
    let real = cluster.apps[0].store().read().unwrap().record(1).unwrap().unwrap();
    let mut beacon: wire::Beacon = wire::decode(&real).unwrap();

    let store = Store::open(&site.home.store()).unwrap();
    let mut state = State::initial(genesis);
    let mut committees = vec![(1, CommitteeRecord::first(Arc::clone(&genesis.committee)).encode())];
    while state.latest_round() < rounds {
        let mut finished = Vec::new();
        for round in (state.latest_round() + 1..=rounds).take(20_000) {
            (beacon.round, beacon.height, beacon.time) =
                (round, round, Some(Cluster::time_of(round).into()));
            let record = wire::encode(&beacon);
            let finish =
                wire::encode(&wire::Finish { height: round + 1, revealers: vec![0, 1, 2] });
            state.beacons.push(merkle::beacon_leaf(round, &record));
            state.rounds.finished = round;
            finished.push(FinishedRound { beacon: record, finish });
        }
        state.height = state.latest_round() + 1;
        state.time = Cluster::time_of(state.height);
        let (height, committees) = (state.height, std::mem::take(&mut committees));
        let update = Update {
            height,
            state: state.encode(),
            committees,
            rounds: finished,
            ..Update::default()
        };
        store.commit(&update).unwrap();
    }
    state
}
