//! What users have stored must open whole in every later release.
//!
//! `tests/fixtures/v1` holds one of each format, from one run of a real network. They are never
//! made again: a new version of a format gets a folder of its own.

mod documents;
mod homes;

use std::{
    fs,
    path::{Path, PathBuf},
    sync::Arc,
};

use base64::{Engine, prelude::BASE64_STANDARD};
use prost::Message;
use serde::Deserialize;
use tendermint_abci::Application;
use tendermint_proto::v0_38::abci::*;

use crate::{
    Hash, Proof, Timestamp, Verifier,
    base::wire,
    client::api::Which,
    draw::{Plan, Receipt},
    node::{
        Node,
        app::{self, App, Environment, Retention},
        files,
        home::{Config, Home, genesis_file, history, key_file},
        operator::{approval_file::Approvals, change_file::Proposal},
        store::Store,
    },
    protocol::{Card, testing},
};

const CHAIN_HASH: &str = "a7abe32b6ab13b9635ce9bbd0d80c2d26191a84a63231a667827d1ffa569082b";

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/v1").join(name)
}

fn text(name: &str) -> String {
    fs::read_to_string(fixture(name)).unwrap()
}

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        match entry.path() {
            folder if folder.is_dir() => copy(&folder, &to.join(entry.file_name())),
            file => drop(fs::copy(file, to.join(entry.file_name())).unwrap()),
        }
    }
}

#[derive(Deserialize)]
struct Block {
    height: i64,
    time: Timestamp,
    /// As the next block's header had it.
    app_hash: Hash,
    txs: Vec<String>,
}

fn blocks() -> Vec<Block> {
    text("chain.jsonl").lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// A node of the recorded chain, with no seat and no block.
fn fresh_app() -> App {
    let environment = Environment {
        keyring: Box::new(|_| None),
        rng: Box::new(testing::rng(0)),
        clock: Box::new(Default::default),
        retention: Retention::default(),
    };
    let genesis = genesis_file::read(&fixture("home/config/genesis.json")).unwrap();
    App::new(genesis, Arc::new(Store::in_memory().unwrap()), environment).unwrap()
}

/// Replays the blocks that `app` lacks, to the recorded app hashes. Counts the validator updates.
fn replay(app: &App) -> usize {
    let mut updates = 0;
    for block in blocks().into_iter().skip(app.state().height as usize) {
        let response = app.finalize_block(RequestFinalizeBlock {
            txs: block.txs.iter().map(|tx| BASE64_STANDARD.decode(tx).unwrap().into()).collect(),
            height: block.height,
            time: Some(app::to_engine(block.time)),
            ..Default::default()
        });
        assert_eq!(response.app_hash, block.app_hash.as_ref(), "height {}", block.height);
        assert!(response.tx_results.iter().all(|result| result.code == 0));
        updates += response.validator_updates.len();
        app.commit();
    }
    updates
}

fn assert_has_the_recorded_rounds(app: &App) {
    let nullified = app.beacon(Which::Round(2)).unwrap();
    assert_eq!(nullified, *Proof::from_json(&text("proof.json")).unwrap().claim());
    assert_eq!((nullified.committee, nullified.nullified), (1, vec![0]));
    assert_eq!(
        app.beacon(Which::Round(6)).unwrap(),
        *Receipt::verify(&text("receipt.json")).unwrap().beacon()
    );
    assert_eq!(
        app.unsigned_proof(Which::Round(1), Default::default()).unwrap().committees.len(),
        2
    );
}

#[test]
fn the_recorded_chain_replays_to_the_same_app_hashes() {
    let app = fresh_app();
    assert_eq!(app.genesis().chain.hash().to_string(), CHAIN_HASH);
    app.init_chain(app.genesis().to_request());
    assert_eq!(replay(&app), 1, "one validator left");
    assert!(app.failure().is_none());
    assert_has_the_recorded_rounds(&app);
}

#[test]
fn the_snapshot_restores_and_the_chain_goes_on_from_it() {
    let (app, read) = (fresh_app(), |name: &str| fs::read(fixture("snapshot").join(name)).unwrap());
    let snapshot = Snapshot::decode(&*read("offer.pb")).unwrap();
    let (height, chunks) = (snapshot.height, snapshot.chunks);
    let app_hash = wire::copy(blocks()[height as usize - 1].app_hash);
    app.offer_snapshot(RequestOfferSnapshot { snapshot: Some(snapshot), app_hash });
    for index in 0..chunks {
        let chunk = read(&format!("chunk.{index}.pb")).into();
        app.apply_snapshot_chunk(RequestApplySnapshotChunk { index, chunk, sender: String::new() });
    }
    assert_eq!(app.state().height, height);
    replay(&app);
    assert!(app.state().height > height);
    assert_has_the_recorded_rounds(&app);
}

#[test]
fn the_change_and_its_approvals_give_the_second_committee() {
    let mut proposal = Proposal::read(&fixture("change.json")).unwrap();
    let approvals = [1, 2, 3].map(|number| fixture(&format!("approval.{number}.json")));
    proposal.change.approvals = Approvals::read(&proposal, &approvals).unwrap().signed;
    let app = fresh_app();
    replay(&app);
    assert_eq!(
        proposal.change.apply(&app.genesis().committee).unwrap().hash(),
        app.state().committee.hash()
    );
}

#[test]
fn the_proof_the_plan_and_the_receipt_verify() {
    let proof = Proof::from_json(&text("proof.json")).unwrap();
    Verifier::new(CHAIN_HASH.parse().unwrap()).verify_round(&proof, 2).unwrap();
    let (plan, receipt) = (
        Plan::from_json(&text("plan.json")).unwrap(),
        Receipt::verify(&text("receipt.json")).unwrap(),
    );
    assert_eq!(
        plan.hash().to_string(),
        "92e9bc131d90f1e7570f7140898581c905b8a6afd06502cbb235542c0a80c4fe"
    );
    assert_eq!(receipt.plan().hash(), plan.hash());
    assert_eq!(serde_json::to_value(receipt.winners()).unwrap(), serde_json::json!(["Dai", "Ada"]));
}

fn newer(text: &str) -> String {
    text.replacen("\"version\": 1", "\"version\": 9", 1).replacen("version = 1", "version = 9", 1)
}
