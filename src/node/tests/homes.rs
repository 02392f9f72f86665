//! Homes that a release wrote.

use super::*;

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
fn a_killed_ristretto255_home_opens_with_its_journal_and_its_history_record() {
    let (folder, stored) = (tempfile::tempdir().unwrap(), fixture("../home-ristretto255"));
    copy(&stored.join("home"), folder.path());
    let home = Home::new(folder.path());
    let proof = Proof::from_json(&fs::read_to_string(stored.join("proof.json")).unwrap()).unwrap();

    let app = Node::open(home.clone()).unwrap().app;
    let served = Verifier::new(app.genesis().chain.hash()).verify_round(&proof, 11).unwrap();
    assert_eq!(app.beacon(Which::Round(11)).unwrap(), *served);
    assert_eq!((app.state().height, app.history().lost_from), (16, None));
    assert_eq!(app.list_snapshots().snapshots.len(), 2);
    let vote = app.extend_vote(RequestExtendVote::default()).vote_extension;
    assert!(!vote.is_empty(), "its key has its seat");
    drop(app);

    fs::remove_dir_all(home.data()).unwrap();
    let history = Node::open(home).unwrap().app.history();
    assert_eq!((history.latest.unwrap().round, history.lost_from), (15, Some(1)));
}
