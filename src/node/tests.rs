//! What users have stored must open whole in every later release.
//!
//! `tests/fixtures/v1` holds one of each format, from one run of a real network. They are never
//! made again: a new version of a format gets a folder of its own.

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
        app::{self, App, Environment, History},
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
        history: History::default(),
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
    assert_eq!(app.unsigned_proof(Which::Round(1)).unwrap().committees.len(), 2);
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
fn the_home_opens_with_its_keys_cards_configuration_store_and_snapshots() {
    let folder = tempfile::tempdir().unwrap();
    copy(&fixture("home"), folder.path());
    let Node { home, config, app, .. } = Node::open(Home::new(folder.path())).unwrap();
    assert_eq!((config.http_address.unwrap().port(), config.retain_blocks), (17521, 100_000));
    assert_has_the_recorded_rounds(&app);

    let keys = key_file::read_all(&home, None).unwrap();
    for (generation, keys) in (1..).zip(&keys) {
        assert_eq!(files::read_document::<Card>(&home.card(generation)).unwrap(), **keys.card());
        assert!(app.committee(generation.into()).unwrap().index_of(keys.card()).is_some());
    }
    assert_eq!(keys.len(), 2);
    assert!(
        !app.extend_vote(RequestExtendVote::default()).vote_extension.is_empty(),
        "it has its seat"
    );

    let offered = app.list_snapshots().snapshots.remove(0);
    assert_eq!(offered.encode_to_vec(), fs::read(fixture("snapshot/offer.pb")).unwrap());
    let request =
        RequestLoadSnapshotChunk { height: offered.height, format: offered.format, chunk: 0 };
    assert_eq!(
        app.load_snapshot_chunk(request).chunk,
        fs::read(fixture("snapshot/chunk.0.pb")).unwrap()
    );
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

/// A copy of the released home, and the path of the record of its history.
fn released_home() -> (tempfile::TempDir, Home, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    copy(&fixture("home"), folder.path());
    let home = Home::new(folder.path());
    let record = history::path(&home, CHAIN_HASH.parse().unwrap());
    (folder, home, record)
}

#[test]
fn a_released_home_gains_the_record_of_its_history_and_is_then_held_to_it() {
    let (_folder, home, record) = released_home();
    let stored = fs::read(fixture("../history/v1.json")).unwrap();
    drop(Node::open(home.clone()).unwrap());
    assert_eq!(
        String::from_utf8_lossy(&fs::read(&record).unwrap()),
        String::from_utf8_lossy(&stored)
    );

    fs::remove_dir_all(home.data()).unwrap();
    let app = Node::open(home.clone()).unwrap().app;
    assert_eq!(app.history().lost_from, Some(1));
    assert!(app.extend_vote(RequestExtendVote::default()).vote_extension.is_empty());
    replay(&app);
    assert!(app.failure().is_none());
    assert!(app.beacon(Which::Round(1)).is_err(), "the recording ends a block short of the store");
    drop(app);

    copy(&fixture("home/data"), &home.data());
    assert_has_the_recorded_rounds(&Node::open(home).unwrap().app);
}

/// A start writes the last two of these whenever they lack something.
#[test]
fn a_start_leaves_a_newer_file_in_its_home_untouched() {
    let (_folder, home, record) = released_home();
    fs::copy(fixture("../history/v1.json"), &record).unwrap();
    let genesis = home.root().join("config/genesis.json");
    for path in [home.key_file(1), home.config(), genesis, home.binding(), record] {
        let known = fs::read_to_string(&path).unwrap();
        fs::write(&path, newer(&known)).unwrap();
        let refusal = Node::open(home.clone()).err().map(|error| error.to_string());
        assert!(fs::read_to_string(&path).unwrap() == newer(&known), "{path:?} was rewritten");
        assert!(refusal.as_ref().unwrap().contains("format version 9"), "{path:?}: {refusal:?}");
        fs::write(&path, known).unwrap();
    }
}

#[test]
fn every_file_survives_mail_and_a_newer_version_of_it_is_refused_by_name() {
    fn opens<T, E: ToString>(opened: Result<T, E>) -> Result<(), String> {
        opened.map(drop).map_err(|error| error.to_string())
    }
    fn read(path: &Path) -> String {
        files::read_text(path, files::MAX_DOCUMENT_BYTES).unwrap().to_string()
    }
    type Open = fn(&Path) -> Result<(), String>;
    let formats: [(&str, Open); 9] = [
        ("home/config/randsolomon_key.json", |path| opens(key_file::read(path))),
        ("home/config/randsolomon_card.json", |path| opens(files::read_document::<Card>(path))),
        ("home/config/genesis.json", |path| opens(genesis_file::read(path))),
        ("home/config/randsolomon.toml", |path| opens(Config::parse(&read(path)))),
        ("change.json", |path| opens(Proposal::read(path))),
        ("approval.1.json", |path| {
            opens(Approvals::read(
                &Proposal::read(&fixture("change.json")).unwrap(),
                &[path.into()],
            ))
        }),
        ("proof.json", |path| opens(Proof::from_json(&read(path)))),
        ("plan.json", |path| opens(Plan::from_json(&read(path)))),
        ("receipt.json", |path| opens(Receipt::verify(&read(path)))),
    ];
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    for (name, open) in formats {
        let mailed = format!("\u{feff}\r\n {}\u{a0}\r\n", text(name).replace('\n', " \t\r\n"));
        for bytes in
            [mailed.encode_utf16().flat_map(u16::to_be_bytes).collect(), mailed.into_bytes()]
        {
            fs::write(&path, bytes).unwrap();
            assert_eq!(open(&path), Ok(()), "{name}");
        }
        fs::write(&path, newer(&text(name))).unwrap();
        let refusal = open(&path).unwrap_err();
        assert!(refusal.contains("format version 9"), "{name}: {refusal}");
    }
}
