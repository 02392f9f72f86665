//! What the doctor finds.

use std::fmt::Display;

use serde::Serialize;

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
    /// What was examined: genesis, engine, data, keys, vote, settings, peers, files, and so on.
    pub check: &'static str,
    pub message: String,
    /// What to do about a warning or an error.
    pub mend: Option<String>,
}

/// The findings so far, and the check that is under way.
#[derive(Default)]
pub struct Report {
    check: &'static str,
    pub findings: Vec<Finding>,
}

impl Report {
    pub fn on(&mut self, check: &'static str) -> &mut Self {
        self.check = check;
        self
    }

    pub fn add(&mut self, level: Level, message: impl Display, mend: impl Display) {
        let mend = (level != Level::Ok).then(|| mend.to_string());
        self.findings.push(Finding {
            level,
            check: self.check,
            message: message.to_string(),
            mend,
        });
    }

    pub fn ok(&mut self, message: impl Display) {
        self.add(Level::Ok, message, "");
    }

    /// Says that all is well, unless this check has found otherwise.
    pub fn otherwise_ok(&mut self, message: impl Display) {
        let is_fault = |found: &Finding| found.check == self.check && found.level != Level::Ok;
        if !self.findings.iter().any(is_fault) {
            self.ok(message);
        }
    }

    pub fn warning(&mut self, message: impl Display, mend: impl Display) {
        self.add(Level::Warning, message, mend);
    }

    pub fn error(&mut self, message: impl Display, mend: impl Display) {
        self.add(Level::Error, message, mend);
    }

    /// Whether any of these checks has found an error.
    pub fn has_failed(&self, checks: &[&str]) -> bool {
        let is_it = |found: &Finding| found.level == Level::Error && checks.contains(&found.check);
        self.findings.iter().any(is_it)
    }

    /// The value, or else an error among the findings.
    pub fn take<T>(&mut self, result: Result<T, impl Display>, mend: impl Display) -> Option<T> {
        result.map_err(|cause| self.error(cause, mend)).ok()
    }
}
