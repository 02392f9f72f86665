//! What `doctor` finds.

use std::{
    cell::{Cell, RefCell},
    fmt::Display,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Level {
    Ok,
    /// The node runs, but perhaps not well or not for long.
    Warning,
    /// The node cannot do its part, or puts a key at risk.
    Error,
}

#[derive(Debug, serde::Serialize)]
pub struct Finding {
    pub level: Level,
    /// What was examined: genesis, keys, settings, and so on.
    pub check: &'static str,
    pub message: String,
    /// What to do about a warning or an error.
    #[serde(rename = "mend")]
    pub fix: Option<String>,
}

/// The findings so far, and the name of the check that is under way.
#[derive(Default)]
pub struct Report {
    check: Cell<&'static str>,
    pub findings: RefCell<Vec<Finding>>,
}

impl Report {
    /// Files the findings that follow under `check`.
    pub fn on(&self, check: &'static str) -> &Self {
        self.check.set(check);
        self
    }

    pub fn add(&self, level: Level, message: impl Display, fix: impl Display) {
        let (message, fix) = (message.to_string(), (level != Level::Ok).then(|| fix.to_string()));
        self.findings.borrow_mut().push(Finding { level, check: self.check.get(), message, fix });
    }

    pub fn ok(&self, message: impl Display) {
        self.add(Level::Ok, message, "");
    }

    pub fn warning(&self, message: impl Display, fix: impl Display) {
        self.add(Level::Warning, message, fix);
    }

    pub fn error(&self, message: impl Display, fix: impl Display) {
        self.add(Level::Error, message, fix);
    }

    /// Reports that all is well, unless this check has found otherwise.
    pub fn otherwise_ok(&self, message: impl Display) {
        if ![Level::Warning, Level::Error].iter().any(|&level| self.has(level, self.check.get())) {
            self.ok(message);
        }
    }

    pub fn has(&self, level: Level, check: &str) -> bool {
        self.findings.borrow().iter().any(|found| (found.level, found.check) == (level, check))
    }

    /// Returns the value, or else reports the error.
    pub fn take<T>(&self, result: Result<T, impl Display>, fix: impl Display) -> Option<T> {
        result.map_err(|cause| self.error(cause, fix)).ok()
    }
}
