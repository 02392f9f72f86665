//! The real app on a real store, through more blocks and votes than CometBFT makes in minutes.

use std::{fs, sync::Arc};

use randsolomon::internals::{
    node::{
        app::{Genesis, State},
        home::Config,
    },
    protocol::{
        Cipher,
        testing::{self, Table},
    },
};
use rustix::process::Signal;
use tendermint_proto::v0_38::abci::{request::Value as Call, *};

use crate::{driven::Site, memory::Course, script};

/// Consensus rounds at one height, none of which decides.
const FRUITLESS: u64 = 4_000;
const SAMPLE_EVERY: u64 = 50;

pub fn measure() {
    let setting = |name, default: u64| std::env::var(name).map_or(default, |n| n.parse().unwrap());
    let (validators, rounds) = (setting("LOAD_VALIDATORS", 4), setting("LOAD_ROUNDS", 20_000));
    let table = Table::of(1, script::keys(Cipher::Rsa, validators as usize));
    let genesis = Genesis::new(Arc::clone(&table.committee), testing::genesis_time());
    let mut blocks = script::blocks(&table, &State::initial(&genesis), rounds + 2);
    let undecided = blocks.pop().unwrap();

    let site = Site::new(&genesis, &table.keys[0]);
    let config = Config { snapshot_interval: 1_000, ..Config::read(&site.home).unwrap() };
    fs::write(site.home.config(), config.to_text()).unwrap();
    let mut app = site.start();
    let proposal = RequestPrepareProposal { max_tx_bytes: 1 << 24, ..Default::default() };

    let mut course = Course::of(app.process.id());
    for (finished, block) in (0u64..).zip(blocks) {
        if finished.is_multiple_of(validators) {
            app.call(Call::PrepareProposal(proposal.clone()));
        }
        for call in block.calls {
            app.call(call);
        }
        if finished > 1 && finished.is_multiple_of(SAMPLE_EVERY) {
            app.query(format!("/proof/{}", finished / 2));
            course.sample();
        }
    }
    app.query(format!("/beacon/{rounds}"));
    course.print(&format!("{rounds} rounds, N={validators}"), "app");

    let mut course = Course::of(app.process.id());
    let is_vote = |call: &&Call| !matches!(call, Call::FinalizeBlock(_) | Call::Commit(_));
    for round in 0..FRUITLESS / 2 {
        for call in undecided.calls.iter().filter(is_vote) {
            app.call(call.clone());
        }
        // A vote for an empty block has another parent, so the app deals afresh each time.
        app.call(Call::PrepareProposal(proposal.clone()));
        app.call(Call::ExtendVote(RequestExtendVote::default()));
        if round.is_multiple_of(SAMPLE_EVERY) {
            course.sample();
        }
    }
    course.print(&format!("{FRUITLESS} votes at one height"), "app");
    app.stop(Signal::TERM);
}
