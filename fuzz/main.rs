//! `make fuzz`: libFuzzer on every parser of ours. `FUZZ_TARGET` chooses one of the targets below.
//!
//! A panic is a finding. Most targets also assert that whatever is accepted is true.
#![no_main]

mod abci;
pub mod answers;
mod documents;
mod http;
mod lists;
mod messages;
mod proofs;
mod snapshots;

use std::{
    env, fs,
    path::{Path, PathBuf},
    sync::{Mutex, OnceLock},
};

use libfuzzer_sys::fuzz_target;

pub struct Target {
    /// Good inputs, from which the fuzzer starts.
    seeds: Vec<Vec<u8>>,
    run: Run,
}

type Run = Box<dyn FnMut(&[u8]) + Send>;

static RUN: OnceLock<Mutex<Run>> = OnceLock::new();

fuzz_target!(init: set_up(), |input: &[u8]| (RUN.get().unwrap().lock().unwrap())(input));

fn set_up() {
    let Target { seeds, run } = match env::var("FUZZ_TARGET").unwrap().as_str() {
        "abci" => abci::target(),
        "answers" => answers::target(),
        "documents" => documents::target(),
        "http" => http::target(),
        "lists" => lists::target(),
        "messages" => messages::target(),
        "proofs" => proofs::target(),
        "snapshots" => snapshots::target(),
        other => panic!("there is no target named {other}"),
    };
    let corpus = PathBuf::from(env::var_os("FUZZ_CORPUS").unwrap());
    for (index, seed) in seeds.iter().enumerate() {
        fs::write(corpus.join(format!("seed-{index}")), seed).unwrap();
    }
    RUN.get_or_init(|| Mutex::new(run));
}

fn fixture_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

fn fixture(name: &str) -> Vec<u8> {
    fs::read(fixture_path(name)).unwrap()
}

/// An input whose first byte chooses among a target's parsers.
fn tagged(tag: usize, bytes: impl AsRef<[u8]>) -> Vec<u8> {
    [&[tag as u8], bytes.as_ref()].concat()
}
