//! The validators' processes, started again whenever they end, as a service manager would.

use std::{
    fs::{self, File},
    net::TcpStream,
    os::unix::process::ExitStatusExt,
    path::{Path, PathBuf},
    process::{Child, Stdio},
    time::{Duration, Instant},
};

use rustix::process::Signal;
use toml_edit::{DocumentMut, value};

use crate::{
    common::{self, NEWEST_ENGINE, RANDSOLOMON},
    hosts::{self, VALIDATORS},
};

/// An engine stops when its app dies, unless it makes an ABCI call just then: that call never
/// returns. So one that has outlived its app by this much is ended, as an operator must end it.
const GRACE: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    App,
    Engine,
}

pub const ROLES: [Role; 2] = [Role::App, Role::Engine];

struct Validator {
    home: PathBuf,
    /// By role.
    running: [Option<Child>; 2],
    /// When the app was killed under the engine that runs now.
    orphaned: Option<Instant>,
}

impl Validator {
    fn is_overdue(&self) -> bool {
        self.orphaned.is_some_and(|since| since.elapsed() > GRACE)
    }
}

pub struct Supervisor {
    validators: Vec<Validator>,
    engine: PathBuf,
    group: common::Group,
    /// The SIGKILLs that hit a live process, by role.
    pub kills: [u64; 2],
    /// How often an engine stopped because its app had died.
    pub orphans: u64,
    /// How many of those had to be made to.
    pub hung: u64,
}

impl Supervisor {
    /// Makes the homes in `dir`, and gives the chain hash too. The first [`Self::tend`] starts them.
    pub fn found_chain(dir: &Path) -> (Self, String) {
        let mut found = common::randsolomon(&["containers", "--dir"]);
        let cipher = std::env::var("CHAOS_CIPHER").unwrap_or_else(|_| "rsa".to_owned());
        found.arg(dir).args(["--cipher", &cipher]);
        found.args((0..VALIDATORS).map(|node| hosts::address(node).to_string()));
        let chain_hash = common::Process::spawn(&mut found).wait().ok().trim().to_owned();
        let validator = |node| {
            let home = dir.join(format!("node{node}"));
            configure(node, &home.join("config/config.toml"));
            Validator { home, running: [None, None], orphaned: None }
        };
        let version = std::env::var("CHAOS_ENGINE").unwrap_or_else(|_| NEWEST_ENGINE.to_owned());
        let (validators, engine) =
            ((0..VALIDATORS).map(validator).collect(), common::engine(&version));
        let group = common::Group::start();
        (Self { validators, engine, group, kills: [0; 2], orphans: 0, hung: 0 }, chain_hash)
    }

    /// Starts what is not running. A process that ended for no fault of ours fails the test.
    pub fn tend(&mut self) {
        for (node, validator) in self.validators.iter_mut().enumerate() {
            for role in ROLES {
                let log = validator.home.join(format!("{role:?}.log").to_lowercase());
                let slot = &mut validator.running[role as usize];
                if let Some(status) = slot.as_mut().and_then(|child| child.try_wait().unwrap()) {
                    let is_expected = role == Role::Engine && validator.orphaned.is_some();
                    assert!(is_expected, "{role:?} {node} ended ({status}): see {}", log.display());
                    self.orphans += 1;
                    self.hung += u64::from(status.signal() == Some(Signal::KILL.as_raw()));
                    *slot = None;
                }
                let program = match role {
                    _ if slot.is_some() => continue,
                    Role::App => Path::new(RANDSOLOMON),
                    // An engine that finds no app sleeps for three seconds.
                    Role::Engine if TcpStream::connect(hosts::http(node)).is_err() => continue,
                    Role::Engine => &self.engine,
                };
                let log = || File::options().create(true).append(true).open(&log).unwrap();
                let mut command = hosts::command(node, program);
                command.args(["start", "--home"]).arg(&validator.home).stdin(Stdio::null());
                *slot = Some(self.group.spawn(command.stdout(log()).stderr(log())));
                validator.orphaned.take_if(|_| role == Role::Engine);
            }
            if let (true, [_, Some(engine)]) = (validator.is_overdue(), &validator.running) {
                common::signal(engine.id(), Signal::KILL);
            }
        }
    }

    /// Sends every SIGKILL before it waits for any.
    pub fn kill(&mut self, victims: &[(usize, Role)]) {
        self.tend();
        let mut dying = Vec::new();
        for &(node, role) in victims {
            let validator = &mut self.validators[node];
            if let Some(mut child) = validator.running[role as usize].take() {
                child.kill().unwrap();
                if role == Role::App {
                    validator.orphaned.get_or_insert_with(Instant::now);
                }
                self.kills[role as usize] += 1;
                dying.push(child);
            }
        }
        for mut child in dying {
            child.wait().unwrap();
        }
    }

    pub fn signal(&self, victims: &[(usize, Role)], signal: Signal) {
        for &(node, role) in victims {
            if let Some(child) = &self.validators[node].running[role as usize] {
                common::signal(child.id(), signal);
            }
        }
    }
}

/// Sends CometBFT's peers through the relays, and shortens its timeouts.
fn configure(node: usize, path: &Path) {
    let mut config: DocumentMut = fs::read_to_string(path).unwrap().parse().unwrap();
    let others = (0..VALIDATORS).filter(|&other| other != node);
    let peers = config["p2p"]["persistent_peers"].as_str().unwrap().split(',').zip(others);
    let relayed = |(peer, other): (&str, _)| {
        format!("{}@{}", peer.split_once('@').unwrap().0, hosts::link(node, other))
    };
    config["p2p"]["persistent_peers"] = value(peers.map(relayed).collect::<Vec<_>>().join(","));
    for (step, time) in
        [("commit", "250ms"), ("propose", "1s"), ("prevote", "250ms"), ("precommit", "250ms")]
    {
        config["consensus"][&format!("timeout_{step}")] = value(time);
    }
    fs::write(path, config.to_string()).unwrap();
}
