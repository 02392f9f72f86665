//! Examining a home: whether its node can start, and vote. Nothing here changes the home.
//!
//! A stopped node is judged from its files, by the rules with which CometBFT starts. A running one
//! is asked, and watched until it signs.

mod data;
mod engine_files;
mod genesis;
mod handshake;
mod keys;
mod leveldb;
mod machine;
mod peers;
mod places;
mod processes;
mod records;
mod report;
mod served;
mod settings;
mod signing;
mod sockets;
mod state_sync;
mod subject;
mod trial;
mod version;
mod voting;
mod wal;

use std::path::Path;

use data::Stored;
use jiff::Timestamp;
use processes::{Live, Running};
use report::Report;
pub use report::{Finding, Level};
use signing::LastSigned;
use subject::{Subject, Tip};

use crate::node::home::{Config, EngineConfig, Home};

/// Runs every check that can be run. `binary` is CometBFT with which the home is to be started.
pub async fn examine(home: &Home, binary: Option<&Path>) -> Vec<Finding> {
    let mut report = Report::default();
    let mend = "correct that file, or restore it from a backup";
    let config = report.on("settings").take(Config::read(home), mend);
    let Some(engine) = report.take(EngineConfig::read(home), mend) else {
        return report.findings;
    };
    let genesis = genesis::check(report.on("genesis"), &engine);
    let (subject, so_far) = (Subject { home, config, engine, genesis }, report.findings.len());
    // Data that is read while its process starts looks damaged, so that look is made again.
    for _ in 0..2 {
        report.findings.truncate(so_far);
        let running = Running::settled(&subject).await;
        check(&mut report, &subject, running, binary).await;
        if Running::find(&subject) == running {
            break;
        }
    }
    report.findings
}

async fn check(
    report: &mut Report,
    subject: &Subject<'_>,
    running: Running,
    binary: Option<&Path>,
) {
    let signed = LastSigned::read(&subject.engine.signing_state_file).ok();
    let live = processes::connect(report.on("engine"), subject, running).await;
    let engine = version::check(report, live.as_ref(), binary).await;
    let stored = match &subject.genesis {
        Some(genesis) if !running.engine && live.is_none() => {
            data::check(report.on("data"), subject, genesis)
        }
        _ => Stored::default(),
    };
    let tip = tip(subject, live.as_ref(), &stored);
    let committee = tip.as_ref().map(|tip| tip.committee);

    let newest_card = keys::check(report.on("keys"), subject, tip.as_ref(), live.as_ref());
    if let Some((genesis, committee)) = subject.genesis.as_ref().zip(committee) {
        genesis::check_committee(report.on("committee"), genesis, committee);
    }
    let are_addresses_sound = settings::check_addresses(report.on("settings"), subject);
    settings::check(report, subject, committee, engine.version);
    peers::check(report.on("peers"), subject, committee);
    if let Some(binary) = engine.binary.filter(|_| !report.has_failed(&["settings", "genesis"])) {
        let kept = stored.engine.as_ref().and_then(|engine| engine.genesis.as_deref());
        trial::check(report.on("settings"), subject, binary, kept).await;
    }
    report.on("settings").otherwise_ok("config.toml and randsolomon.toml suit a beacon");
    places::check(report.on("files"), subject);
    let listens = live.is_some() || running.engine && !processes::is_early(subject);
    if are_addresses_sound {
        sockets::check(report.on("ports"), subject, Running { engine: listens, ..running });
    }
    sockets::check_abci(report.on("abci"), subject);

    if let Some(tip) = &tip {
        served::check(report.on("history"), subject, tip, &stored);
        let is_new = stored.engine.as_ref().is_some_and(|engine| engine.applied == 0);
        if is_new && subject.will_restore(tip.committee) {
            state_sync::check(report.on("sync"), subject).await;
        }
        if let Some(signed) = signed.filter(|_| live.is_some() || stored.engine.is_some()) {
            signing::check(report.on("vote"), subject, &signed, tip);
        }
    }
    signing::check_guard(report.on("vote"), subject, stored.engine.as_ref(), committee);
    if let Some(live) = live.as_ref().filter(|_| !report.has_failed(&["vote"])) {
        voting::check(report, subject, live).await;
    }
    machine::check_disk(report.on("disk"), subject);
    machine::check_clock(report.on("clock"), subject, tip.as_ref(), newest_card, live.as_ref())
        .await;
}

/// By the running node's word, or else by its data, or else by the genesis.
fn tip<'a>(subject: &'a Subject, live: Option<&'a Live>, stored: &'a Stored) -> Option<Tip<'a>> {
    let genesis = subject.genesis.as_ref()?;
    let (height, time, committee) = match (live, stored) {
        (Some(live), _) => (live.status.height, live.status.time, &live.committee),
        (None, Stored { app: Some(app), .. }) => (app.height, app.time, &*app.committee),
        _ => (0, genesis.chain.genesis_time, &*genesis.committee),
    };
    let blocks = match live {
        Some(live) => live.engine.sync_info.latest_block_height,
        None => stored.engine.as_ref().map_or(0, |engine| engine.height),
    };
    let last = height.max(blocks);
    let next = last.saturating_add(1).max(genesis.chain.initial_height);
    let is_moving = live.is_some_and(|live| !live.status.is_stale(Timestamp::now()));
    Some(Tip { height, time, committee, last, next, is_moving })
}
