//! A home on free ports, to be run, copied and damaged.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use rustix::process::Signal;
use serde_json::Value;
use tempfile::TempDir;

use crate::common::*;

/// The cipher whose keys cost nothing to make or to check.
pub const COMPACT: &str = "ristretto255";

pub const CONFIG: &str = "config/config.toml";
pub const GENESIS: &str = "config/genesis.json";
pub const SIGNED: &str = "data/priv_validator_state.json";
pub const STORE: &str = "data/randsolomon.redb";

pub fn text(path: &Path) -> &str {
    path.to_str().unwrap()
}

pub struct Node {
    pub dir: TempDir,
    pub home: PathBuf,
    pub rpc: String,
    pub p2p: String,
    pub metrics: String,
    pub engine: &'static str,
}

/// The app and CometBFT.
pub struct Running(pub Process, pub Process);

impl Running {
    pub fn stop(mut self, with: Signal) {
        self.1.stop(with);
        self.0.stop(with);
    }
}

impl Node {
    /// A validator's home with no genesis yet.
    pub fn new(name: &str, cipher: &str) -> Self {
        let dir = tempfile::tempdir().unwrap();
        let home = dir.path().join("home");
        let [p2p, rpc, abci, http, metrics] =
            [(); 5].map(|()| format!("127.0.0.1:{}", free_port()));
        let mut init = randsolomon(&["init", "--home", text(&home), "--chain-id", "solo"]);
        init.args(["--name", name, "--p2p-address", &p2p, "--rpc-address", &rpc])
            .args(["--cipher", cipher]);
        init.args([
            "--abci-address",
            &abci,
            "--http-address",
            &http,
            "--metrics-address",
            &metrics,
        ]);
        Process::spawn(&mut init).wait().ok();
        let rpc = format!("http://{rpc}");
        let node = Self { dir, home, rpc, p2p, metrics, engine: NEWEST_ENGINE };
        node.set("consensus.timeout_commit", "20ms");
        node
    }

    /// The only validator of its chain.
    pub fn solo(name: &str, cipher: &str) -> Self {
        let node = Self::new(name, cipher);
        node.genesis(&[]);
        node
    }

    pub fn genesis(&self, more: &[&str]) {
        let card = self.at("config/randsolomon_card.json");
        run(&[&["genesis", text(&card), "--home", text(&self.home)], more].concat()).ok();
    }

    /// A copy in another folder, with the same ports.
    pub fn copy(&self) -> Self {
        let dir = tempfile::tempdir().unwrap();
        let home = dir.path().join("home");
        copy(&self.home, &home);
        let [rpc, p2p, metrics] = [&self.rpc, &self.p2p, &self.metrics].map(String::clone);
        Self { dir, home, rpc, p2p, metrics, engine: self.engine }
    }

    pub fn at(&self, path: &str) -> PathBuf {
        self.home.join(path)
    }

    pub fn read(&self, path: &str) -> String {
        fs::read_to_string(self.at(path)).unwrap()
    }

    pub fn write(&self, path: &str, contents: &str) {
        fs::write(self.at(path), contents).unwrap();
    }

    pub fn remove(&self, path: &str) {
        let path = self.at(path);
        if path.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) }.unwrap();
    }

    /// Puts another home's file or folder in place of this one's.
    pub fn take(&self, path: &str, from: &Self) {
        if self.at(path).exists() {
            self.remove(path);
        }
        copy(&from.at(path), &self.at(path));
    }

    pub fn edit(&self, path: &str, from: &str, to: &str) {
        let before = self.read(path);
        assert!(before.contains(from), "{path} lacks {from}");
        self.write(path, &before.replacen(from, to, 1));
    }

    pub fn edit_json(&self, path: &str, edit: impl FnOnce(&mut Value)) {
        let mut json = serde_json::from_str(&self.read(path)).unwrap();
        edit(&mut json);
        self.write(path, &json.to_string());
    }

    /// Sets `key` or `section.key` in config.toml.
    pub fn set(&self, key: &str, value: impl Into<toml_edit::Value>) {
        let mut config: toml_edit::DocumentMut = self.read(CONFIG).parse().unwrap();
        let item = key.split('.').fold(config.as_item_mut(), |item, key| &mut item[key]);
        *item = toml_edit::value(value);
        self.write(CONFIG, &config.to_string());
    }

    pub fn cometbft(&self, args: &[&str]) -> String {
        let mut command = Command::new(engine(self.engine));
        Process::spawn(command.args(args).arg("--home").arg(&self.home)).wait().ok()
    }

    /// Starts the app, and waits until it listens: an engine that comes first waits three seconds.
    pub fn start_app(&self) -> Process {
        let mut app = start_app(&self.home);
        wait_for("the app", || {
            assert!(app.try_wait().is_none(), "{}", app.stderr());
            app.stderr().contains("waiting for CometBFT").then_some(())
        });
        app
    }

    pub fn start(&self) -> Running {
        Running(self.start_app(), start_engine(&self.home, self.engine))
    }

    /// Runs it until it has made some more rounds.
    pub fn run_for(&self, rounds: u64, end: Signal) {
        let running = self.start();
        wait_for_more(&self.rpc, rounds);
        running.stop(end);
    }

    /// Checks that CometBFT, beside the app, ends with these words.
    #[track_caller]
    pub fn assert_engine_refuses(&self, words: &str) {
        let ended = self.start().1.wait();
        assert!(!ended.status.success(), "{ended:#?}");
        assert!(ended.stdout.contains(words) || ended.stderr.contains(words), "{ended:#?}");
    }
}

fn copy(from: &Path, to: &Path) {
    assert!(Command::new("cp").arg("-Rp").args([from, to]).status().unwrap().success());
}
