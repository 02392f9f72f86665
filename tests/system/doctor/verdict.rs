//! Running `doctor`, and reading what it finds.

use std::{
    collections::BTreeMap,
    fs,
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
    process::Command,
    time::SystemTime,
};

use serde_json::Value;

use super::node::{Node, text};
use crate::common::*;

/// Every finding, each as "level check: message. mend".
#[derive(Debug)]
pub struct Verdict(pub Vec<String>);

pub fn doctor(home: &Path, engine: &Path) -> Command {
    randsolomon(&["doctor", "--json", "--home", text(home), "--cometbft", text(engine)])
}

impl Verdict {
    pub fn of(doctor: &mut Command) -> Self {
        let ended = Process::spawn(doctor).wait();
        let finding = |line| {
            let found: Value = serde_json::from_str(line).unwrap();
            assert_eq!(found["level"] == "ok", found["mend"].is_null(), "{found}");
            let [level, check, message, mend] =
                ["level", "check", "message", "mend"].map(|key| found[key].as_str().unwrap_or(""));
            format!("{level} {check}: {message}. {mend}")
        };
        let findings: Vec<_> = ended.stdout.lines().map(finding).collect();
        let is_sick = findings.iter().any(|finding| finding.starts_with("error"));
        assert_eq!(ended.status.code(), Some(is_sick.into()), "{ended:#?}");
        Self(findings)
    }

    #[track_caller]
    pub fn finds(&self, kind: &str, words: &str) -> &Self {
        let is_it = |finding: &String| finding.starts_with(kind) && finding.contains(words);
        assert!(self.0.iter().any(is_it), "no {kind} with {words:?} in {self:#?}");
        self
    }

    /// The state of the disk is the machine's, and not the test's.
    #[track_caller]
    fn lacks(&self, is_fault: impl Fn(&str) -> bool) -> &Self {
        let is_ours = |finding: &&String| !finding.contains("GiB free");
        assert!(!self.0.iter().filter(is_ours).any(|finding| is_fault(finding)), "{self:#?}");
        self
    }

    #[track_caller]
    pub fn passes(&self) -> &Self {
        self.lacks(|finding| finding.starts_with("error"))
    }

    #[track_caller]
    pub fn is_all_well(&self) -> &Self {
        self.lacks(|finding| !finding.starts_with("ok"))
    }
}

impl Node {
    pub fn script(&self, body: &str) -> PathBuf {
        let path = self.dir.path().join("cometbft");
        // Written by another process, since a file that a thread has open to write cannot be run.
        let mut write = Command::new("sh");
        write.args(["-c", "printf '#!/bin/sh\\n%s\\n' \"$1\" > \"$0\"", text(&path), body]);
        assert!(write.status().unwrap().success());
        fs::set_permissions(&path, fs::Permissions::from_mode(0o755)).unwrap();
        path
    }

    /// CometBFT is behind a script, which spares each run the search of its binary for a tag.
    pub fn doctor(&self) -> Command {
        doctor(&self.home, &self.script(&format!("exec '{}' \"$@\"", text(&engine(self.engine)))))
    }

    pub fn examine_running(&self) -> Verdict {
        Verdict::of(&mut self.doctor())
    }

    /// Examines a stopped node, and checks that this changes nothing in its home.
    #[track_caller]
    pub fn examine(&self) -> Verdict {
        let before = listing(&self.home);
        let verdict = self.examine_running();
        assert_eq!(before, listing(&self.home));
        verdict
    }
}

fn listing(path: &Path) -> BTreeMap<PathBuf, (u64, SystemTime)> {
    let file = path.symlink_metadata().unwrap();
    let within = fs::read_dir(path).into_iter().flatten();
    let within = within.flat_map(|entry| listing(&entry.unwrap().path()));
    within.chain([(path.to_owned(), (file.len(), file.modified().unwrap()))]).collect()
}
