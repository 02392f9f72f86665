//! The app's store and CometBFT's databases, while CometBFT is stopped.

use std::io::ErrorKind;

use super::{
    handshake::{Heights, Misfit},
    records::{self, Records},
    report::{Level, Report},
    subject::{Subject, set},
};
use crate::node::{
    app::{self, Failure, Genesis, State},
    files::FileError,
    home::genesis_file,
    store::{Store, StoreError},
};

/// What could be read.
#[derive(Default)]
pub struct Stored {
    pub store: Option<Store>,
    pub app: Option<State>,
    pub engine: Option<Records>,
}

pub fn check(report: &mut Report, subject: &Subject, genesis: &Genesis) -> Stored {
    let engine = read_engine(report, subject);
    let rebuild = rebuild_store(subject, genesis, engine.as_ref());
    let (store, app) = read_app(report, subject, genesis, &rebuild).unzip();
    if let Some(engine) = &engine {
        let has_begun = app.as_ref().is_some_and(|app| app.height > 0);
        check_genesis(report, subject, genesis, engine, has_begun);
    }
    if let Some((engine, app)) = engine.as_ref().zip(app.as_ref()) {
        let checked = check_together(report, subject, engine, app, &rebuild);
        report.take(checked, subject.refetch());
        report.otherwise_ok(match (engine.height, app.height) {
            (0, _) => "there are no blocks yet".to_owned(),
            (blocks, app) if blocks == app => format!("CometBFT and the app are at block {app}"),
            (blocks, app) => format!("CometBFT will bring the app from block {app} to {blocks}"),
        });
    }
    Stored { store, app, engine }
}

fn read_engine(report: &mut Report, subject: &Subject) -> Option<Records> {
    let folder = subject.databases();
    let records = Records::read(&folder);
    let usual = set("db_backend", "goleveldb");
    match subject.text("db_backend").as_deref() {
        None | Some("goleveldb" | "cleveldb") => {}
        Some("memdb") => {
            report.error("`db_backend` is memdb, so CometBFT keeps no block it is given", usual);
            return None;
        }
        Some(other) if records.as_ref().is_ok_and(|records| records.genesis.is_some()) => {
            report.error(format_args!("`db_backend` is {other}, and the data is LevelDB's"), usual);
            return None;
        }
        Some(other) => {
            let found = format!("`db_backend` is {other}, so CometBFT's data is not checked");
            report.warning(found, format!("in a new home, {usual}"));
            return None;
        }
    }
    let mend = |error: &FileError, damaged: &str| match error.is(ErrorKind::PermissionDenied) {
        true => "run this as the node's user, and give that user the home".to_owned(),
        false => damaged.to_owned(),
    };
    let is_indexed = subject.text("tx_index.indexer").is_none_or(|indexer| indexer == "kv");
    for name in ["evidence.db"].into_iter().chain(is_indexed.then_some("tx_index.db")) {
        if let Err(error) = records::open(&folder.join(name)) {
            report.error(&error, mend(&error, "move that folder aside: CometBFT makes a new one"));
        }
    }
    records.inspect_err(|error| report.error(error, mend(error, &subject.refetch()))).ok()
}

/// The cheapest way to a sound store.
fn rebuild_store(subject: &Subject, genesis: &Genesis, engine: Option<&Records>) -> String {
    match engine.is_some_and(|engine| engine.base == genesis.chain.initial_height) {
        true => format!(
            "with the node stopped, move {} aside: CometBFT has every block, and replays them",
            subject.home.store().display()
        ),
        false => subject.refetch(),
    }
}

fn read_app(
    report: &mut Report,
    subject: &Subject,
    genesis: &Genesis,
    rebuild: &str,
) -> Option<(Store, State)> {
    let path = subject.home.store();
    let read = || -> Result<_, Failure> {
        let store = if path.exists() { Store::inspect(&path) } else { Store::in_memory() }?;
        let state = app::stored_state(&store.read()?, genesis)?;
        Ok((store, state))
    };
    let failure = match read() {
        Ok(read) => return Some(read),
        Err(failure) => failure,
    };
    let mend = match &failure {
        Failure::Store(StoreError::Damaged(_)) => rebuild,
        Failure::Store(StoreError::Newer(_) | StoreError::NewerJournal(_)) => {
            "install the release that last ran this home"
        }
        Failure::Store(_) => "mend the disk, or the file's permissions",
        _ => "put back the genesis with which the node was started",
    };
    report.error(format_args!("{}: {failure}", path.display()), mend);
    None
}

/// The app reads the genesis file at every start, and CometBFT only at its first.
fn check_genesis(
    report: &mut Report,
    subject: &Subject,
    genesis: &Genesis,
    engine: &Records,
    has_begun: bool,
) {
    let Some(kept) = &engine.genesis else { return };
    let kept = genesis_file::parse(&String::from_utf8_lossy(kept)).ok();
    let (level, differs) = match kept {
        Some(kept) if kept.chain == genesis.chain && kept.has_parameters_of(genesis) => return,
        // The app compares the parameters only before its first block.
        Some(kept) if kept.chain == genesis.chain => {
            let level = if has_begun { Level::Warning } else { Level::Error };
            (level, "other consensus parameters".to_owned())
        }
        Some(kept) => (Level::Error, format!("chain hash {}", kept.chain.hash())),
        None => (Level::Error, "no beacon".to_owned()),
    };
    let mend = match engine.height.max(engine.applied) {
        0 => format!("move {} aside", subject.databases().join("state.db").display()),
        _ => "put back the genesis with which the node was started".to_owned(),
    };
    report.add(
        level,
        format_args!(
            "CometBFT keeps to the genesis of its first start, which has {differs}, and the app \
             reads genesis.json"
        ),
        mend,
    );
}

fn check_together(
    report: &mut Report,
    subject: &Subject,
    engine: &Records,
    app: &State,
    rebuild: &str,
) -> Result<(), FileError> {
    let &Records { base, height: blocks, applied, .. } = engine;
    let initial = app.chain.initial_height;
    if let Err(misfit) = (Heights { initial, base, blocks, applied, app: app.height }).check() {
        let mend = match misfit {
            // Nobody else has the blocks that a lone validator has lost.
            Misfit::AppAhead { .. } if !subject.is_alone_in(&app.committee) => rebuild.to_owned(),
            Misfit::EngineEmpty { .. } => {
                format!("put the data or the setting back. Or else, {}", subject.refetch())
            }
            _ => subject.refetch(),
        };
        report.error(misfit, mend);
        return Ok(());
    }
    if app.height > 0
        && engine.app_hash_after(app.height)?.is_some_and(|hash| hash != app.app_hash().0)
    {
        let found = "the store and CometBFT's data are of different histories";
        report
            .error(format_args!("{found}: they differ at block {}", app.height), subject.refetch());
    }
    if app.height > applied && !engine.has_last_answer()? {
        report.error(format_args!("CometBFT has lost its result of block {blocks}"), rebuild);
    }
    if blocks > 0 && !engine.has_last_votes()? {
        let found = format!("CometBFT has lost the votes for block {blocks}, and will not start");
        report.error(found, subject.refetch());
    }
    Ok(())
}
