//! Others' text stays text, and logs never hold the beacon up.

mod files;
mod nodes;
mod stalls;

use std::{fs, path::Path};

use serde_json::Value;

use crate::common::Ended;

/// Erases the line, starts another, sends C1's CSI and NEL, and turns the direction of writing.
const POISON: &str = "\r\x1b[2KForged\nForged\u{9b}2K\u{85}\u{2028}\u{202e}\u{2066}\x7f";

/// Checks that the poison steers nothing in what was printed, and that JSON is still JSON.
#[track_caller]
fn assert_harmless(ended: &Ended) {
    assert!(matches!(ended.status.code(), Some(0..=2)), "{ended:#?}");
    for line in ended.stdout.split('\n').chain(ended.stderr.split('\n')) {
        let is_raw = |c: char| !c.is_ascii_graphic() && POISON.contains(c);
        assert!(!line.contains(is_raw) && !line.trim_start().starts_with("Forged"), "{ended:#?}");
        if line.starts_with("{\"") {
            serde_json::from_str::<Value>(line).unwrap();
        }
    }
}

/// Checks also that it was printed, so that the check has had something to see.
#[track_caller]
fn assert_shown(ended: &Ended) {
    assert_harmless(ended);
    assert!(ended.stdout.contains("Forged") || ended.stderr.contains("Forged"), "{ended:#?}");
}

#[test]
fn nothing_prints_but_through_the_place_that_escapes() {
    fn printers(path: &Path) -> Vec<String> {
        let name = path.strip_prefix(env!("CARGO_MANIFEST_DIR")).unwrap();
        if path.file_stem().is_some_and(|stem| stem == "tests") {
            return Vec::new();
        } else if path.is_dir() {
            return fs::read_dir(path)
                .unwrap()
                .flat_map(|it| printers(&it.unwrap().path()))
                .collect();
        }
        let source = String::from_utf8_lossy(&fs::read(path).unwrap()).into_owned();
        let product = source.split("\nmod tests {").next().unwrap();
        let mut code = product.lines().filter(|line| !line.trim_start().starts_with("//"));
        let ways = ["print!", "println!", "stdout()", "stderr()", "stderr::write(", "set_message("];
        let prints = code.any(|line| ways.iter().any(|way| line.contains(way)));
        Vec::from_iter(prints.then(|| name.display().to_string()))
    }
    let mut found = printers(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"));
    found.sort();
    // A soak's progress bar shows nothing but our own counts.
    found.retain(|name| name != "src/cli/simulate/progress.rs");
    let place =
        ["src/cli/logging.rs", "src/cli/output.rs", "src/cli/usage.rs", "src/node/stderr.rs"];
    assert_eq!(found, place);
}
