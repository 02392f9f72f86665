//! What operators do to change a committee.

use std::{
    fs,
    path::{Path, PathBuf},
};

use serde_json::Value;
use tempfile::TempDir;

use crate::common::*;

pub fn text(path: &Path) -> &str {
    path.to_str().unwrap()
}

/// The folder in which the operators keep the files that they pass round.
pub struct Desk(TempDir);

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> String {
        text(&self.0.path().join(name)).to_owned()
    }

    pub fn save(&self, name: &str, contents: impl AsRef<[u8]>) -> String {
        fs::write(self.path(name), contents).unwrap();
        self.path(name)
    }

    /// Makes a home on free ports. Gives it with its card and its RPC address.
    pub fn init(&self, chain_id: &str, name: &str, more: &[&str]) -> (PathBuf, String, String) {
        let home = self.path(name);
        let [p2p, rpc, abci, http] = [(); 4].map(|()| format!("127.0.0.1:{}", free_port()));
        let mut init = randsolomon(&["init", "--home", &home, "--chain-id", chain_id]);
        init.args(["--name", name, "--p2p-address", &p2p, "--rpc-address", &rpc]);
        init.args(["--abci-address", &abci, "--http-address", &http]).args(more);
        let card = self.save(&format!("{name}.card"), Process::spawn(&mut init).wait().ok());
        (home.into(), card, format!("http://{rpc}"))
    }

    pub fn rotate(&self, home: &Path) -> String {
        self.save("rotated.card", run(&["init", "--rotate", "--home", text(home)]).ok())
    }

    /// The change's file, and then the approval of each of `homes`.
    pub fn approved(
        &self,
        name: &str,
        node: &str,
        edits: &[&str],
        homes: &[PathBuf],
    ) -> Vec<String> {
        let change = run(&[&["committee", "propose", "--node", node], edits].concat()).ok();
        let change = self.save(&format!("{name}.change"), change);
        let approve = |(index, home): (usize, &PathBuf)| {
            let approval = run(&["committee", "approve", &change, "--home", text(home), "--yes"]);
            self.save(&format!("{name}.{index}.approval"), approval.ok())
        };
        [change.clone()].into_iter().chain(homes.iter().enumerate().map(approve)).collect()
    }

    pub fn edited(&self, path: &str, edit: impl FnOnce(&mut Value)) -> String {
        let mut document = read_json(path);
        edit(&mut document);
        self.save("edited", document.to_string())
    }
}

pub fn read_json(path: impl AsRef<Path>) -> Value {
    serde_json::from_slice(&fs::read(path).unwrap()).unwrap()
}

pub fn start_submit(node: &str, files: &[impl AsRef<str>]) -> Process {
    let files = files.iter().map(AsRef::as_ref);
    Process::spawn(randsolomon(&["committee", "submit", "--node", node]).args(files))
}

pub fn submit(node: &str, files: &[impl AsRef<str>]) -> Ended {
    start_submit(node, files).wait()
}

pub fn show(node: &str) -> Value {
    run(&["committee", "show", "--json", "--node", node]).json()
}

pub fn member(node: &str, name: &str) -> Option<Value> {
    show(node)["members"].as_array().unwrap().iter().find(|member| member["name"] == name).cloned()
}

/// Waits for a round in whose set the member called `name` has dealt under the committee in force.
pub fn wait_for_dealing(node: &str, name: &str) {
    let (number, seat) =
        (show(node)["number"].clone(), member(node, name).unwrap()["seat"].clone());
    wait_for(&format!("{name} to deal"), || {
        let beacon = query(node, "/beacon/latest")?;
        (beacon["committee"] == number && beacon["dealers"].as_array()?.contains(&seat))
            .then_some(())
    });
}

/// Starts the app and CometBFT of a home, with this pause between blocks.
pub fn start_node(home: &Path, block_time: &str) -> [Process; 2] {
    let path = home.join("config/config.toml");
    let mut config: toml_edit::DocumentMut = fs::read_to_string(&path).unwrap().parse().unwrap();
    config["consensus"]["timeout_commit"] = toml_edit::value(block_time);
    fs::write(path, config.to_string()).unwrap();
    [start_app(home), start_engine(home, NEWEST_ENGINE)]
}
