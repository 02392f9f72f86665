//! CometBFT's release.

use std::{path::Path, process::Stdio, time::Duration};

use tokio::{process::Command, time::timeout};

use super::{
    processes::Live,
    report::{Level, Report},
};
use crate::node::cometbft::release::{Flaw, NEWEST, Version};

#[derive(Default)]
pub struct Found<'a> {
    /// Of the running engine, or else of the binary.
    pub version: Option<Version>,
    /// A binary that reads this home as that engine does.
    pub binary: Option<&'a Path>,
}

pub async fn check<'a>(
    report: &mut Report,
    live: Option<&Live>,
    binary: Option<&'a Path>,
) -> Found<'a> {
    let install = format!("run `{}`", NEWEST.install_command());
    let own_word = match binary {
        Some(binary) => ask(binary).await,
        None => None,
    };
    let (what, version, binary) = match (live, binary) {
        (Some(live), _) => {
            let version = Version::reported(&live.engine.node_info.version);
            let binary = binary.filter(|_| own_word == version);
            // Releases share a number, and a binary that gives the same one may well be CometBFT's.
            match binary.and_then(|path| Some((path, Version::of_binary(path)?))) {
                Some((path, exact)) if exact.flaw() != version.and_then(Version::flaw) => {
                    (path.display().to_string(), Some(exact), binary)
                }
                _ => ("CometBFT".to_owned(), version, binary),
            }
        }
        (None, Some(binary)) => {
            let version = own_word.map(|word| Version::of_binary(binary).unwrap_or(word));
            (binary.display().to_string(), version, Some(binary))
        }
        (None, None) => {
            report.warning(
                "no CometBFT binary was found, so none was tried on these settings",
                format_args!("name it with --cometbft, or {install}"),
            );
            return Found::default();
        }
    };
    let Some(version) = version else {
        report.error(format_args!("{what} gives no version of CometBFT"), install);
        return Found::default();
    };
    match version.flaw() {
        None => report.ok(format_args!("{what} is CometBFT {version}")),
        Some(flaw) => report.add(
            if flaw == Flaw::OldMedian { Level::Warning } else { Level::Error },
            format_args!("{what} is CometBFT {version}, which {flaw}"),
            if flaw == Flaw::OtherLine { install } else { version.remedy() },
        ),
    }
    let binary = binary.filter(|_| version.flaw() != Some(Flaw::OtherLine));
    Found { version: Some(version), binary }
}

async fn ask(binary: &Path) -> Option<Version> {
    let mut command = Command::new(binary);
    let output = command.arg("version").stdin(Stdio::null()).kill_on_drop(true).output();
    let output = timeout(Duration::from_secs(30), output).await.ok()?.ok()?;
    Version::reported(&String::from_utf8_lossy(&output.stdout)).filter(|_| output.status.success())
}
