//! `status`, `sync` and `committee` against nodes in every state, most of them played by a mock.

mod cipher;
pub mod desk;
mod hostile;
mod live;
mod mock;
mod status;
mod submit;
mod sync;

use std::path::Path;

use crate::common::*;

/// A file that was made for the chain whose answers the mock gives.
fn recorded(name: &str) -> String {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/system/governance/recorded");
    folder.join(name).display().to_string()
}

/// Starts a command on these nodes. Most of these wait for a while, so they are run side by side.
fn start(args: &[&str], nodes: &[&str]) -> Process {
    let nodes = nodes.iter().flat_map(|node| ["--node", node]);
    Process::spawn(randsolomon(args).args(nodes))
}

/// Submits the recorded change, which adds echo to node0 to node3.
fn start_submit(nodes: &[&str], flags: &[&str]) -> Process {
    let files = ["change.json", "approval.1.json", "approval.2.json", "approval.3.json"];
    let files = files.map(recorded);
    start(
        &[&["committee", "submit"][..], &files.each_ref().map(String::as_str), flags].concat(),
        nodes,
    )
}

fn start_sync(home: &Path, nodes: &[&str]) -> Process {
    let chain_hash = mock::ANSWERS["/status"]["chain_hash"].as_str().unwrap();
    let mut sync = randsolomon(&["sync", "--chain-hash", chain_hash, "--home"]);
    Process::spawn(sync.arg(home).args(nodes.iter().flat_map(|node| ["--from", node])))
}
