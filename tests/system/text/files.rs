//! Every command that reads a file, given one that tries to steer the terminal.

use std::{fs, path::Path};

use serde_json::{Value, json};

use super::{POISON, assert_harmless, assert_shown};
use crate::common::*;

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/v1");
const HASH: &str = "1111111111111111111111111111111111111111111111111111111111111111";

/// Runs a command line in `dir`, with logs of each format. `POISON` in it stands for the poison.
fn run_in(dir: &Path, line: &str) -> [Ended; 2] {
    let words = line.split(' ').map(|word| word.replace("POISON", POISON).replace("HASH", HASH));
    ["text", "json"].map(|format| {
        let mut command = randsolomon(&["--log-format", format]);
        Process::spawn(command.args(words.clone()).current_dir(dir)).wait()
    })
}

/// A document with a poisoned field, and one with a poisoned value.
fn poisoned(path: &Path) -> [String; 2] {
    let document: Value = serde_json::from_slice(&fs::read(path).unwrap()).unwrap();
    [(POISON, json!(1)), ("version", json!(POISON))].map(|(key, value)| {
        let mut document = document.clone();
        document[key] = value;
        document.to_string()
    })
}

#[test]
fn a_document_cannot_paint_a_success() {
    let dir = tempfile::tempdir().unwrap();
    fs::copy(format!("{FIXTURES}/change.json"), dir.path().join("change.json")).unwrap();
    let node = super::nodes::mock(|_| ("500 Down", String::new()));
    for (name, line) in [
        ("proof.json", "verify bad.json --chain-hash HASH"),
        ("receipt.json", "verify bad.json --json"),
        ("plan.json", "draw hash bad.json"),
        ("plan.json", "draw run bad.json --node NODE"),
        ("home/config/randsolomon_card.json", "genesis bad.json"),
        ("change.json", "committee approve bad.json --home . --yes"),
        ("change.json", "committee submit bad.json change.json --node NODE"),
        ("approval.1.json", "committee submit change.json bad.json --node NODE"),
    ] {
        for document in poisoned(&Path::new(FIXTURES).join(name)) {
            fs::write(dir.path().join("bad.json"), document).unwrap();
            for ended in run_in(dir.path(), &line.replace("NODE", &node)) {
                assert_shown(&ended);
                assert_eq!((ended.status.code(), ended.stderr.lines().count()), (Some(1), 1));
            }
        }
    }
}

#[test]
fn a_homes_files_cannot_paint_a_success() {
    let dir = tempfile::tempdir().unwrap();
    let path = |name| dir.path().join("config").join(name);
    let run_here = |line: &str| {
        Process::spawn(randsolomon(&[]).args(line.split(' ')).current_dir(&dir)).wait().ok()
    };
    let [rpc, abci, http] = [(); 3].map(|()| format!("127.0.0.1:{}", free_port()));
    run_here(&format!(
        "init --home . --chain-id solo --name solo --rpc-address {rpc} --abci-address {abci} \
         --http-address {http}"
    ));
    run_here("genesis config/randsolomon_card.json --home .");
    fs::copy(format!("{FIXTURES}/change.json"), dir.path().join("change.json")).unwrap();

    let doctor = format!("doctor --home . --cometbft {}", engine(NEWEST_ENGINE).display());
    let doctors = [doctor.clone(), format!("{doctor} --json")];
    let (start, rotate) = ("start --home .", "init --home . --rotate");
    let approve = "committee approve change.json --home . --yes";
    let [with_field, _] = poisoned(&path("randsolomon_key.json"));
    let mut genesis: Value =
        serde_json::from_slice(&fs::read(path("genesis.json")).unwrap()).unwrap();
    genesis["app_state"]["cards"][0][POISON] = json!(1);
    let key = json!(POISON).to_string().replace('\x7f', "\\u007f");
    let cases: [(_, _, &[&str]); 6] = [
        ("randsolomon_key.json", with_field, &[start, rotate, approve]),
        ("genesis.json", genesis.to_string(), &[start, approve]),
        ("randsolomon_chain.json", json!({ "version": 1, POISON: 1 }).to_string(), &[start]),
        ("randsolomon.toml", format!("version = 1\n{key} = 1"), &[start]),
        ("config.toml", format!("{key} = 1\n{key} = 2\n{POISON}"), &[start, rotate, approve]),
        ("config.toml", format!("genesis_file = {key}\nproxy_app = {key}"), &[start, approve]),
    ];
    for (name, contents, lines) in cases {
        let before = fs::read(path(name));
        fs::write(path(name), contents).unwrap();
        for line in doctors.iter().map(String::as_str).chain(lines.iter().copied()) {
            for ended in run_in(dir.path(), line) {
                // Where a file may hold a secret, its text is rightly not quoted at all.
                assert_harmless(&ended);
                assert_eq!(ended.status.code(), Some(1), "{name}: {ended:#?}");
            }
        }
        before
            .map_or_else(|_| fs::remove_file(path(name)), |it| fs::write(path(name), it))
            .unwrap();
    }
}

#[test]
fn nor_can_a_list_a_files_name_or_an_argument() {
    let dir = tempfile::tempdir().unwrap();
    fs::write(dir.path().join("list.csv"), format!("\"{POISON}\",b\n1,2\n")).unwrap();
    for line in [
        "draw plan list.csv --column name --shuffle --after +1h --chain-hash HASH",
        "draw plan POISON --shuffle --after +1h --chain-hash HASH",
        "verify POISON",
        "verify list.csv POISON",
        "verify --POISON",
        "verify list.csv --chain-hash POISON",
        "verify list.csv --after POISON",
        "simulate --faulty POISON:1",
        "POISON",
    ] {
        run_in(dir.path(), line).iter().for_each(assert_shown);
    }
    // These may hold a secret, and so need not be quoted.
    for line in [
        "get --unverified --node POISON",
        "init --home . --consensus-key POISON",
        "init --home . --peers POISON",
    ] {
        run_in(dir.path(), line).iter().for_each(assert_harmless);
    }
}
