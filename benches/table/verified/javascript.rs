//! The rows of the JavaScript package, which a script of its own measures.

use std::{path::Path, process::Command};

use serde::Deserialize;
use serde_json::{Value, json};

use super::{Aged, CHANGES, Drand, ROUNDS};
use crate::report::{self, Report, Samples, Target};

/// What js/bench/verified.ts prints. Rates are in rounds a second, and times in milliseconds.
#[derive(Deserialize)]
struct Measured {
    drand: Vec<f64>,
    young: Vec<f64>,
    old: Vec<f64>,
    calls: Vec<(String, [Vec<f64>; 2])>,
}

pub(super) fn measure([young, usual, old]: [&Aged; 3], drand: &Drand, report: &mut Report) {
    let chain = |it: &Aged| -> Value {
        json!({"url": it.http, "chainHash": it.chain_hash, "rounds": it.filler})
    };
    let signatures = Vec::from_iter(drand.signatures.iter().map(hex::encode));
    let input = json!({
        "seed": report::seed(), "young": chain(young), "usual": chain(usual), "old": chain(old),
        "drand": {"key": hex::encode(drand.key.compress()), "signatures": signatures},
    });
    let mut npm = Command::new("npm");
    npm.args(["run", "--silent", "bench", "--", &input.to_string()]);
    let output =
        npm.current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("js")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let Measured { drand, young, old, calls } = serde_json::from_slice(&output.stdout).unwrap();

    let round_us = |rates: &[f64]| Samples::from_iter(rates.iter().map(|rate| 1e6 / rate));
    let what = format!("A round in JavaScript's `watch`, past its first, after {CHANGES} changes");
    let peer = ("with none", &round_us(&young));
    report.compare(&what, "µs", &round_us(&old), peer, Target::AtMost(1.2));
    let (what, peer) = ("Verified history, JavaScript's `watch`, N=4", Samples::from_iter(drand));
    let (ours, peer) = (Samples::from_iter(young), ("drand-client", &peer));
    report.compare(what, "rounds a second", &ours, peer, Target::AtLeast(30.0));
    for (name, samples) in calls {
        let what = format!("JavaScript's {name}, with {ROUNDS} rounds and {CHANGES} changes");
        report.scale(&what, "ms", &samples.map(Samples::from_iter));
    }
}
