//! The two processes of a home, started as an operator would.

use std::{
    collections::BTreeMap,
    fs,
    net::TcpStream,
    os::unix::net::UnixStream,
    path::{Path, PathBuf},
    process::Command,
};

use parking_lot::Mutex;
use toml_edit::DocumentMut;

use super::{Process, engine, is_alive, randsolomon, wait_for};

/// The process id of each home's app, until an engine has waited for it.
static STARTING: Mutex<BTreeMap<PathBuf, u32>> = Mutex::new(BTreeMap::new());

pub fn start_app(home: &Path) -> Process {
    start_app_by(&mut randsolomon(&["start"]), home)
}

/// Runs `command`, which is some form of `start`, on a home.
pub fn start_app_by(command: &mut Command, home: &Path) -> Process {
    let app = Process::spawn(command.arg("--home").arg(home));
    STARTING.lock().insert(home.to_owned(), app.id());
    app
}

/// Lets an app that was just started listen first: an engine that finds none sleeps for three seconds.
pub fn start_engine(home: &Path, version: &str) -> Process {
    let app = STARTING.lock().remove(home);
    if let Some((app, address)) = app.zip(abci_address(home)) {
        let listens = || match address.strip_prefix("unix://") {
            Some(path) => UnixStream::connect(path).is_ok(),
            None => TcpStream::connect(address.trim_start_matches("tcp://")).is_ok(),
        };
        wait_for("the app to listen", || (!is_alive(app) || listens()).then_some(()));
    }
    Process::spawn(Command::new(engine(version)).args(["start", "--home"]).arg(home))
}

fn engine_config(home: &Path) -> Option<DocumentMut> {
    fs::read_to_string(home.join("config/config.toml")).ok()?.parse().ok()
}

pub fn abci_address(home: &Path) -> Option<String> {
    Some(engine_config(home)?.get("proxy_app")?.as_str()?.to_owned())
}

/// The URL of a home's RPC.
pub fn rpc_address(home: &Path) -> String {
    engine_config(home).unwrap()["rpc"]["laddr"].as_str().unwrap().replace("tcp://", "http://")
}

/// Changes a home's config.toml, and gives what it then holds.
pub fn edit_engine_config(home: &Path, edit: impl FnOnce(&mut DocumentMut)) -> DocumentMut {
    let mut config = engine_config(home).unwrap();
    edit(&mut config);
    fs::write(home.join("config/config.toml"), config.to_string()).unwrap();
    config
}
