//! Examining a home. It reads files and asks the home's own engine, and never opens the store.

mod engine;
mod keys;
mod machine;
mod settings;

use std::{fmt::Display, path::Path, sync::Arc};

use serde::Serialize;

use crate::{
    app::Genesis,
    home::{Config, EngineConfig, Home, genesis_file},
    protocol::Committee,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Level {
    Ok,
    /// The node runs, but perhaps not well or not for long.
    Warning,
    /// The node cannot do its part, or puts a key at risk.
    Error,
}

#[derive(Debug, Serialize)]
pub struct Finding {
    pub level: Level,
    /// What was examined: keys, genesis, engine, settings, abci, disk or clock.
    pub check: &'static str,
    pub message: String,
    /// What to do about a warning or an error.
    pub mend: Option<String>,
}

/// The findings so far, and the check that is under way.
#[derive(Default)]
struct Report {
    check: &'static str,
    findings: Vec<Finding>,
}

impl Report {
    fn on(&mut self, check: &'static str) -> &mut Self {
        self.check = check;
        self
    }

    fn add(&mut self, level: Level, message: impl Display, mend: impl Display) {
        let mend = (level != Level::Ok).then(|| mend.to_string());
        self.findings.push(Finding {
            level,
            check: self.check,
            message: message.to_string(),
            mend,
        });
    }

    fn ok(&mut self, message: impl Display) {
        self.add(Level::Ok, message, "");
    }

    /// Says that all is well, unless this check has found otherwise.
    fn otherwise_ok(&mut self, message: impl Display) {
        let is_fault = |found: &Finding| found.check == self.check && found.level != Level::Ok;
        if !self.findings.iter().any(is_fault) {
            self.ok(message);
        }
    }

    fn warning(&mut self, message: impl Display, mend: impl Display) {
        self.add(Level::Warning, message, mend);
    }

    fn error(&mut self, message: impl Display, mend: impl Display) {
        self.add(Level::Error, message, mend);
    }

    /// The value, or else an error among the findings.
    fn take<T>(&mut self, result: Result<T, impl Display>, mend: &str) -> Option<T> {
        result.map_err(|cause| self.error(cause, mend)).ok()
    }
}

/// Runs every check that can be run. `binary` is the engine to examine if none is running.
pub async fn examine(home: &Home, binary: Option<&Path>) -> Vec<Finding> {
    let mut report = Report::default();
    let mend = "correct that file, or restore it from a backup";
    let config = report.on("settings").take(Config::read(home), mend);
    let Some(engine) = report.take(EngineConfig::read(home), mend) else {
        return report.findings;
    };
    let genesis = check_genesis(report.on("genesis"), &engine);
    let live = engine::connect(report.on("engine"), &engine, genesis.as_ref()).await;
    let version = engine::check_version(&mut report, live.as_ref(), binary).await;

    let in_force = live.as_ref().map(|live| &live.committee);
    let newest_card = keys::check(report.on("keys"), home, &engine, genesis.as_ref(), in_force);
    let committee: Option<&Committee> =
        in_force.or(genesis.as_ref().map(|genesis| Arc::as_ref(&genesis.committee)));
    settings::check(report.on("settings"), &engine, committee, version.as_deref());
    settings::check_abci(report.on("abci"), &engine, config.as_ref());
    machine::check_disk(report.on("disk"), home);
    machine::check_clock(report.on("clock"), home, &engine, newest_card, live.as_ref()).await;
    report.findings
}

fn check_genesis(report: &mut Report, engine: &EngineConfig) -> Option<Genesis> {
    let mend = "copy config/genesis.json from another node of this chain";
    let genesis = report.take(genesis_file::read(&engine.genesis_file), mend)?;
    report.take(genesis_file::check_plain(&engine.genesis_file), mend);
    report.take(genesis.committee.certify(), "make the genesis again, without that card");
    let chain = &genesis.chain;
    report.otherwise_ok(format_args!("chain {}, with chain hash {}", chain.id, chain.hash()));
    Some(genesis)
}
